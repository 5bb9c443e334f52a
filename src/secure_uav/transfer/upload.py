"""One version of one file on its way: which of its bytes are to be sent, are in flight, or have arrived."""

import os
from collections import deque
from dataclasses import dataclass

from secure_uav.errors import InputError
from secure_uav.transfer.acknowledgements import Acknowledgement
from secure_uav.transfer.code import SEED_BYTES
from secure_uav.transfer.content import Content, Read
from secure_uav.transfer.frames import MOST_SERIAL, Piece, Session
from secure_uav.transfer.keys import Key
from secure_uav.transfer.manifest import MANIFEST_BYTES
from secure_uav.transfer.ranges import Ranges

_MOST_IN_FLIGHT = 20_000  # frames; older ones count as lost


@dataclass
class Grant:
    """The airtime of one command."""

    ends_s: float
    most_bytes: float = 0.0
    """The most that the executor can count by then."""


class Upload:
    """It keeps nothing across a restart: the first receipt says where to go on."""

    def __init__(self, user: str, request_id: str, content: Content, key: Key | None) -> None:
        self.content, self.session = content, Session(user, os.urandom(SEED_BYTES), key)
        self._manifest, self._stream = content.manifest.packed(), content.manifest.stream(user, request_id)
        self._length = MANIFEST_BYTES + content.manifest.size
        self._unconfirmed, self._to_send = Ranges([(0, self._length)]), Ranges()
        self._in_flight: deque[tuple[int, int, int, Grant]] = deque(maxlen=_MOST_IN_FLIGHT)
        self._serial = self._heard_serial = 0
        self.heard = Grant(0.0)
        """The last command that a receipt covers."""

    @property
    def has_begun(self) -> bool:
        """Whether any frame has been made."""
        return self._serial > 0

    @property
    def is_confirmed(self) -> bool:
        """Whether the user has every byte."""
        return not self._unconfirmed

    def next_frame(self, read: Read, block_bytes: int, secret_bytes: int, grant: Grant) -> bytes:
        """With the first bytes that are due. If none is, it begins again with what is not yet confirmed."""
        if self._serial == MOST_SERIAL:
            raise InputError("its serial numbers are used up")
        self._to_send = self._to_send or Ranges(self._unconfirmed)
        start, end = self._to_send.take(self.session.room(secret_bytes)) if self._to_send else (0, 0)
        data = self._manifest[start:end]
        if end > MANIFEST_BYTES:
            data += read(max(start - MANIFEST_BYTES, 0), end - MANIFEST_BYTES)
        self._serial += 1
        self._in_flight.append((self._serial, start, end, grant))
        return self.session.frame(self._serial, block_bytes, secret_bytes, Piece(self._stream, start, data))

    def acknowledge(self, receipt: Acknowledgement) -> bool:
        """Take a receipt. False if a later one has come already. Raises InputError."""
        if receipt.serial > self._serial or receipt.received_bytes > self.content.manifest.size:
            raise InputError("it confirms what was never sent")
        if receipt.serial < self._heard_serial:
            return False
        self._heard_serial = receipt.serial
        while self._in_flight and self._in_flight[0][0] <= receipt.serial:
            self.heard = self._in_flight.popleft()[3]
        first, last = receipt.window
        flying = Ranges((start, end) for _, start, end, _ in self._in_flight if start < last and end > first)
        self._unconfirmed.remove(first, last)
        self._to_send.remove(first, last)
        for start, end in receipt.missing:
            self._unconfirmed.add(start, min(end, self._length))
            for lost in flying.gaps(start, min(end, self._length)):
                self._to_send.add(*lost)
        return True
