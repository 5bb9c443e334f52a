"""The sender and the receiver together, with no flight."""

import errno
import hashlib
import itertools
import os
import random
import shutil
import stat
from dataclasses import replace
from types import SimpleNamespace

import pytest

from secure_uav import InputError
from secure_uav.mission.status import Account
from secure_uav.transfer.frames import HEADER_BYTES
from secure_uav.transfer.manifest import Manifest
from support.bench import CODEWORD_BPS, Bench, command
from support.modems import MODEM, WIFI

DATA = random.Random(0).randbytes(1_500_000)
AIRTIME_S = 12_000 / 39e6


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, DATA)


@pytest.mark.parametrize("data", [b"x", bytes(100_000), DATA[:300_001]], ids=["1 byte", "zeros", "random"])
def test_a_file_arrives_through_losses_repeats_disorder_and_rubbish(tmp_path, data):
    bench, both_ways = Bench(tmp_path, data), itertools.cycle([[], []])

    def channel(payloads):
        held = next(both_ways)
        held.extend(payload for payload in payloads for _ in range(bench.dice.choice([0, 1, 1, 1, 2])))
        bench.dice.shuffle(held)
        return [bench.dice.randbytes(60), *(held.pop() for _ in range(len(held) * 2 // 3 + bool(held)))]

    bench.channel = channel
    assert bench.run()
    assert (bench.files, os.listdir(bench.inbox)) == ({"briefing.pdf": data}, ["briefing.pdf"])  # noqa: PTH208
    counts = [receipt.bytes_received for receipt in bench.receipts]
    assert counts == sorted(counts)


@pytest.mark.parametrize("loss", [0, 0.2, 0.5])
def test_little_is_sent_but_what_was_lost(bench, loss):
    bench.loss = loss
    assert bench.run()
    assert len(bench.frames) * (718 - 29) * (1 - loss) < 1.03 * len(DATA) + 200_000 / (
        1 - loss
    )  # until the last receipt


def test_the_air_holds_no_repeated_block_no_plain_text_and_nothing_of_the_name_or_the_hash(tmp_path):
    bench = Bench(tmp_path, data := b"attack at dawn. " * 20_000, "orders.txt")
    bench.loss = 0.3
    assert bench.run()
    assert len({frame[HEADER_BYTES : HEADER_BYTES + 16] for frame in bench.frames}) == len(bench.frames)
    assert len({frame[-16:] for frame in bench.frames}) == len(bench.frames)
    air, digest = b"".join(bench.packets + bench.replies), hashlib.sha256(data).digest()
    stream = Manifest(len(data), digest, "orders.txt").stream("ann", "scenario")
    assert [
        secret
        for secret in (b"attack", b"orders", digest[:6], stream, bench.ann.public_bytes, bench.uav.public_bytes)
        if secret in air
    ] == []


def test_receipts_are_as_many_and_as_long_for_any_file_of_that_size(tmp_path_factory):
    def receipts(data, name):
        bench = Bench(tmp_path_factory.mktemp("bench"), data, name)
        bench.loss = 0.2
        bench.run()
        return [len(reply) for reply in bench.replies]

    assert receipts(DATA[:200_000], "a") == receipts(bytes(200_000), "a much longer name.pdf")


def test_frames_fill_their_commands_and_hold_no_more_than_is_allowed(bench):
    shares = [0.2 + 0.6 * (step % 7) / 7 for step in range(31)]
    bench.connect()
    for share in shares[1:]:
        bench.step(secret_share=share)
    assert len(bench.frames) == pytest.approx(0.6 * CODEWORD_BPS / 8 / 1436, abs=1)
    for sent_s, datagram in bench.sent:
        assert (datagram.mode, datagram.tx_power_dbm, datagram.deadline_s) == ("mcs4", 3, sent_s + 0.05)
        if frame := datagram.payload:
            assert len(frame) == HEADER_BYTES + 1436
            assert 0 <= 1436 * shares[round(sent_s * 50)] - int.from_bytes(frame[17:19], "big") < 1 + 1e-9


@pytest.mark.parametrize("delay_s", [0, 1e-4, 3e-3, 0.049, 0.2])
def test_no_frame_ends_after_its_command_however_slow_the_sender_is(bench, delay_s):
    def clock():
        bench.now_s += delay_s
        return bench.now_s

    bench.connect()
    bench.sender.command(command(bench.now_s))
    for _ in range(100):
        bench.sender.send(clock, 0.005)
        bench.now_s += 0.001
    free_s = 0
    for sent_s in (sent_s for sent_s, datagram in bench.sent if datagram.payload):
        begins_s = max(free_s, sent_s)
        assert (begins_s - sent_s < 0.0051, begins_s + AIRTIME_S <= 0.07) == (True, True)
        free_s = begins_s + AIRTIME_S + 1e-4
    assert bool(bench.frames) == (delay_s < 0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"mode": ""},
        {"redundancy_bps": float("nan")},
        {"redundancy_bps": 0.0},
        {"redundancy_bps": 2 * CODEWORD_BPS},
        {"codeword_bps": float("inf")},
        {"tx_power_dbm": float("nan")},
        {"tx_power_dbm": 28.0},
        {"tx_power_dbm": -36.0},
        {"tx_power_dbm": 3.5},
        {"lapses_s": 1e9},
    ],
)
def test_an_invalid_command_is_refused_and_ends_the_one_before(bench, changes):
    bench.sender.command(command(0))
    with pytest.raises(InputError):
        bench.sender.command(command(0, **changes))
    bench.sender.send(lambda: 0.0, 0.02)
    assert bench.sent == []


@pytest.mark.parametrize("changes", [{"user": None}, {"stamp_s": 1.0, "lapses_s": 1.05}, {"lapses_s": 0.0}])
def test_nothing_leaves_in_silence_or_before_or_after_a_command(bench, changes):
    bench.step(**changes)
    assert bench.sent == []


def test_a_modem_that_settles_is_told_its_setting_and_given_no_frame(bench):
    bench.step(codeword_bps=0.0, redundancy_bps=0.0)
    assert [(datagram.payload, datagram.mode) for _, datagram in bench.sent] == [(b"", "mcs4")]


@pytest.mark.parametrize("end", ["sender", "receiver"])
def test_each_end_goes_on_where_it_was_after_it_is_killed(tmp_path, end):
    bench = Bench(tmp_path, data := DATA * 4)
    bench.run(bench.has(4_000_000))
    before, confirmed = len(bench.frames), bench.receipts[-1].bytes_received
    getattr(bench, f"restart_{end}")()
    bench.sender.expect(bench.now_s, [Account("ann", "scenario", len(data), confirmed)])
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": data})
    assert (len(bench.frames) - before) * 689 < 3_100_000 + (
        end == "receiver"
    ) * 0.6 * CODEWORD_BPS / 16  # until it is greeted


@pytest.mark.parametrize("record", [b"", b"[1]", b'{"manifest": "00", "have": [[0, 1e400]]}', None])
def test_a_spoilt_record_or_part_costs_only_time(bench, record):
    bench.run(bench.has(1_000_000))
    bench.receiver.close()
    path = next((bench.inbox / ".incoming").glob("*.part" if record is None else "*.json"))
    path.write_bytes(bytes(path.stat().st_size) if record is None else record)
    bench.restart_receiver()
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})
    assert ("wrong hash" in " ".join(bench.said)) == (record is None)


def test_a_file_whose_last_receipts_are_lost_arrives_once(bench):
    bench.channel = lambda payloads: [] if bench.receiver.arrived else payloads
    assert (bench.run(most_s=3), len(bench.receiver.arrived)) == (False, 1)
    bench.channel = lambda payloads: payloads
    assert (bench.run(), len(bench.receiver.arrived)) == (True, 1)


def test_a_file_that_changes_arrives_in_its_new_form_alone(bench):
    bench.run(bench.has(700_000))
    bench.source.write_bytes(DATA[::-1])
    assert (bench.run(), bench.files, len(list(bench.inbox.iterdir()))) == (True, {"briefing.pdf": DATA[::-1]}, 1)
    assert "briefing.pdf has changed" in bench.said[0]
    counts = [receipt.bytes_received for receipt in bench.receipts]
    assert counts == sorted(counts)
    assert max(len(list(run)) for _, run in itertools.groupby(counts)) < 10  # so the executor never gives up


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"shorter")])
def test_a_file_that_is_gone_or_has_another_size_is_named_and_not_sent(bench, spoil):
    bench.sender.expect(0, [Account("ann", "scenario", len(DATA))])
    bench.run(bench.has(100_000))
    spoil(bench.source)
    sent = len(bench.frames)
    bench.run(lambda: False, 2)
    assert (len(bench.frames), bench.files, "briefing.pdf" in bench.sender.trouble) == (sent, {}, True)


def test_the_file_has_no_name_until_it_is_whole_and_replaces_nothing(bench):
    (bench.inbox / "briefing.pdf").write_bytes(b"mine")
    (bench.inbox / "briefing (2).pdf").symlink_to(bench.inbox.parent / "outside")
    bench.run(bench.has(1_400_000))
    assert bench.files == {"briefing.pdf": b"mine"}
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": b"mine", "briefing (3).pdf": DATA})
    assert not (bench.inbox.parent / "outside").exists()


def test_a_file_that_is_there_already_is_not_doubled_and_never_counts_for_more_than_was_granted(bench):
    shutil.copy(bench.source, bench.inbox)
    assert (bench.run(), list(bench.files)) == (True, ["briefing.pdf"])
    assert all(receipt.bytes_received <= (receipt.stamp_s + 0.1) * CODEWORD_BPS / 16 for receipt in bench.receipts)


@pytest.mark.parametrize("name", ["../../escape", "/etc/escape", "..", "", ".incoming", "a\\..\\b", "\x1b[2J\n"])
def test_a_name_from_the_air_stays_in_the_folder(tmp_path, name):
    bench = Bench(tmp_path, b"boo")
    content = bench.library.content("ann", "scenario", None)
    content.manifest = content.manifest._replace(name=name)
    bench.library.content = lambda *_: content
    assert bench.run()
    ((stored, data),) = bench.files.items()
    assert (data, stored.isprintable(), stored.startswith(".")) == (b"boo", True, False)


def test_only_its_owner_can_read_a_file_whole_or_in_part(bench):
    def modes():
        return {stat.S_IMODE(path.stat().st_mode) for path in bench.inbox.rglob("*") if path.is_file()}

    bench.run(bench.has(700_000))
    bench.receiver.close()
    assert modes() == {0o600}
    assert (bench.run(), modes()) == (True, {0o600})


def test_a_session_that_has_lain_idle_is_forgotten_and_a_new_one_goes_on(bench):
    bench.run(bench.has(700_000))
    bench.now_s += 200
    bench.receiver.poll(bench.now_s)
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})
    assert len({frame[1:17] for frame in bench.frames}) == 2


@pytest.mark.parametrize("is_foreseen", [True, False])
def test_a_full_disk_is_told_at_both_ends_and_nothing_is_lost(bench, monkeypatch, is_foreseen):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    bench.run(bench.has(700_000))
    with monkeypatch.context() as patch:
        if is_foreseen:
            patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
        else:
            patch.setattr(os, "pwrite", full)
        assert not bench.run(most_s=1.2)
    assert (sum("the disk is full" in words for words in bench.said), bench.files) == (1, {})
    assert any("cannot write the file" in words for words in bench.said)
    before = len(bench.frames)
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})
    assert (len(bench.frames) - before) * 689 < 800_000 + 0.6 * CODEWORD_BPS / 16


@pytest.mark.parametrize("restarts", [False, True])
def test_a_changed_file_takes_the_room_of_its_old_part(bench, monkeypatch, restarts):
    def disk_usage(_):
        return SimpleNamespace(free=1_600_000 - sum(path.stat().st_size for path in bench.inbox.rglob("*.part")))

    monkeypatch.setattr(shutil, "disk_usage", disk_usage)
    assert bench.run(bench.has(1_200_000))
    if restarts:
        bench.receiver.close()
        bench.restart_receiver()
    bench.source.write_bytes(DATA[::-1])
    assert (bench.run(), bench.files, len(list(bench.inbox.iterdir()))) == (True, {"briefing.pdf": DATA[::-1]}, 1)


def test_a_request_in_flight_is_the_one_file_in_its_folder(bench, tmp_path):
    (folder := tmp_path / "requests/ann/r7").mkdir(parents=True)
    bench.run(most_s=0.1, request_id="r7")
    assert "must hold one file, and holds 0" in bench.sender.trouble
    (folder / "map.png").write_bytes(b"map")
    (folder / ".DS_Store").write_bytes(b"?")
    assert (bench.run(bench.has(3), request_id="r7"), bench.files) == (True, {"map.png": b"map"})


@pytest.mark.parametrize(
    ("user", "request_id"), [("..", "uav"), ("ann", "../../uav"), ("ann", "{tmp}/uav"), ("ann", "link"), ("ann", "dir")]
)
def test_no_request_leads_out_of_the_content_folder(bench, tmp_path, user, request_id):
    (tmp_path / "requests/ann/link").mkdir(parents=True)
    (tmp_path / "requests/ann/link/a").symlink_to(bench.source)
    (tmp_path / "requests/ann/dir").symlink_to(bench.source.parent)
    (bench.keys / f"{user}.pub").write_text(bench.ann.public_key)
    bench.step(user=user, request_id=request_id.format(tmp=tmp_path))
    assert (bench.packets, bool(bench.sender.trouble)) == ([], True)


@pytest.mark.parametrize(("missed", "quiet_steps"), [(0, 0), (1, 0), (2, 5), (10, 5)])
def test_a_modem_that_hears_late_of_a_change_is_given_its_time_to_settle(tmp_path, missed, quiet_steps):
    def steps_to_a_frame(power_dbm):
        before, began_s = len(bench.packets), bench.now_s
        bench.run(lambda: len(bench.packets) > before, tx_power_dbm=power_dbm)
        return round((bench.now_s - began_s) * 50) - 1

    bench = Bench(tmp_path, DATA, radio=replace(WIFI, modem=replace(MODEM, settle_s=0.095)))
    assert steps_to_a_frame(3.0) == 5  # what it was set to before is unknown
    bench.now_s += 0.02 * missed
    assert steps_to_a_frame(0.0) == quiet_steps


def test_a_long_gap_between_frames_is_kept(tmp_path):
    bench = Bench(tmp_path, DATA, radio=replace(WIFI, modem=replace(MODEM, frame_gap_s=3)))
    bench.run(most_s=7, codeword_bps=3800.0, redundancy_bps=1900.0)
    assert (len(bench.packets), len(bench.frames)) == (3, 2)


def test_a_file_that_was_taken_away_arrives_again_with_the_next_flight(bench):
    assert bench.run()
    (bench.inbox / "briefing.pdf").unlink()
    bench.restart_sender()
    bench.receipts.clear()
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})


def test_deleting_what_is_unfinished_only_begins_it_again(bench):
    bench.run(bench.has(700_000))
    shutil.rmtree(bench.inbox / ".incoming")
    assert (bench.run(), bench.files, bench.said) == (True, {"briefing.pdf": DATA}, [])
