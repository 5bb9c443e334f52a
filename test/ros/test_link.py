"""A real link, through the real nodes."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseArray
from secure_uav_planner.msg import Delivery, Receipt, Transmission
from std_msgs.msg import Header

from secure_uav import load_scenario
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds
from secure_uav.simulation.audit import audit

FADING = {"rician_k_db": 20, "leak_probability": 0.001, "loss_probability": 0.1}


class LossyRadio:
    """Written from the docs alone. It loses a quarter of its commands, and a fifth of its receipts."""

    def __init__(self, world):
        self.rng, self.in_force, self.received = np.random.default_rng(0), None, {}
        self.receipts = world.probe.create_publisher(Receipt, "receipts", qos.EVERY_SAMPLE)
        world.probe.create_subscription(Transmission, "transmission", self.on_command, qos.EVERY_COMMAND)

    def on_command(self, command):
        ended, self.in_force = self.in_force, command
        if ended and ended.user and self.rng.random() > 0.25:
            held_s = min(to_seconds(command.header.stamp), to_seconds(ended.lapses)) - to_seconds(ended.header.stamp)
            size = self.received.get(ended.user, 0) + (ended.codeword_bps - ended.redundancy_bps) * held_s / 8
            self.received[ended.user] = size
            if self.rng.random() > 0.2:
                request = {"user": ended.user, "request_id": ended.request_id}
                self.receipts.publish(Receipt(header=command.header, bytes_received=math.floor(size), **request))


def test_a_radio_that_loses_commands_and_receipts_gets_every_byte(world):
    world.write_scenario(radio={"receipts": True})
    radio = LossyRadio(world)
    world.start("planner")
    world.start("executor")
    world.until(lambda: radio.receipts.get_subscription_count() and world.diagnostic("executor", "state"))
    world.start("simulator", radio=False)
    world.until_sending()
    boast = Receipt(user="bob", request_id="scenario", bytes_received=10**9)
    world.probe.create_timer(0.2, lambda: radio.receipts.publish(boast))
    world.until(lambda: "was sent" in world.log)
    world.completes()
    assert (radio.received["ann"] >= 12e6, radio.received["bob"] >= 10e6) == (True, True)
    assert 0.15 < world.flight.lost[world.flight.codeword_bps > 0].mean() < 0.35


@pytest.mark.slow
def test_the_whole_threat_is_flown_on_the_simulated_radio(world):
    eves = [
        {"id": "eve", "position": [40, 60], "uncertainty_m": 5, "gain_db": 3, "height_m": 6},
        {"id": "hotel", "inside": {"polygon": [[180, 30], [200, 30], [200, 60]]}, "height_m": 20},
        {"id": "public", "outside": {"center": [80, 50], "radius_m": 200}},
    ]
    link = {"radio": {"fading": FADING, "receipts": True}, "simulation": {"radio_loss": 0.2}}
    world.write_scenario(eavesdroppers=eves, collusion=True, **link)
    world.start_mission()
    assert max(world.completes().margins_db.values()) < 1
    assert all(user.loss_share > 0.1 for user in world.delivery.users)


@pytest.mark.slow
def test_parties_that_come_as_poses_have_a_gain_and_a_height(world):
    user = {"id": "user_0", "position": [80, 10], "size_bytes": 2e6, "gain_db": -2, "height_m": 3}
    world.write_scenario(users=[user], eavesdroppers=[{"id": "e", "position": [0, 90], "gain_db": 5}])
    world.start("simulator", reports=False)
    poses = {"user_size_bytes": "2e6", "user_gain_db": -2, "user_height_m": 3, "eavesdropper_gain_db": 5}
    for name in ("planner", "executor"):
        world.start(name, **{f"poses__{key}": value for key, value in poses.items()})
    for topic, (x, y) in (("user_poses", (80.0, 10.0)), ("eavesdropper_poses", (0.0, 90.0))):
        message = PoseArray(header=Header(frame_id="map"), poses=[Pose(position=Point(x=x, y=y))])
        publisher = world.publisher(PoseArray, topic, 2)
        world.probe.create_timer(0.1, lambda publisher=publisher, message=message: publisher.publish(message))
    world.until_state(Delivery.FINISHED)
    world.completes()
    assert audit(load_scenario(world.scenario_file).with_gains(0, 3), world.flight).leaked_s


def test_a_modem_and_an_antenna_are_flown_and_their_parameters_are_live(world):
    modem = {"modes": "wifi_n_20mhz", "min_power_dbm": -35, "symbol_rate_hz": 13e6, "settle_s": 0.03}
    antenna = {"pattern_db": [[0, 7], [35, 4], [90, -16]], "tilt_deg": 25}
    radio = {"bandwidth_hz": 20e6, "tx_power_dbm": 20, "reference_gain_db": -40, "noise_dbm": -95}
    world.write_scenario(radio={**radio, "modem": modem, "antenna": antenna}, uav={"altitude_m": 15})
    commands = []
    world.probe.create_subscription(Transmission, "transmission", commands.append, qos.EVERY_COMMAND)
    for name in ("planner", "executor", "simulator"):
        world.start(name)
    world.until_sending()
    assert "above tx_power_dbm" in world.set_parameter("executor", "radio.tx_power_dbm", -40.0).reason
    assert world.set_parameter("executor", "radio.tilt_deg", 25.5).successful
    world.until(lambda: world.delivery.envelope.tilt_deg == 25.5)
    world.completes()
    assert {command.mode[:3] for command in commands if command.user} == {"mcs"}
    assert max(command.tx_power_dbm for command in commands) < 10
    assert world.flight.lean_deg.max() > 15
