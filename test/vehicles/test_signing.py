"""MAVLink signing. The stand-in signs and checks with pymavlink's own code."""

import pytest

from secure_uav import InputError
from secure_uav.mission.status import MissionState
from secure_uav.vehicles.mavlink.link import mavlink
from secure_uav.vehicles.px4.settings import Px4Settings
from support.ardupilot_stand_in import BRAKE
from support.flights import fly_for, fly_to_full_speed_and_sending, fly_until

KEY = bytes(range(32))


@pytest.fixture
def key_file(tmp_path):
    (path := tmp_path / "mavlink.key").write_text(f"{KEY.hex()}\n")
    return str(path)


def heartbeat(key=None, stamp=2**47):
    sender = mavlink.MAVLink(None, 1, 1)
    sender.signing.secret_key, sender.signing.sign_outgoing, sender.signing.timestamp = key, bool(key), stamp
    return mavlink.MAVLink_heartbeat_message(2, 3, 128, BRAKE, 3, 3).pack(sender)


def test_forged_and_replayed_messages_are_counted_and_change_nothing(copter_loop, key_file):
    loop = copter_loop(signing_key_file=key_file)
    loop.autopilot.set_up_signing(KEY)
    loop.vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    for packet in (heartbeat(), heartbeat(bytes(31) + b"x"), heartbeat(KEY, stamp=1), loop.autopilot.sent[0]):
        loop.autopilot.socket.sendto(packet, loop.autopilot.target)
    fly_for(loop, 2)
    assert loop.transport.ignored == {"unsigned": 1, "wrongly signed": 1, "replayed": 2}
    assert (loop.executor.state, loop.autopilot.mav.signing.badsig_count) == (MissionState.SERVING, 0)


@pytest.mark.parametrize("behind_s", [0, 1e7, -1e5])
def test_it_survives_a_reboot_of_either_side_whatever_their_clocks(copter_loop, key_file, behind_s):
    loop = copter_loop(signing_key_file=key_file)
    loop.autopilot.set_up_signing(KEY, behind_s)
    for restart in (
        lambda: None,
        loop.autopilot.reboot,
        lambda: (loop.vehicle.close(), loop.connect(signing_key_file=key_file)),
    ):
        restart()
        fly_for(loop, 1)
        fly_until(loop, lambda: "arm service" in loop.executor.health().warning, limit_s=10)
        loop.autopilot.received.clear()
        fly_until(loop, lambda: loop.autopilot.received, limit_s=1)


@pytest.mark.parametrize(("theirs", "words"), [(None, "are unsigned"), (b"x" * 32, "are wrongly signed")])
def test_an_autopilot_without_the_key_is_named_and_never_commanded(copter_loop, key_file, theirs, words):
    loop = copter_loop(signing_key_file=key_file)
    loop.autopilot.set_up_signing(theirs)
    loop.vehicle.arm()
    fly_for(loop, 4)
    assert (words in loop.executor.health().warning, loop.autopilot.received) == (True, [])


@pytest.mark.parametrize("text", ["0" * 64, KEY.hex()[2:], "my secret phrase"])
def test_a_bad_key_is_refused_and_not_quoted(copter_loop, tmp_path, text):
    (path := tmp_path / "bad.key").write_text(text)
    with pytest.raises(InputError, match="64 hexadecimal digits") as error:
        copter_loop(signing_key_file=str(path))
    assert text not in str(error.value)


def test_a_key_is_refused_where_nothing_would_be_signed(key_file):
    with pytest.raises(InputError, match="signs only MAVLink"):
        Px4Settings(transport="dds", signing_key_file=key_file)
