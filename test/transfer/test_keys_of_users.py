"""Where the sender finds a user's key, and that with none it sends nothing."""

import random
from dataclasses import replace

import pytest

from secure_uav.cli.main import main
from secure_uav.mission.status import Account
from secure_uav.transfer.identity import Identity
from support.bench import Bench


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, b"orders")


def keyless(bench, public_key=""):
    return bench.sender.expect(bench.now_s, [Account("ann", "scenario", 6, public_key=public_key)])


@pytest.mark.parametrize("name", ["Ann.pub", "ann.key", "ann.pub.txt"])
def test_with_a_misnamed_key_file_nothing_is_sent_until_it_is_renamed(bench, name):
    (bench.keys / "ann.pub").rename(bench.keys / name)
    assert "as 'ann.pub' in key_folder" in keyless(bench)["ann"]
    assert (bench.run(most_s=1), bench.packets) == (False, [])
    (bench.keys / name).rename(bench.keys / "ann.pub")
    assert (bench.run(), keyless(bench), bench.sender.trouble) == (True, {}, "")


def test_a_request_may_bring_the_key(bench):
    (bench.keys / "ann.pub").unlink()
    assert "its request cannot be used: it has 59" in keyless(bench, bench.ann.public_key[:-1])["ann"]
    assert (keyless(bench, bench.ann.public_key), bench.run()) == ({}, True)


@pytest.mark.parametrize(
    ("fault", "words"), [("text", "is no public key"), ("folder", "cannot read key_folder"), ("other", "different")]
)
def test_a_key_that_is_in_doubt_does_not_give_way_to_that_of_the_request(bench, fault, words):
    if fault == "text":
        (bench.keys / "ann.pub").write_text("password")
    elif fault == "folder":
        bench.keys.rename(bench.keys.with_name("unmounted"))
    else:
        ann = replace(bench.scenario.users[0], public_key=Identity().public_key)
        bench.scenario = replace(bench.scenario, users=(ann,))
        bench.restart_sender()
    assert words in keyless(bench, bench.ann.public_key)["ann"]
    assert (bench.run(most_s=1), bench.packets) == (False, [])


def test_a_wrong_key_can_be_corrected_in_flight(bench):
    (bench.keys / "ann.pub").write_text(Identity().public_key)
    assert (bench.run(most_s=2), "does not answer" in bench.sender.trouble) == (False, True)
    (bench.keys / "ann.pub").write_text(bench.ann.public_key)
    assert (bench.run(), bench.sender.trouble) == (True, "")


@pytest.mark.parametrize("source", ["request", "folder"])
def test_a_key_that_is_replaced_in_mid_file_gets_no_more(tmp_path, source):
    bench, thief = Bench(tmp_path, random.Random(0).randbytes(3_000_000)), Identity()
    (bench.keys / "ann.pub").write_text(thief.public_key)
    if source == "request":
        (bench.keys / "ann.pub").unlink()
    bench.sender.expect(0, [Account("ann", "scenario", 3_000_000, public_key=thief.public_key)])
    bench.restart_receiver(thief)
    assert bench.run(bench.has(100_000))

    (bench.keys / "ann.pub").write_text(bench.ann.public_key)
    assert not bench.run(lambda: bench.files, most_s=4)
    bench.receiver.current.discard()  # Ann has none of what the thief got
    bench.restart_receiver()
    assert (bench.run(), bench.files) == (True, {"briefing.pdf": bench.source.read_bytes()})


@pytest.mark.parametrize(("flags", "words"), [([], "no UAV is pinned"), (["--uav", "uav.pub"], "--uav names no file")])
def test_receive_prints_its_key_and_listens_only_once_a_uav_is_pinned(tmp_path, capsys, flags, words):
    identity = tmp_path / "ann.pem"
    assert main(["receive", "ann", str(tmp_path), "--identity", str(identity), *flags]) == 2
    out, err = capsys.readouterr()
    assert (out.split()[-1], words in err) == (Identity.load_or_create(identity).public_key, True)
