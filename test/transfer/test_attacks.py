"""What someone in radio range can try, who hears every packet perfectly and knows every public key."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_uav.mission.status import Account
from secure_uav.transfer.acknowledgements import Acknowledgement, State
from secure_uav.transfer.frames import END, Packet, PacketKind, Piece, Session
from secure_uav.transfer.handshake import Greeting, answer_greeting
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.manifest import Manifest
from support.bench import Bench

DATA = random.Random(0).randbytes(600_000)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, DATA)


def on_disk(bench):
    return sorted(path.name for path in bench.inbox.rglob("*"))


def strangers_session(seed):
    """A session under this seed, with keys that a stranger has agreed with itself."""
    stranger = Identity()
    greeting = Greeting(stranger, "ann", stranger.public_bytes)
    return Session(seed, answer_greeting(stranger, "ann", greeting.seed, greeting.message).keys)


@pytest.mark.parametrize("name", ["ann", "bob"])
def test_a_neighbour_who_decodes_every_frame_reads_nothing(bench, name):
    assert bench.run()
    (bench.inbox / "briefing.pdf").unlink()
    bench.restart_receiver(Identity(), name)
    bench.replies.clear()
    for packet in bench.packets:
        bench.heard_by(bench.receiver, packet)
    bench.receiver.poll(bench.now_s)
    assert (on_disk(bench), bench.replies) == ([], [])


def test_a_uav_that_is_not_pinned_plants_no_file_and_learns_nothing_of_one_that_it_guesses(bench):
    (bench.inbox / "briefing.pdf").write_bytes(DATA)
    bench.restart_receiver(uav=Identity())
    assert not bench.run(most_s=2)
    assert (on_disk(bench), bench.replies) == (["briefing.pdf"], [])
    assert ("not pinned" in bench.refused[0], "does not answer" in bench.sender.trouble) == (True, True)


@pytest.mark.parametrize("offset", [0, END - 400])
@pytest.mark.parametrize("session", ["live", "replayed", "unknown"])
def test_a_forged_frame_writes_nothing_and_gets_no_receipt(bench, session, offset):
    assert bench.run()
    bench.run(lambda: False, 1, user=None)
    if session == "replayed":
        bench.restart_receiver()
        bench.heard_by(bench.receiver, bench.packets[0])
    bench.replies.clear()
    seed = bytes(16) if session == "unknown" else Packet.of(bench.packets[0]).seed
    guess = bench.library.content("ann", "scenario", None).manifest
    for manifest in (guess, Manifest(10**12, bytes(32), "planted")):
        piece = Piece(manifest.stream("ann", "scenario"), offset, manifest.packed())
        bench.heard_by(bench.receiver, strangers_session(seed).write_frame(1436, 700, piece))
    bench.run(lambda: False, 1, user=None)
    assert (on_disk(bench), bench.replies) == (["briefing.pdf"], [])


def test_a_forged_or_recorded_receipt_does_not_end_the_delivery(bench):
    assert bench.run()
    recorded = list(bench.replies)
    (bench.inbox / "briefing.pdf").unlink()
    bench.restart_sender()
    bench.receipts.clear()
    bench.run(bench.has(10_000))
    seed = Packet.of(bench.frames[-1]).seed
    whole = Acknowledgement(1, State.WHOLE, len(DATA), (0, END), ()).packed()
    forged = [strangers_session(seed).write_receipt(whole), *(reply[:1] + seed + reply[17:] for reply in recorded)]
    assert {bench.heard_by(bench.sender, reply) for reply in forged + recorded} == {None}
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})


def test_a_stranger_who_answers_each_greeting_first_gets_no_frame_and_delays_nothing(bench):
    def with_a_false_answer_first(payloads):
        seeds = [Packet.of(payload).seed for payload in payloads if payload[0] == PacketKind.ANSWER]
        return [*(Packet(PacketKind.ANSWER, seed, bench.dice.randbytes(48)).packed() for seed in seeds), *payloads]

    bench.channel = with_a_false_answer_first
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": DATA})
    assert (len(bench.packets) - len(bench.frames), bench.refused) == (1, ["it is damaged or forged"])


@pytest.mark.parametrize("withheld", ["the whole old version", "its end"])
@pytest.mark.parametrize("restarts", [False, True])
def test_frames_of_an_old_version_neither_arrive_nor_discard_the_new_one(bench, withheld, restarts):
    if withheld == "its end":
        bench.run(bench.has(100_000))
    bench.channel = lambda payloads: [payload for payload in payloads if payload[0] != PacketKind.FRAME]
    bench.run(lambda: False, 0.45)
    old = list(bench.packets)
    assert len(old) * 689 > len(DATA)
    del bench.channel
    bench.source.write_bytes(new := DATA[::-1])
    bench.run(lambda: bench.receiver.current and 200_000 < bench.receiver.current.received_bytes < 500_000)
    if restarts:
        bench.receiver.close()
        bench.restart_receiver()
    parts = on_disk(bench)
    for packet in old:
        bench.heard_by(bench.receiver, packet)
    bench.receiver.poll(bench.now_s)
    assert (bench.files, set(parts) <= set(on_disk(bench))) == ({}, True)
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": new})


def test_a_flood_of_recorded_greetings_does_not_end_a_session(bench):
    bench.run(bench.has(10_000))
    for _ in range(200):
        greeting = Greeting(bench.uav, "ann", bench.ann.public_bytes)
        bench.heard_by(bench.receiver, Packet(PacketKind.GREETING, greeting.seed, greeting.message).packed())
    assert (bench.run(), len(bench.packets) - len(bench.frames)) == (True, 1)


def test_two_flights_to_one_user_have_nothing_in_common_on_the_air(bench):
    def flight():
        bench.restart_sender()
        for kept in (bench.sent, bench.replies, bench.receipts):
            kept.clear()
        bench.run(bench.has(1))
        openings = [bench.packets[0][1:113], bench.replies[0][1:], bench.frames[0][1:17], bench.replies[1][1:17]]
        return {opening[start : start + 4] for opening in openings for start in range(len(opening) - 3)}

    assert flight().isdisjoint(flight())


def test_a_receipt_shows_no_count(bench):
    assert bench.run()
    assert not any(len(DATA).to_bytes(5, "big") in reply for reply in bench.replies)


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_a_file_arrives_among_damaged_copies_of_every_packet(tmp_path_factory, dice):
    def damaged(payload):
        changed = bytearray(payload[: dice.choice([len(payload), dice.randint(1, len(payload))])])
        changed[dice.randrange(min(len(changed), dice.choice([24, 120, 2000])))] ^= dice.randint(1, 255)
        return bytes(changed)

    bench = Bench(tmp_path_factory.mktemp("bench"), DATA[:20_000])
    bench.channel = lambda payloads: [copy for payload in payloads for copy in (damaged(payload), payload)]
    assert (bench.run(), on_disk(bench), bench.files["briefing.pdf"]) == (True, ["briefing.pdf"], DATA[:20_000])


@pytest.mark.parametrize("source", ["scenario", "folder"])
def test_a_request_cannot_replace_the_key_that_the_uav_was_given(bench, source):
    if source == "scenario":
        (bench.keys / "ann.pub").unlink()
        ann = replace(bench.scenario.users[0], public_key=bench.ann.public_key)
        bench.scenario = replace(bench.scenario, users=(ann,))
        bench.restart_sender()
    thief = Identity()
    bench.sender.expect(0, [Account("ann", "scenario", len(DATA), public_key=thief.public_key)])
    bench.restart_receiver(thief)
    assert (bench.run(most_s=2), bench.frames) == (False, [])
    bench.restart_receiver()
    assert (bench.run(), bench.sender.trouble) == (True, "")
