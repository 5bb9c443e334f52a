"""Files through whole flights: the executor, the sender, the simulated air and the receivers."""

import random
from dataclasses import replace

import pytest

from secure_uav import Eavesdropper, Fading, Scenario, Uav, User
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import Account, Outcome
from secure_uav.model.reasons import ReasonCode
from secure_uav.simulation.air import SimulatedAir
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.transfer.datagrams import Datagram
from secure_uav.transfer.frames import HEADER_BYTES, PacketKind
from support.flights import bytes_left, completes, fly_for, fly_until
from support.modems import DOWNWARD, MODEM, MODES, WIFI
from support.scenarios import with_simulation

FILES = {"one": b"!", "zeros": bytes(300_000), "large": random.Random(0).randbytes(3_000_000)}
PLACES = {"one": (50, 0), "zeros": (70, 40), "large": (30, 70)}


@pytest.fixture
def scenario(tmp_path):
    for name, data in FILES.items():
        (tmp_path / f"{name}.bin").write_bytes(data)
    users = tuple(User(name, PLACES[name], len(data), content=tmp_path / f"{name}.bin") for name, data in FILES.items())
    uav = Uav((0, 0), 20, 12, end="free", max_acceleration_mps2=3)
    return Scenario(0.5, uav, WIFI, users, (Eavesdropper("e", (-40, -40)),))


def assert_arrived(loop, folder):
    completes(loop)
    assert loop.executor.status().outcome is Outcome.NONE
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert found == {f"{name}/{name}.bin": data for name, data in FILES.items()}


def test_the_files_arrive_and_the_air_holds_only_fresh_frames_within_their_commands(scenario, tmp_path):
    loop, air, commands = ClosedLoop(with_simulation(scenario, radio_loss=0.2), deliver_to=tmp_path / "out"), [], []
    send, take = loop.delivery.air.send, loop.delivery.take
    loop.delivery.take = lambda command, *rest: (commands.append(command), take(command, *rest))
    loop.delivery.air.send = lambda now_s, datagram: (air.append((commands[-1], datagram)), send(now_s, datagram))[1]
    assert_arrived(loop, tmp_path / "out")

    free_s, frames = 0, [(command, datagram) for command, datagram in air if datagram.payload]
    for command, datagram in frames:
        assert datagram == Datagram(
            1, datagram.payload, command.user, command.mode, command.tx_power_dbm, command.lapses_s
        )
        ends_s = max(free_s, command.stamp_s) + 12_000 / MODES[int(command.mode[-1])].rate_bps
        assert (free_s < command.stamp_s + 0.02, ends_s <= command.lapses_s) == (True, True)
        if datagram.payload[0] == PacketKind.FRAME:
            secret_bytes = int.from_bytes(datagram.payload[17:19], "big")
            assert secret_bytes <= 1436 * (1 - command.redundancy_bps / command.codeword_bps)
        free_s = ends_s + 1e-4
    blocks = [datagram.payload[HEADER_BYTES:] for _, datagram in frames if datagram.payload[0] == PacketKind.FRAME]
    assert len(set(blocks)) == len(blocks) > 4000
    assert not any(plain in b"".join(blocks) for plain in (bytes(8), b".bin\0\0", FILES["large"][5000:5008]))


@pytest.mark.slow(quick=1)
@pytest.mark.filterwarnings("ignore:a receipt was refused")  # one that was on its way to the old executor
@pytest.mark.parametrize("has_ledger", [True, False])
def test_the_sender_the_receiver_and_the_executor_are_each_killed_once(scenario, tmp_path, has_ledger):
    loop = ClosedLoop(with_simulation(scenario, radio_loss=0.2), deliver_to=tmp_path / "out")

    def until_left(size):
        fly_until(loop, lambda: 0 < bytes_left(loop, "large") < size)

    until_left(2_500_000)
    loop.delivery.restart_sender()
    until_left(1_800_000)
    saved = loop.executor.checkpoint()
    loop.delivery.receivers.pop("large")._downloads.popitem()[1].close()
    until_left(1_000_000)
    loop.executor = MissionExecutor(scenario.site(), ExecutorSettings())
    loop.executor.restore(saved if has_ledger else replace(saved, accounts=()))
    loop.delivery.expect(loop.executor.status().accounts or [Account("large", "scenario", 3e6)])  # its first status
    assert_arrived(loop, tmp_path / "out")


@pytest.mark.slow
def test_files_arrive_together_with_everything_else(scenario, tmp_path):
    radio = replace(WIFI, modem=replace(MODEM, settle_s=0.03, frame_bytes=700), antenna=DOWNWARD)
    radio = replace(radio, fading=Fading(18, 1e-3, 0.1))
    users = (*scenario.users[:2], replace(scenario.users[2], velocity_mps=(0, 1), max_speed_mps=1))
    scenario = with_simulation(replace(scenario, radio=radio, users=users), wind_mps=(2, 1), request_times_s={"one": 9})
    assert_arrived(ClosedLoop(scenario, deliver_to=tmp_path / "out"), tmp_path / "out")


def without_keys(loop, *users):
    """Take these users' keys from the sender, and return them."""
    return {user: loop.delivery.keyring._listed.pop(user) for user in users}


@pytest.mark.filterwarnings("ignore:.*no public key")
def test_the_uav_does_not_fly_to_a_user_with_no_key_and_says_why(scenario, tmp_path):
    far = replace(scenario.users[2], position=(-300, 300))
    loop = ClosedLoop(replace(scenario, users=(*scenario.users[:2], far)), deliver_to=tmp_path / "out")
    without_keys(loop, "large")
    log, status = loop.run(), loop.executor.status()
    assert (log.positions[:, 0].min() > -2, "large" in log.users) == (True, False)
    assert (status.outcome, list(status.unserved), sorted(loop.delivery.arrived)) == (
        Outcome.NO_KEY,
        ["large"],
        ["one", "zeros"],
    )
    assert (status.unserved["large"].code, "no public key" in status.unserved["large"].words) == (
        ReasonCode.NO_KEY,
        True,
    )


@pytest.mark.filterwarnings("ignore:.*no public key")
@pytest.mark.slow
def test_with_no_key_at_all_it_stays_where_it_is_until_keys_come(scenario, tmp_path):
    loop = ClosedLoop(scenario, deliver_to=tmp_path / "out")
    keys = without_keys(loop, *FILES)
    assert (fly_for(loop, 10), loop.executor.status().outcome) == (0, Outcome.NO_KEY)
    assert abs(loop.airframe.position[:2]).max() < 1
    loop.delivery.keyring._listed |= keys
    fly_for(loop, 2)
    assert_arrived(loop, tmp_path / "out")


def test_the_air_drops_what_is_too_weak_too_late_or_on_an_old_setting(scenario):
    air = SimulatedAir(replace(scenario, radio=replace(WIFI, modem=replace(MODEM, settle_s=0.1))))

    def arrives(now_s, power_dbm, deadline_s=99):
        return air.send(now_s, Datagram(1, b"frame", "one", "mcs4", power_dbm, deadline_s)) is not None

    # From the start, 53.9 m away, the user has 20.4 dB at 0 dBm. mcs4 needs 15 dB, and a frame takes 0.3 ms.
    assert [arrives(0, -5), arrives(1, -5, 1.0003), arrives(2, -6), arrives(2.11, -6)] == [True, False, True, False]
