"""The UDP format between either end and its modem, and a socket that speaks it."""

import math
import re
import socket
import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from secure_uav.errors import InputError, quote

DEFAULT_ADDRESS = "127.0.0.1:47810"
MOST_PAYLOAD_BYTES = 63_000

Address = tuple[str, int]

_MAGIC = b"SUA1"
_HEAD = struct.Struct(">4sBddHH")  # the magic, the kind, the deadline, the power, and the lengths of the two names
_BUFFER_BYTES = 2**22


class Kind(IntEnum):
    """What a datagram is for."""

    SEND = 1
    """From the UAV to its modem: take this mode and power, and send the payload if there is one."""
    REPLY = 2
    """From a user to its modem: send the payload to the UAV. With none, it only says where the user listens."""
    HEARD = 3
    """From a modem: this payload has arrived."""


class Datagram(NamedTuple):
    """One message to or from a modem."""

    kind: Kind
    payload: bytes = b""
    user: str = ""
    mode: str = ""
    tx_power_dbm: float = 0.0
    deadline_s: float = 0.0
    """In ROS time. A frame that would end later must be dropped."""

    def packed(self) -> bytes:
        """As it goes over UDP."""
        user, mode = self.user.encode(), self.mode.encode()
        head = _HEAD.pack(_MAGIC, self.kind, self.deadline_s, self.tx_power_dbm, len(user), len(mode))
        return b"".join((head, user, mode, self.payload))

    @classmethod
    def of(cls, packed: bytes) -> "Datagram":
        """The inverse of `packed`. Raises InputError."""
        try:
            magic, kind, deadline_s, power_dbm, user_bytes, mode_bytes = _HEAD.unpack_from(packed)
            mode_at, payload_at = _HEAD.size + user_bytes, _HEAD.size + user_bytes + mode_bytes
            if magic == _MAGIC and payload_at <= len(packed) and math.isfinite(deadline_s + power_dbm):
                user, mode = packed[_HEAD.size : mode_at].decode(), packed[mode_at:payload_at].decode()
                return cls(Kind(kind), packed[payload_at:], user, mode, power_dbm, deadline_s)
        except (struct.error, ValueError):
            pass
        raise InputError("it is no datagram of a modem")


class Port:
    """A UDP socket that never waits. What cannot be sent at once is lost, as on the air."""

    def __init__(self, address: str, *, is_modem: bool = False) -> None:
        """A modem listens at the address. Anyone else talks to the modem there, and hears nobody but it."""
        found = re.fullmatch(r"(.+):(\d{1,5})", address.strip())
        if not found or not 0 < int(found[2]) < 2**16:
            raise InputError(f"the modem's address is {quote(address)}; give HOST:PORT, such as {DEFAULT_ADDRESS}")
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            (self._socket.bind if is_modem else self._socket.connect)((found[1], int(found[2])))
        except (OSError, ValueError, TypeError) as error:
            self._socket.close()
            raise InputError(f"cannot use the modem's address {quote(address)}: {error}") from None
        self.refusals = 0
        """How often it has turned out that nothing listens at the other end."""

    def fileno(self) -> int:
        """For `select`."""
        return self._socket.fileno()

    def close(self) -> None:
        """Free the port."""
        self._socket.close()

    def send(self, packed: bytes, to: Address | None = None) -> None:
        """Only a modem says where to."""
        try:
            self._socket.sendto(packed, to) if to else self._socket.send(packed)
        except OSError as error:
            self.refusals += not isinstance(error, BlockingIOError)

    def waiting(self, most: int = 500) -> Iterator[tuple[bytes, Address]]:
        """What has come, and from where. The limit keeps a flood from holding the caller up."""
        for _ in range(most):
            try:
                yield self._socket.recvfrom(2**16)
            except BlockingIOError:
                return
            except OSError:
                self.refusals += 1
