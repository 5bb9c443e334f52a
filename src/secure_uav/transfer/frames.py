"""A frame on the air: a short public header, and one block of the wiretap code."""

import hashlib
import hmac
import struct
import zlib
from typing import NamedTuple

from secure_uav.errors import InputError
from secure_uav.transfer.code import MOST_BLOCK_BYTES, SEED_BYTES, WiretapCode
from secure_uav.transfer.keys import TAG_BYTES, Key

STREAM_BYTES, OFFSET_BYTES = 6, 5
END = 256**OFFSET_BYTES - 1
"""No stream is longer."""
MOST_SERIAL = 2**32 - 1

_PLAIN, _KEYED = 0xA1, 0xA2
_HEADER = struct.Struct(f">B4s{SEED_BYTES}sHI")  # the kind, the user's tag, the seed, the secret's length, the serial
_PIECE = struct.Struct(f">{STREAM_BYTES}s{OFFSET_BYTES}sH")  # inside the secret: the stream, the offset, the length
_CRC_BYTES = 4
HEADER_BYTES = _HEADER.size


class Piece(NamedTuple):
    """Some bytes of a stream, which is a manifest and then the file."""

    stream: bytes
    offset: int
    data: bytes


class Header(NamedTuple):
    """What anyone can read of a frame."""

    is_keyed: bool
    user_tag: bytes
    seed: bytes
    secret_bytes: int
    serial: int

    @classmethod
    def of(cls, frame: bytes) -> "Header":
        """Raises InputError."""
        if not HEADER_BYTES < len(frame) <= HEADER_BYTES + MOST_BLOCK_BYTES or frame[0] not in (_PLAIN, _KEYED):
            raise InputError("it is no frame of ours")
        kind, *rest = _HEADER.unpack_from(frame)
        return cls(kind == _KEYED, *rest)


def tag_of(user: str) -> bytes:
    """The address of a user's frames."""
    return hashlib.sha256(user.encode()).digest()[:4]


class Session:
    """The frames of one stream that share a seed, and their receipts. Both ends have one."""

    def __init__(self, user: str, seed: bytes, key: Key | None) -> None:
        self.seed, self._user_tag = seed, tag_of(user)
        self._keys = key.for_session(user, seed) if key else None
        self.tag_bytes = TAG_BYTES if key else _CRC_BYTES
        self._code: WiretapCode | None = None

    def room(self, secret_bytes: int) -> int:
        """The bytes of a stream that fit in a secret of this length."""
        return secret_bytes - _PIECE.size - self.tag_bytes

    def frame(self, serial: int, block_bytes: int, secret_bytes: int, piece: Piece) -> bytes:
        """A freshly encoded frame. No serial may be used twice."""
        header = _HEADER.pack(_KEYED if self._keys else _PLAIN, self._user_tag, self.seed, secret_bytes, serial)
        plain = _PIECE.pack(piece.stream, piece.offset.to_bytes(OFFSET_BYTES, "big"), len(piece.data))
        plain += piece.data.ljust(self.room(secret_bytes), b"\0")
        secret = self._keys.sealed(serial, plain, header) if self._keys else plain + _crc(header + plain)
        return header + self._code_for(block_bytes, secret_bytes).encode(secret)

    def piece(self, header: Header, frame: bytes) -> Piece:
        """What a frame holds. Raises InputError."""
        if header.is_keyed != bool(self._keys):
            raise InputError("it is under a key, and none is given" if header.is_keyed else "it is not under the key")
        public, block = frame[:HEADER_BYTES], frame[HEADER_BYTES:]
        if self.room(header.secret_bytes) < 0 or header.secret_bytes > len(block):
            raise InputError("it is damaged")
        secret = self._code_for(len(block), header.secret_bytes).decode(block)
        if self._keys:
            if (plain := self._keys.opened(header.serial, secret, public)) is None:
                raise InputError("it is damaged, or under another key")
        elif _crc(public + (plain := secret[:-_CRC_BYTES])) != secret[-_CRC_BYTES:]:
            raise InputError("it is damaged")
        stream, offset, length = _PIECE.unpack_from(plain)
        if length > self.room(header.secret_bytes) or (offset := int.from_bytes(offset, "big")) + length > END:
            raise InputError("it is damaged")
        return Piece(stream, offset, plain[_PIECE.size : _PIECE.size + length])

    def signed(self, receipt: bytes) -> bytes:
        """With a signature or, if there is no key, a checksum."""
        return receipt + (self._keys.signature(receipt) if self._keys else _crc(receipt))

    def unsigned(self, signed: bytes) -> bytes:
        """The inverse of `signed`. Raises InputError."""
        if not hmac.compare_digest(self.signed(receipt := signed[: -self.tag_bytes]), signed):
            raise InputError("it is damaged" + ", or not signed with the key" * bool(self._keys))
        return receipt

    def _code_for(self, block_bytes: int, secret_bytes: int) -> WiretapCode:
        if not self._code or (self._code.block_bytes, self._code.secret_bytes) != (block_bytes, secret_bytes):
            self._code = WiretapCode(block_bytes, secret_bytes, self.seed)
        return self._code


def _crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CRC_BYTES, "big")
