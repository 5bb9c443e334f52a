"""The ranges, and the parsers of all that comes from the air: they give the right thing, or an InputError."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_uav import InputError
from secure_uav.key_file import read_key
from secure_uav.transfer.acknowledgements import Acknowledgement, State
from secure_uav.transfer.datagrams import Datagram, Kind, Port
from secure_uav.transfer.frames import END, Packet, Piece, Session
from secure_uav.transfer.handshake import Greeting, answer_greeting
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.names import folder_of, names_for
from secure_uav.transfer.ranges import Ranges

QUICK = settings(max_examples=300, deadline=None, derandomize=True)
SPANS = st.tuples(st.integers(0, 40), st.integers(0, 40))


def sessions():
    """The UAV's and the user's end of one session."""
    uav, ann = Identity(), Identity()
    greeting = Greeting(uav, "ann", ann.public_bytes)
    answer = answer_greeting(ann, "ann", greeting.seed, greeting.message)
    return Session(greeting.seed, greeting.finish(answer.message)), Session(greeting.seed, answer.keys)


def spoilt(data, edits):
    """With some bytes changed, and cut or lengthened."""
    changes, length = edits
    data = bytearray(data.ljust(len(data) + length, b"\0")[: len(data) + length])
    for place, value in changes if data else ():
        data[place % len(data)] ^= value
    return bytes(data)


EDITS = st.tuples(st.lists(st.tuples(st.integers(0, 999), st.integers(1, 255)), max_size=3), st.integers(-60, 3))


@QUICK
@given(st.lists(st.tuples(st.booleans(), SPANS)), SPANS)
def test_ranges_are_a_set(steps, window):
    ranges, model = Ranges(), set()
    for adds, span in steps:
        (ranges.add if adds else ranges.remove)(*span)
        (model.update if adds else model.difference_update)(range(*span))
    assert [byte for span in ranges for byte in range(*span)] == sorted(model)
    assert [byte for gap in ranges.gaps(*window) for byte in range(*gap)] == sorted(set(range(*window)) - model)
    assert (ranges.size, len(ranges)) == (len(model), sum(byte - 1 not in model for byte in model))
    assert all(start < end for start, end in ranges.gaps(*window))


@QUICK
@given(st.binary(max_size=30), st.integers(0, END - 30), EDITS)
def test_a_frame_gives_its_piece_and_a_spoilt_one_gives_no_other(data, offset, edits):
    uav, user = sessions()
    frame = uav.write_frame(100, 60, piece := Piece(b"stream", offset, data))
    assert user.read_frame(frame) == (0, piece)
    if (other := spoilt(frame, edits)) != frame:
        with pytest.raises(InputError):
            user.read_frame(other)


@QUICK
@given(st.lists(st.integers(0, END), min_size=2, max_size=12), EDITS)
def test_a_receipt_gives_its_counts_once_and_a_spoilt_one_gives_none(edges, edits):
    uav, user = sessions()
    first, *inner, last = sorted(edges[: len(edges) // 2 * 2])
    receipt = Acknowledgement(9, State.WHOLE, 12, (first, last), tuple(zip(inner[::2], inner[1::2], strict=True)))
    packed = user.write_receipt(receipt.packed())
    if (other := spoilt(packed, edits)) != packed:
        with pytest.raises(InputError):
            uav.read_receipt(other)
    assert Acknowledgement.of(uav.read_receipt(packed)) == receipt
    assert uav.read_receipt(packed) is None


@QUICK
@given(st.sampled_from([b"", b"\xa3", b"\xa4", b"\xb2", b"\xb3"]), st.binary(max_size=130))
def test_any_bytes_are_a_packet_that_reads_as_written_or_are_refused(kind, rest):
    with suppress(InputError):
        assert (kind + rest).startswith(Packet.of(kind + rest).packed())


@QUICK
@given(st.binary(max_size=80))
def test_an_authentic_receipt_of_any_bytes_has_ranges_in_order_or_is_refused(body):
    with suppress(InputError):
        found = Acknowledgement.of(bytes(5) + body)
        edges = [found.window[0], *(edge for gap in found.missing for edge in gap), found.window[1]]
        assert edges == sorted(edges)


@QUICK
@given(st.text(max_size=9), st.text(max_size=9), st.binary(max_size=20), EDITS)
def test_a_datagram_is_read_as_written_or_refused(user, mode, payload, edits):
    datagram = Datagram(Kind.SEND, payload, user, mode, -3.25, 1.7e9)
    assert Datagram.of(datagram.packed()) == datagram
    with suppress(InputError):
        assert Datagram.of(other := spoilt(datagram.packed(), edits)).packed() == other


def test_the_datagram_is_as_the_docs_say():
    head = "53554131 01 4024000000000000 c008000000000000 0003 0002"
    assert Datagram(Kind.SEND, b"!", "ann", "m0", -3.0, 10.0).packed() == bytes.fromhex(head) + b"annm0!"


@QUICK
@given(st.one_of(st.text(max_size=300), st.text("./\\\0a é", max_size=6), st.just("é" * 120 + ".tar")))
def test_any_name_stays_one_visible_name_in_the_folder(tmp_path_factory, name):
    folder = tmp_path_factory.getbasetemp()
    names = names_for(folder, name)
    for path in (next(names), next(names), folder / folder_of(name)):
        assert (path.parent, path.name[0] != ".", len(path.name.encode()) <= 255) == (folder, True, True)


def test_no_two_users_share_a_folder():
    assert len({folder_of(user) for user in ("a/b", "a_b", "a:b")}) == 3


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_key_is_read_as_editors_save_it_and_never_quoted(tmp_path, encoding):
    (path := tmp_path / "a.key").write_text("AB" * 32 + "\r\n", encoding)
    assert read_key(path) == b"\xab" * 32
    path.write_text("abcdef" * 9, encoding)
    with pytest.raises(InputError, match="64 hexadecimal digits") as error:
        read_key(path)
    assert "abcdef" not in str(error.value)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:70000", "127.0.0.1:x"])
def test_a_bad_address_is_named(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        Port(address)
