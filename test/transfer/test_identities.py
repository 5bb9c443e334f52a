"""Public keys as people pass them on, identities on disk, and the handshake between two of them."""

import stat
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_uav import InputError, InputWarning, load_scenario, save_scenario
from secure_uav.cli.main import main
from secure_uav.model.public_key import decode_public_key, encode_public_key
from secure_uav.transfer.handshake import Greeting, answer_greeting
from secure_uav.transfer.identity import Identity, read_public_key
from support.scenarios import write_small

UAV, ANN, BOB = Identity(), Identity(), Identity()


@given(st.binary(min_size=32, max_size=32))
def test_a_key_is_one_word_in_any_letter_case(key):
    word = encode_public_key(key)
    assert word.isalnum()
    assert decode_public_key(word) == decode_public_key(f" {word.upper()}\r\n") == key


@settings(max_examples=500)
@given(st.integers(0, 60), st.integers(0, 3), st.text(max_size=3))
def test_a_mistyped_key_is_refused(place, dropped, typed):
    word = encode_public_key(bytes(range(32)))
    mistyped = word[:place] + typed + word[place + dropped :]
    with suppress(InputError):
        decode_public_key(mistyped)
        assert mistyped.strip().lower() == word


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_public_key_is_read_as_editors_save_it(tmp_path, encoding):
    (path := tmp_path / "ann.pub").write_text(ANN.public_key + "\r\n", encoding)
    assert read_public_key(path) == ANN.public_bytes


def test_an_identity_is_created_once_and_only_its_owner_can_read_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    for arguments in ([], [], ["ann"], ["ann"], ["../ann"]):
        assert main(["identity", *arguments]) == 0
    uav, uav_again, ann, ann_again, other = map(decode_public_key, capsys.readouterr().out.split())
    assert (uav, ann) == (uav_again, ann_again)
    assert len({uav, ann, other}) == 3
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.glob("secure_uav/**/*.pem")] == [0o600] * 3


@pytest.mark.parametrize("text", ["", "0f" * 32, "-----BEGIN PRIVATE KEY-----\n0f0f\n-----END PRIVATE KEY-----\n"])
def test_a_file_that_is_no_identity_is_kept_and_not_quoted(tmp_path, text):
    (path := tmp_path / "ann.key").write_text(text)
    with pytest.raises(InputError, match="holds no identity") as error:
        Identity.load_or_create(path)
    assert ("0f0f" in str(error.value), path.read_text()) == (False, text)


def with_table(folder, first, second):
    (folder / "team.csv").write_text(f"Name,x_m,y_m,Size (MB),Public key\nann,9,0,1,{first}\nbob,0,9,1,{second}\n")
    return write_small(folder, users=[{"file": "team.csv"}])


def test_a_table_gives_keys_and_a_saved_scenario_keeps_them(tmp_path):
    save_scenario(load_scenario(with_table(tmp_path, ANN.public_key, "")), tmp_path / "saved.yaml")
    assert [user.public_key for user in load_scenario(tmp_path / "saved.yaml").users] == [ANN.public_key, ""]


@pytest.mark.parametrize(
    ("cell", "words"), [(BOB.public_key[:-1], "59 characters"), ("ab" * 32, "no public key")], ids=range(2)
)
def test_a_bad_key_names_its_line_and_is_not_quoted(tmp_path, cell, words):
    with pytest.raises(InputError, match=f"line 3.*{words}") as error:
        load_scenario(with_table(tmp_path, ANN.public_key, cell))
    assert cell[:20] not in str(error.value)


def test_a_column_with_the_keys_of_another_program_is_skipped(tmp_path):
    with pytest.warns(InputWarning, match="skipped the column 'public_key'"):
        users = load_scenario(with_table(tmp_path, "ssh-ed25519 AAAA", "")).users
    assert [user.public_key for user in users] == ["", ""]


def test_a_handshake_gives_both_ends_the_same_fresh_keys():
    sealed = set()
    for _ in range(2):
        greeting = Greeting(UAV, "ann", ANN.public_bytes)
        answer = answer_greeting(ANN, "ann", greeting.seed, greeting.message)
        sealed.add(frame := greeting.finish(answer.message).encrypt(b"orders", b"header"))
        assert (answer.uav_key, answer.keys.decrypt(0, frame, b"header")) == (UAV.public_bytes, b"orders")
    assert len(sealed) == 2


@pytest.mark.parametrize(("identity", "user"), [(BOB, "ann"), (ANN, "bob")])
def test_only_the_user_who_is_greeted_can_answer(identity, user):
    greeting = Greeting(UAV, "ann", ANN.public_bytes)
    assert answer_greeting(identity, user, greeting.seed, greeting.message) is None


def test_identities_that_are_stolen_later_open_no_recorded_session():
    greeting = Greeting(UAV, "ann", ANN.public_bytes)
    answer = answer_greeting(ANN, "ann", greeting.seed, greeting.message)
    recorded = greeting.finish(answer.message).encrypt(b"orders", b"")
    as_the_user = answer_greeting(ANN, "ann", greeting.seed, greeting.message)
    with pytest.raises(InputError):
        as_the_user.keys.decrypt(0, recorded, b"")
    with pytest.raises(InputError):
        Greeting(UAV, "ann", ANN.public_bytes).finish(answer.message)


@settings(max_examples=200)
@given(st.binary(max_size=100) | st.sampled_from([bytes(48), bytes(96)]))
def test_rubbish_gets_no_answer_and_does_not_spoil_a_greeting(rubbish):
    greeting = Greeting(UAV, "ann", ANN.public_bytes)
    assert answer_greeting(ANN, "ann", greeting.seed, rubbish) is None
    with pytest.raises(InputError):
        greeting.finish(rubbish)
    answer = answer_greeting(ANN, "ann", greeting.seed, greeting.message)
    assert greeting.finish(answer.message).decrypt(0, answer.keys.encrypt(b"ok", b""), b"") == b"ok"


def test_a_key_that_would_keep_nothing_secret_is_refused():
    with pytest.raises(InputError, match="no identity"):
        Greeting(UAV, "ann", bytes(32))


def test_a_tilde_in_a_parameter_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert (
        Identity.load_or_create(Path("~/uav.pem")).public_key
        == Identity.load_or_create(tmp_path / "uav.pem").public_key
    )
