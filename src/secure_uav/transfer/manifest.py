"""What a stream tells of its file, before the file's bytes. Its length is fixed, so receipts tell nothing of it."""

import hashlib
import struct
from typing import NamedTuple

from secure_uav.transfer.frames import STREAM_BYTES

_FORM = struct.Struct(">Q32s255s")
MANIFEST_BYTES = _FORM.size


class Manifest(NamedTuple):
    """A file's length, SHA-256 and name."""

    size: int
    digest: bytes
    name: str

    def packed(self) -> bytes:
        """The name is in UTF-8, and cut or padded to 255 bytes."""
        return _FORM.pack(self.size, self.digest, self.name.encode(errors="replace"))

    @classmethod
    def of(cls, packed: bytes) -> "Manifest":
        """The inverse of `packed`. The name may be anything."""
        size, digest, name = _FORM.unpack(packed)
        return cls(size, digest, name.rstrip(b"\0").decode(errors="replace"))

    def stream(self, user: str, request_id: str) -> bytes:
        """The stream's id. It is the same after a restart, and another once the file has changed."""
        return hashlib.sha256(self.packed() + f"\0{user}\0{request_id}".encode()).digest()[:STREAM_BYTES]
