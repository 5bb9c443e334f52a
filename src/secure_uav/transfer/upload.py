"""One version of one file on its way: which of its bytes are to be sent, are in flight, or have arrived."""

from collections import deque
from dataclasses import dataclass

from secure_uav.errors import InputError
from secure_uav.transfer.acknowledgements import Acknowledgement
from secure_uav.transfer.content import Content, Read
from secure_uav.transfer.frames import Piece, Session, room_in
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
    """Chooses the bytes for each frame. It keeps nothing across a restart: the first receipt says where to go on."""

    def __init__(self, user: str, request_id: str, content: Content) -> None:
        self.content = content
        self._manifest, self._stream = content.manifest.packed(), content.manifest.stream(user, request_id)
        self._length = MANIFEST_BYTES + content.manifest.size
        self._unconfirmed, self._to_send = Ranges([(0, self._length)]), Ranges()
        self._in_flight: deque[tuple[int, int, int, Grant]] = deque(maxlen=_MOST_IN_FLIGHT)
        self._last_serial = -1
        self.has_begun = False
        """Whether any frame has been made."""
        self.heard = Grant(0.0)
        """The last command that a receipt covers."""

    @property
    def is_confirmed(self) -> bool:
        """Whether the user has every byte."""
        return not self._unconfirmed

    def next_frame(self, session: Session, read: Read, block_bytes: int, secret_bytes: int, grant: Grant) -> bytes:
        """Return a frame with the first bytes that are due. If none is, it begins again with what is unconfirmed."""
        self._to_send = self._to_send or Ranges(self._unconfirmed)
        start, end = self._to_send.take(room_in(secret_bytes)) if self._to_send else (0, 0)
        data = self._manifest[start:end]
        if end > MANIFEST_BYTES:
            data += read(max(start - MANIFEST_BYTES, 0), end - MANIFEST_BYTES)
        self._last_serial = session.next_serial
        self._in_flight.append((self._last_serial, start, end, grant))
        self.has_begun = True
        return session.write_frame(block_bytes, secret_bytes, Piece(self._stream, start, data))

    def forget_frames_in_flight(self) -> None:
        """Call when a new session begins, since its receipts tell nothing of the old one's serial numbers."""
        self._in_flight.clear()
        self._last_serial = -1

    def acknowledge(self, receipt: Acknowledgement) -> None:
        """Take the session's newest receipt. Raises InputError."""
        if receipt.serial > self._last_serial or receipt.received_bytes > self.content.manifest.size:
            raise InputError("it confirms what was never sent")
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
