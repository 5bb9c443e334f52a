"""A user's `content`, in a scenario and in a table."""

import json

import pytest

from secure_uav import InputError, InputWarning, load_scenario
from secure_uav.cli.main import main

SCENARIO = """
slot_s: 0.5
uav: {start: [0, 0], altitude_m: 20, max_speed_mps: 12, max_acceleration_mps2: 3, end: free}
radio: {bandwidth_hz: 20e6, tx_power_dbm: 20, frequency_hz: 2.4e9, noise_dbm: -95, MODEM}
eavesdroppers: []
users: USERS
"""


@pytest.fixture
def written(tmp_path):
    (tmp_path / "plan b.pdf").write_bytes(b"12345")
    (tmp_path / "empty").touch()

    def write(users, modem="modem: {modes: wifi_ag}", table=""):
        (tmp_path / "users.csv").write_text(table)
        (tmp_path / "scene.yaml").write_text(SCENARIO.replace("USERS", users).replace("MODEM", modem))
        return tmp_path / "scene.yaml"

    return write


def test_content_gives_the_size_and_turns_receipts_on(written, tmp_path):
    scenario = load_scenario(written("[{id: a, position: [9, 0], content: plan b.pdf}]"))
    (user,) = scenario.users
    assert (user.size_bytes, user.content, scenario.site().radio.receipts) == (5, tmp_path / "plan b.pdf", True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("content: plan b.pdf, size_bytes: 6", "its content has 5"),
        ("content: missing.pdf", "No such file"),
        ("content: .", "not a plain file"),
        ("content: empty", "empty"),
        ("uncertainty_m: 1", "size_bytes"),
        ("content: null", "size_bytes"),
    ],
)
def test_content_that_cannot_be_sent_is_named(written, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(written(f"[{{id: a, position: [9, 0], {keys}}}]"))


def test_content_needs_a_modem(written):
    with pytest.raises(InputError, match=r"needs radio\.modem"):
        load_scenario(written("[{id: a, position: [9, 0], content: plan b.pdf}]", modem=""))


def test_a_table_names_files_too(written):
    table = "id,x_m,y_m,Content,size_bytes\na,9,0,plan b.pdf,\nb,0,9,,70"
    users = load_scenario(written("{file: users.csv}", table=table)).users
    assert [(user.size_bytes, bool(user.content)) for user in users] == [(5, True), (70, False)]


@pytest.mark.parametrize(
    ("column", "cell", "modem"),
    [
        ("Content", "maps of the valley", "modem: {modes: wifi_ag}"),
        ("Content", "plan b.pdf", ""),
        ("Contact", "x", ""),
        ("Comment", "x", ""),
    ],
)
def test_a_column_that_only_looks_like_content_is_still_skipped(written, column, cell, modem):
    with pytest.warns(InputWarning, match=f"skipped the columns? '{column.lower()}'"):
        (user,) = load_scenario(
            written("{file: users.csv}", modem, f"id,x_m,y_m,size_bytes,{column}\na,9,0,70,{cell}")
        ).users
    assert (user.size_bytes, user.content) == (70, None)


def test_simulate_delivers_and_its_log_passes_the_check(written, tmp_path, capsys):
    scene = written("[{id: a, position: [9, 0], content: plan b.pdf}, {id: ../b, position: [0, 9], size_bytes: 3e4}]")
    out, log = tmp_path / "out", tmp_path / "flight.csv"
    assert main(["simulate", str(scene), "--deliver", str(out), "--flight-log", str(log), "--json"]) == 0
    files = json.loads(capsys.readouterr().out)["files"]
    assert (files["a"], (out / "a/plan b.pdf").read_bytes()) == (str(out / "a/plan b.pdf"), b"12345")
    assert [(str(path), path.stat().st_size) for path in out.glob("*/made-up.bin")] == [(files["../b"], 30_000)]
    assert main(["check", str(scene), str(log)]) == 0


@pytest.mark.parametrize(
    ("modem", "flags", "words"),
    [
        ("", ["--deliver", "out"], "needs radio.modem"),
        ("modem: {modes: wifi_ag, header_bytes: 10}", ["--deliver", "out"], "our own header takes 23"),
        ("modem: {modes: wifi_ag, frame_bytes: 96}", ["--deliver", "out"], "the handshake needs 154"),
        ("modem: {modes: wifi_ag}", ["--deliver", "empty"], "cannot make the folder"),
        ("modem: {modes: wifi_ag}", ["--flight-log", "plan b.pdf"], "one of its files"),
    ],
)
def test_what_cannot_be_delivered_is_refused_before_the_flight(written, monkeypatch, capsys, modem, flags, words):
    scene = written(f"[{{id: a, position: [9, 0], {'content: plan b.pdf' if modem else 'size_bytes: 5'}}}]", modem)
    monkeypatch.chdir(scene.parent)
    assert (main(["simulate", str(scene), *flags]), words in capsys.readouterr().err) == (2, True)


@pytest.mark.parametrize(
    ("modem", "size", "words"),
    [
        ("modes: wifi_ag", 3e5, ""),
        ("modes: wifi_ag, frame_gap_s: 0.05", 2000, ""),
        ("modes: [{name: slow, rate_bps: 1e5, snr_db: 0}]", 9000, ""),
        ("modes: wifi_ag, frame_bytes: 160, security_bits: 280", 2000, "too short to hold any of it"),
        ("modes: wifi_ag", 1e11, "too many to make up"),
    ],
)
def test_unusual_modems_deliver_twice_into_one_folder_or_say_why_not(written, tmp_path, capsys, modem, size, words):
    scene = written(f"[{{id: a, position: [9, 0], size_bytes: {size}}}]", f"modem: {{{modem}}}")
    for _ in range(1 if words else 2):
        status = main(["simulate", str(scene), "--deliver", str(tmp_path / "out"), "--json"])
        out, err = capsys.readouterr()
        assert (status, json.loads(out)["users"][0]["delivered_bytes"]) == ((3, 0) if words else (0, size))
        assert err.count("warning") == bool(words) == (bool(words) and words in err)
