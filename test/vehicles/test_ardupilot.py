"""ArduCopter, and how it differs from PX4."""

import select
import socket
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Circle
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.model.origin import Origin
from secure_uav.simulation.audit import audit
from secure_uav.vehicles.mavlink.link import Link, mavlink
from support.ardupilot_stand_in import BRAKE, GUIDED, LAND, PARAMETERS, PARAMETERS_4_7, RTL, StandInArduCopter
from support.flights import fly_for, fly_to_full_speed_and_sending, fly_until
from support.px4_stand_in import StandInPx4
from support.towns import COURTYARD

SETPOINT, SET_MODE, ARM, TAKE_OFF = "SET_POSITION_TARGET_LOCAL_NED", 176, 400, 22
STEERING = {SETPOINT, SET_MODE, ARM, TAKE_OFF, 193}


@pytest.fixture
def flying(copter_loop):
    (loop := copter_loop()).vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    return loop


def test_it_arms_when_told_passes_on_a_refusal_and_flies_within_its_parameters(copter_loop, small):
    loop = copter_loop(replace(small, origin=Origin(47 - 10 / 111170, 8 - 20 / 76056)))
    loop.autopilot.parameters |= {"WPNAV_SPEED": 800, "WPNAV_ACCEL": 200}
    loop.autopilot.ready_s = 14
    fly_for(loop, 5)
    assert (STEERING & set(loop.autopilot.received), loop.vehicle.arm()) == (set(), "")
    fly_for(loop, 2)
    assert f"ArduPilot refuses to arm: '{'Arm: EKF3 still initialising, ' * 2}'" in loop.executor.health().warning
    loop.completes()
    assert (np.max([plan.peaks for plan in loop.plans], axis=0) <= 0.851 * np.array([8, 2])).all()
    assert (loop.autopilot.mode, "PARAM_SET" in loop.autopilot.received) == (LAND, False)


@pytest.mark.slow
def test_it_descends_in_a_town(copter_loop):
    (loop := copter_loop(COURTYARD)).vehicle.arm()
    loop.completes()
    assert loop.log().positions[np.array(loop.log().users, dtype=bool), 2].min() < COURTYARD.uav.altitude_m / 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (PARAMETERS, "GUID_TIMEOUT is 3 s, so it would fly on for 30 m"),
        ({"GUID_TIMEOUT": 0}, "one lost setpoint"),
        ({"GUID_OPTIONS": 16}, "GUID_OPTIONS"),
        ({"AHRS_EKF_TYPE": 2}, "AHRS_EKF_TYPE is 2"),
        ({"FENCE_ENABLE": 1, "FENCE_ALT_MAX": 13}, "FENCE_ALT_MAX allows 11 m"),
        ({"FENCE_ENABLE": 1, "FENCE_ALT_MAX_TP": 0}, "FENCE_ALT_MAX_TP does not count"),
        ({"FENCE_AUTOENABLE": 1}, "FENCE_RADIUS allows 148 m"),
    ],
)
def test_parameters_that_it_cannot_fly_with_are_named_and_left_alone(copter_loop, small, changes, words):
    loop = copter_loop(replace(small, airspace=Airspace((), Circle((20, 10), 149))))
    loop.autopilot.parameters, loop.autopilot.ready_s = (good := loop.autopilot.parameters) | changes, 0
    loop.vehicle.arm()  # before they are read
    fly_for(loop, 5)
    assert (words in loop.executor.health().warning, words in loop.vehicle.arm()) == (True, True)
    assert STEERING & set(loop.autopilot.received) == set()
    loop.autopilot.parameters = good | {"FENCE_ALT_MAX_TP": 1}
    fly_until(loop, lambda: not loop.vehicle.arm(), limit_s=6)


@pytest.mark.slow(quick=3)
@pytest.mark.parametrize(
    ("takeover", "hovers"),
    [("mode", False), ("fly here", False), ("pause", True), ("fly here", True), ("pause", False)],
)
def test_whoever_takes_over_keeps_control_until_resume(flying, takeover, hovers):
    copter, there = flying.autopilot, flying.autopilot.ned + (15, -10, 0)
    if hovers:
        flying.executor.command(Event.PAUSE)
        fly_for(flying, 6)
    if takeover == "fly here":
        copter.fly_here(there)
    else:
        copter.is_paused = True if takeover == "pause" else copter.set_mode(BRAKE)
    fly_until(flying, lambda: flying.executor.state is MissionState.PILOTED, limit_s=0.5)
    fly_for(flying, 0.1)
    copter.received.clear()
    assert (fly_for(flying, 14), STEERING & set(copter.received)) == (0, set())
    assert takeover != "fly here" or copter.ned == pytest.approx(there, abs=1)
    assert flying.resume().success
    fly_until(flying, lambda: np.linalg.norm(copter.velocity) > 3 and flying.executor.state is MissionState.SERVING, 20)


@pytest.mark.slow(quick=2)
@pytest.mark.parametrize("size_m", [3, 33, 1.5, 6])
def test_a_glitch_silences_the_radio_before_the_position_is_wrong_and_then_widens_its_bound(flying, size_m):
    ekf = flying.autopilot.filter
    ekf.glitch = np.array([0.0, size_m, 0])
    fly_for(flying, 0.06)
    assert "glitch" in flying.executor.health().silence
    for _ in range(1500):
        if fly_for(flying, 0.02):
            assert np.linalg.norm(ekf.error) <= flying.executor._follower.error.horizontal_m
    assert flying.executor._follower.error.horizontal_m >= size_m
    assert audit(flying.scenario, flying.log()).leaked_s == 0


@pytest.mark.slow
def test_a_glitch_that_never_ends_does_not_keep_it_from_home(flying):
    flying.autopilot.filter.flagged_until_s, flying.autopilot.drain_per_s = np.inf, 1 / 150
    assert fly_for(flying, 0.1) < 5
    assert flying.completes(may_miss=("ann", "bob")).incomplete
    assert (flying.executor.status().outcome, flying.autopilot.charge > 0.1) == (Outcome.LOW_BATTERY, True)


def test_it_is_braked_when_the_executor_stops_and_left_alone_by_the_next(flying):
    flying.vehicle.release()
    flying.vehicle.close()
    flying.autopilot.step()
    assert flying.autopilot.mode == BRAKE
    flying.autopilot.set_mode(GUIDED)  # as after a crash, which changes no mode
    memory, flying.autopilot.received = flying.vehicle.memory, []
    flying.connect()
    flying.vehicle.memory = memory
    fly_for(flying, 4)
    assert (flying.executor.state, STEERING & set(flying.autopilot.received)) == (MissionState.PILOTED, set())


def test_setpoints_that_do_not_arrive_end_the_missions_control(flying):
    flying.autopilot._handle = lambda _: None
    fly_until(flying, lambda: flying.executor.state is MissionState.PILOTED, limit_s=1.8)


@pytest.mark.parametrize("stall_s", [0.45, 0.7])
def test_a_stall_of_ours_is_not_taken_for_a_pilot(flying, stall_s):
    fly_until(flying, lambda: flying.autopilot.time_s - flying.autopilot.aimed_s > 0.07)
    for _ in range(round(stall_s / 0.02)):
        flying.autopilot.step()
        flying.now_s += 0.02
    assert not flying.autopilot.goal[1:].any()
    for _ in range(100):
        fly_for(flying, 0.02)
        assert flying.executor.state is MissionState.SERVING


@pytest.mark.parametrize("jerk", ["PSC_JERK_NE", "PSC_NE_JERK"])
def test_it_flies_within_the_renamed_parameters_of_4_7(copter_loop, jerk):
    loop = copter_loop()
    parameters = PARAMETERS_4_7 | {"GUID_TIMEOUT": 0.5, "WP_SPD": 8, "WP_ACC": 2}
    parameters[jerk] = parameters.pop("PSC_NE_JERK")
    loop.autopilot.parameters = parameters
    loop.vehicle.arm()
    fly_until(loop, lambda: loop.plans)
    envelope = loop.executor.status().envelope
    assert (envelope.max_speed_mps, envelope.max_acceleration_mps2) == pytest.approx((0.85 * 8, 0.85 * 2))


def test_a_firmware_with_other_names_is_refused_and_not_waited_for(copter_loop):
    loop = copter_loop()
    del loop.autopilot.parameters["WPNAV_SPEED"]
    fly_for(loop, 12)
    assert "gives no WP_SPD or WPNAV_SPEED" in loop.vehicle.arm()


def test_a_gps_that_gives_no_accuracy_is_not_taken_for_a_perfect_one(flying):
    flying.autopilot.accuracy_mm = 0
    fly_for(flying, 1)
    assert flying.executor._follower.error.horizontal_m > 2 * 2.5 * 1.21


@pytest.mark.parametrize("transport", ["mavlink"])
def test_px4s_back_end_sends_arducopter_no_command(px4_loop, small, transport):
    loop = px4_loop(small)
    loop.px4.close()
    loop.px4 = StandInArduCopter(loop.port)
    loop.vehicle.arm()
    fly_for(loop, 6)
    assert (loop.px4.received, loop.px4.mode == RTL) == ([], False)
    assert "ArduPilot answers there; use ardupilot.launch.py" in loop.vehicle.arm()


def test_ardupilots_back_end_commands_neither_px4_nor_a_plane(copter_loop):
    px4, plane = copter_loop(stand_in=StandInPx4), copter_loop()
    plane.autopilot.kind = 1
    for loop, words in ((px4, "PX4 answers there; use px4.launch.py"), (plane, "not a multirotor")):
        loop.vehicle.arm()
        fly_for(loop, 6)
        assert (loop.autopilot.received, words in loop.executor.health().warning) == ([], True)
    assert px4.autopilot.commands == {}


def test_a_tcp_link_waits_for_its_autopilot_and_outlives_it():
    def heard(link):
        return [message.custom_mode for message in link.receive()]

    beats = [
        mavlink.MAVLink_heartbeat_message(2, 3, 0, mode, 3, 3).pack(mavlink.MAVLink(None, 1, 1)) for mode in (1, 2)
    ]
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(10)
        with closing(Link(f"tcp:127.0.0.1:{server.getsockname()[1]}", 1)) as link:
            server.listen()
            for _ in range(2):
                while link._connection:  # it was refused, or the other end has closed
                    assert heard(link) == []
                link._opened_at -= 10
                assert heard(link) == []
                with server.accept()[0] as autopilot:
                    autopilot.sendall(b"noise" + b"".join(beats))
                    assert select.select([link._connection.fd], [], [], 10)[0]
                    assert heard(link) == [1, 2]
