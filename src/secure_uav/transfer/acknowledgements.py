"""What a receipt holds under its encryption. It is outside the wiretap code, so it holds only counts."""

import struct
from enum import IntEnum
from typing import NamedTuple

from secure_uav.errors import InputError
from secure_uav.transfer.frames import OFFSET_BYTES
from secure_uav.transfer.ranges import Span

MOST_GAPS = 100
_HEAD = struct.Struct(">IB")  # a frame's serial, the state


class State(IntEnum):
    """How a download stands."""

    UNDER_WAY = 0
    WHOLE = 1
    CANNOT_WRITE = 2
    WRONG_HASH = 3
    """It has begun again."""


class Acknowledgement(NamedTuple):
    """What a receiver has. If there are many gaps, each receipt tells of another window of the stream."""

    serial: int
    """The highest that it has heard in this session."""
    state: State
    received_bytes: int
    """Of the file."""
    window: Span
    missing: tuple[Span, ...]

    def packed(self) -> bytes:
        """Return the bytes to encrypt."""
        numbers = (self.received_bytes, self.window[0], *(edge for gap in self.missing for edge in gap), self.window[1])
        head = _HEAD.pack(self.serial, self.state)
        return head + b"".join(number.to_bytes(OFFSET_BYTES, "big") for number in numbers)

    @classmethod
    def of(cls, body: bytes) -> "Acknowledgement":
        """The inverse of `packed`. Raises InputError."""
        count, spare = divmod(len(body) - _HEAD.size, OFFSET_BYTES)
        if spare or count < 3 or count % 2 == 0 or count > 3 + 2 * MOST_GAPS:
            raise InputError("its length is wrong")
        serial, state = _HEAD.unpack_from(body)
        starts = range(_HEAD.size, len(body), OFFSET_BYTES)
        received, *edges = (int.from_bytes(body[start : start + OFFSET_BYTES], "big") for start in starts)
        if state > max(State) or edges != sorted(edges):
            raise InputError("its state or its ranges make no sense")
        gaps = tuple(zip(edges[1:-1:2], edges[2:-1:2], strict=True))
        return cls(serial, State(state), received, (edges[0], edges[-1]), gaps)
