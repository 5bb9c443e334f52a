"""The packets on the air. Each begins with its kind and its session's random seed, and none names a user."""

import struct
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from secure_uav.errors import InputError
from secure_uav.transfer.code import MOST_BLOCK_BYTES, SEED_BYTES, WiretapCode

if TYPE_CHECKING:
    from secure_uav.transfer.handshake import SessionKeys

STREAM_BYTES, OFFSET_BYTES = 6, 5
END = 256**OFFSET_BYTES - 1
"""No stream is longer."""

_OPENING = struct.Struct(f">B{SEED_BYTES}s")  # the kind, the seed
_FRAME_HEADER = struct.Struct(f"{_OPENING.format}HI")  # and then the secret's length, the serial
_RECEIPT_HEADER = struct.Struct(f"{_OPENING.format}I")  # and then the serial
_PIECE = struct.Struct(f">{STREAM_BYTES}s{OFFSET_BYTES}sH")  # inside the secret: the stream, the offset, the length
_TAG_BYTES = 16
_MOST_SERIAL = 2**32 - 1

HEADER_BYTES = _FRAME_HEADER.size
"""What a frame has before its coded block."""
GREETING_BYTES = _OPENING.size + 96
"""The length of a greeting, before it is padded to that of a frame."""


class PacketKind(IntEnum):
    """The first byte of a packet."""

    GREETING = 0xA3
    """From the UAV: the first message of the handshake."""
    FRAME = 0xA4
    """From the UAV: a piece of the file, encrypted, in one block of the wiretap code."""
    ANSWER = 0xB2
    """From a user: the second message of the handshake."""
    RECEIPT = 0xB3
    """From a user: what has arrived, encrypted."""


class Packet(NamedTuple):
    """What anyone can read of a packet, and the rest of it."""

    kind: PacketKind
    seed: bytes
    body: bytes

    def packed(self) -> bytes:
        """Return the bytes that go on the air."""
        return _OPENING.pack(self.kind, self.seed) + self.body

    @classmethod
    def of(cls, packed: bytes) -> "Packet":
        """Read a packet from the air, without a greeting's padding. Raises InputError."""
        try:
            first_byte, seed = _OPENING.unpack_from(packed)
            kind = PacketKind(first_byte)
        except (struct.error, ValueError):
            raise InputError("it is no packet of ours") from None
        end = GREETING_BYTES if kind is PacketKind.GREETING else len(packed)
        return cls(kind, seed, packed[_OPENING.size : end])


class Piece(NamedTuple):
    """Some bytes of a stream, which is a manifest and then the file."""

    stream: bytes
    offset: int
    data: bytes


def room_in(secret_bytes: int) -> int:
    """Return how many bytes of a stream fit in a frame whose secret has this length."""
    return secret_bytes - _PIECE.size - _TAG_BYTES


class Session:
    """Writes and reads the frames and the receipts that follow one handshake. Each end has one.

    Args:
        seed: The greeting's seed.
        keys: This end's ciphers, from the handshake.
    """

    def __init__(self, seed: bytes, keys: "SessionKeys") -> None:
        self.seed = seed
        self._keys = keys
        self._code: WiretapCode | None = None
        self._newest_receipt = -1

    @property
    def next_serial(self) -> int:
        """The serial number of the next frame or receipt that this end writes. It is also the cipher's nonce."""
        return self._keys.next_nonce

    def write_frame(self, block_bytes: int, secret_bytes: int, piece: Piece) -> bytes:
        """Encrypt a piece, and hide it in a fresh block. Raises InputError once the serial numbers are used up."""
        header = _FRAME_HEADER.pack(PacketKind.FRAME, self.seed, secret_bytes, self._checked_serial())
        place = _PIECE.pack(piece.stream, piece.offset.to_bytes(OFFSET_BYTES, "big"), len(piece.data))
        secret = self._keys.encrypt(place + piece.data.ljust(room_in(secret_bytes), b"\0"), header)
        return header + self._code_for(block_bytes, secret_bytes).encode(secret)

    def read_frame(self, frame: bytes) -> tuple[int, Piece]:
        """Return a frame's serial number and its piece. Raises InputError unless the UAV wrote it in this session."""
        header, block = frame[:HEADER_BYTES], frame[HEADER_BYTES:]
        if not 0 < len(block) <= MOST_BLOCK_BYTES:
            raise InputError("its length is wrong")
        _, _, secret_bytes, serial = _FRAME_HEADER.unpack(header)
        if room_in(secret_bytes) < 0 or secret_bytes > len(block):
            raise InputError("its length is wrong")
        plain = self._keys.decrypt(serial, self._code_for(len(block), secret_bytes).decode(block), header)
        stream, offset_bytes, length = _PIECE.unpack_from(plain)
        offset = int.from_bytes(offset_bytes, "big")
        if length > room_in(secret_bytes) or offset + length > END:
            raise InputError("its piece does not fit")
        return serial, Piece(stream, offset, plain[_PIECE.size : _PIECE.size + length])

    def write_receipt(self, plain: bytes) -> bytes:
        """Encrypt a receipt. Raises InputError once the serial numbers are used up."""
        header = _RECEIPT_HEADER.pack(PacketKind.RECEIPT, self.seed, self._checked_serial())
        return header + self._keys.encrypt(plain, header)

    def read_receipt(self, receipt: bytes) -> bytes | None:
        """Decrypt a receipt, or return None if it is a repeat or a newer one has come.

        Raises:
            InputError: The user did not write it in this session.
        """
        header, sealed = receipt[: _RECEIPT_HEADER.size], receipt[_RECEIPT_HEADER.size :]
        if not sealed:
            raise InputError("its length is wrong")
        _, _, serial = _RECEIPT_HEADER.unpack(header)
        plain = self._keys.decrypt(serial, sealed, header)
        if serial <= self._newest_receipt:
            return None
        self._newest_receipt = serial
        return plain

    def _checked_serial(self) -> int:
        if self.next_serial > _MOST_SERIAL:
            raise InputError("its serial numbers are used up")
        return self.next_serial

    def _code_for(self, block_bytes: int, secret_bytes: int) -> WiretapCode:
        if not self._code or (self._code.block_bytes, self._code.secret_bytes) != (block_bytes, secret_bytes):
            self._code = WiretapCode(block_bytes, secret_bytes, self.seed)
        return self._code
