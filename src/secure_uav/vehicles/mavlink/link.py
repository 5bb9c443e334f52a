"""The MAVLink connection to one autopilot."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from secure_uav.errors import InputError, quote
from secure_uav.vehicles.autopilot.settings import URL_FORMS
from secure_uav.vehicles.mavlink.ports import SCHEMES, mavlink, open_port
from secure_uav.vehicles.mavlink.signing import Signing

__all__ = ["Link", "mavlink"]

_MOST_AT_ONCE = 500
_REOPEN_S = 1.0


class Link:
    """A MAVLink connection that never blocks, and never raises once it is open. A broken one is reopened."""

    def __init__(self, url: str, system_id: int, signing: Signing | None = None, name: str = "url") -> None:
        """`name` is the parameter that an error about the URL names."""
        self._url, self.target, self.signing = url, (system_id, mavlink.MAV_COMP_ID_AUTOPILOT1), signing
        # As the vehicle's onboard computer. A ground station's heartbeat would hide the loss of the real one.
        self._packer = mavlink.MAVLink(None, system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        if not url.startswith(SCHEMES):
            raise InputError(f"{name} is {quote(url)}; write {URL_FORMS}")
        try:
            self._connection: Any = open_port(url)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"{name} is {quote(url)}, which cannot be opened: {error}") from None
        self._opened_at = time.monotonic()

    def receive(self) -> Iterator[Any]:
        """The autopilot's waiting messages. It forwards those of ground stations too, which are dropped."""
        if self._connection is None and time.monotonic() - self._opened_at > _REOPEN_S:
            self._opened_at = time.monotonic()
            with contextlib.suppress(OSError):
                self._connection = open_port(self._url)
        for _ in range(_MOST_AT_ONCE):
            try:
                message = self._connection and self._connection.recv_msg()
            except OSError:  # such as a USB cable that was pulled
                self.close()
                return
            if message is None:
                return
            is_ours = (message.get_srcSystem(), message.get_srcComponent()) == self.target
            if is_ours and (self.signing is None or self.signing.accepts(bytes(message.get_msgbuf()))):
                yield message

    def send(self, message: Any) -> None:
        """Send a message."""
        if self._connection is not None:
            if self.signing:
                self.signing.prepare(self._packer)
            self._connection.write(message.pack(self._packer))
            self._packer.seq = (self._packer.seq + 1) % 256

    def command(self, command: int, *parameters: float) -> None:
        """Send a COMMAND_LONG."""
        padded = [*parameters, *[0.0] * (7 - len(parameters))]
        self.send(mavlink.MAVLink_command_long_message(*self.target, command, 0, *padded))

    def close(self) -> None:
        """Free the port."""
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()
