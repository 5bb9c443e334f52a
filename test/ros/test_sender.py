"""Files through the real nodes, UDP and `secure-uav receive`."""

import random
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Transmission, Unserved, UserArray

from secure_uav.demo.receivers import free_address
from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros import qos
from secure_uav.ros.messages.delivery import from_transmission
from secure_uav.ros.messages.reports import from_users
from secure_uav.transfer.datagrams import Datagram, Port
from secure_uav.transfer.identity import Identity, default_identity_file
from support.bench import command

MODEM = {"modes": "wifi_n_20mhz", "min_power_dbm": -35, "symbol_rate_hz": 13e6, "frame_gap_s": 1e-4}
RADIO = {"bandwidth_hz": 20e6, "tx_power_dbm": 20, "reference_gain_db": -40, "noise_dbm": -95, "modem": MODEM}
EVE = {"id": "eve", "position": [40, 120], "uncertainty_m": 5, "max_speed_mps": 2}
FILES = {"ann": random.Random(0).randbytes(6_000_000), "bob": b"!", "cy": bytes(100_000)}


def public_key(user):
    return Identity.load_or_create(default_identity_file(user)).public_key


@pytest.fixture
def address(world):
    for user, data in FILES.items():
        (world.folder / f"{user}.bin").write_bytes(data)
    users = [{"id": user, "position": [60 + 10 * k, 0], "content": f"{user}.bin"} for k, user in enumerate(FILES)]
    users[0]["public_key"] = public_key("ann")
    for user in ("bob", "cy"):
        (world.folder / f"{user}.pub").write_text(public_key(user))
    world.write_scenario(
        radio=RADIO, uav={"altitude_m": 15}, users=users, eavesdroppers=[EVE], simulation={"radio_loss": 0.2}
    )
    return free_address()


def receive(world, address, user, *flags):
    run = "import sys; from secure_uav.cli.main import main; sys.exit(main())"
    arguments = ["receive", user, str(world.folder / user), "--modem", address, "--uav", public_key(None), *flags]
    process = subprocess.Popen([sys.executable, "-c", run, *arguments], stdout=world.output, stderr=world.output)
    world.callback(process.wait)
    world.callback(process.kill)
    return process


@pytest.mark.parametrize("kills", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_files_arrive_byte_for_byte_with_a_fifth_lost(world, address, kills):
    users = {user: receive(world, address, user, "--once") for user in FILES}
    world.until(lambda: world.log.count("Listening for") == len(FILES))

    def start_sender():
        world.start("sender", modem_address=address, key_folder=world.folder)

    def start_executor():
        world.start("executor", ledger_file=world.folder / "ledger.json")

    def until_delivered(size):
        world.until(lambda: any(u.bytes_delivered > size for m in world.heard["delivery"][-1:] for u in m.users))

    start_sender()
    world.until(lambda: world.diagnostic("sender", "frames sent"))
    world.start("simulator", deliver=True, modem_address=address, real_time_factor=2)
    world.start("planner")
    start_executor()
    if kills:
        until_delivered(1e6)
        world.kill("sender")
        start_sender()
        until_delivered(2.5e6)
        users["ann"].kill()
        users["ann"] = receive(world, address, "ann", "--once")
        until_delivered(4e6)
        world.kill("executor")
        start_executor()
    world.completes()
    assert (world.delivery.error_code, [process.wait(30) for process in users.values()]) == (0, [0] * 3)
    for user, data in FILES.items():
        assert {path.name: path.read_bytes() for path in (world.folder / user).iterdir()} == {f"{user}.bin": data}
    assert f"Public key of 'ann': {public_key('ann')}" in world.log


@pytest.mark.slow
def test_a_user_with_no_key_is_set_aside_until_its_request_brings_one(world, address):
    world.write_scenario(radio=RADIO, uav={"altitude_m": 15}, users=[], eavesdroppers=[EVE])
    (world.folder / "bob/map").mkdir(parents=True)
    (world.folder / "bob/map/map.png").write_bytes(b"north")
    receiver = receive(world, address, "bob", "--once")
    world.start("sender", modem_address=address, content_folder=world.folder)
    world.start("simulator", deliver=True, modem_address=address, real_time_factor=2)
    world.start("planner")
    world.start("executor", deliver=True)
    users = world.publisher(UserArray, "users", 2)
    bob = Report("bob", world.now_s, (60, 0), request_id="map", requested_bytes=5)
    world.publish_until(users, from_users([bob], bob.stamp_s, "map"), lambda: world.delivery.error_code)
    (progress,) = world.delivery.users
    assert (world.delivery.error_code, progress.reason_code) == (RunMission.Result.NO_KEY, Unserved.NO_KEY)
    world.until(lambda: "no public key" in world.diagnostic("executor", "message"))
    assert "modem has -35 to 20 dBm" in world.set_parameter("executor", "radio.tx_power_dbm", 27.0).reason

    with_key = from_users([replace(bob, public_key=public_key("bob"))], bob.stamp_s, "map")
    world.publish_until(users, with_key, lambda: not world.delivery.users[0].bytes_left)
    assert (receiver.wait(30), (world.folder / "bob/map.png").read_bytes()) == (0, b"north")


def test_on_the_wall_clock_frames_follow_only_valid_commands_and_troubles_are_named(world, address):
    world.start("sender", modem_address=address, use_sim_time=False, key_folder=world.folder)
    commands, heard = world.publisher(Transmission, "transmission", 2, qos.EVERY_COMMAND), []

    def now_s():
        return world.probe.get_clock().now().nanoseconds / 1e9

    def send(age_s=0.0, **changes):
        commands.publish(from_transmission(command(now_s() - age_s, **changes), "map"))

    world.until(lambda: (send(), "no modem listens" in world.log)[1])
    with closing(Port(address, is_modem=True)) as modem:

        def listen():
            heard.extend(Datagram.of(packed) for packed, _ in modem.waiting())
            return heard

        world.until(lambda: (send(user="bob", mode="mcs9"), "has no mode 'mcs9'" in world.log)[1])
        world.until(lambda: (send(user="bob", tx_power_dbm=30), "has -35 to 20 dBm" in world.log)[1])
        world.until(lambda: (send(1.0, user="cy"), send(user="nobody"), "no public key" in world.log)[2])
        world.until(lambda: (send(), sum(bool(datagram.payload) for datagram in listen()) > 100)[1])
    assert {datagram.user for datagram in heard if datagram.payload} == {"ann"}
    world.stops_cleanly()
