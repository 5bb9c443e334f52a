"""The MAVLink connection to one autopilot."""

import contextlib
import os
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from secure_uav.errors import InputError, quote

os.environ["MAVLINK20"] = "1"  # pymavlink reads it as it is imported
from pymavlink import mavutil
from pymavlink.dialects.v20 import development as mavlink  # the smallest dialect with CURRENT_MODE

__all__ = ["Link", "mavlink"]

_MOST_AT_ONCE = 500
_REOPEN_S = 1.0


class Link:
    """A MAVLink connection that never blocks, and never raises once it is open. A broken one is reopened."""

    def __init__(self, url: str, system_id: int) -> None:
        self._url, self.target = url, (system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        if not url.startswith(("udpin:", "udpout:", "/dev/")):
            raise InputError(f"px4.url is {quote(url)}; write udpin:HOST:PORT, udpout:HOST:PORT or /dev/DEVICE,BAUD")
        try:
            self._connection: Any = self._open()
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"px4.url is {quote(url)}, which cannot be opened: {error}") from None
        self._opened_at = time.monotonic()

    def receive(self) -> Iterator[Any]:
        """The autopilot's waiting messages. It forwards those of ground stations too, which are dropped."""
        if self._connection is None and time.monotonic() - self._opened_at > _REOPEN_S:
            self._opened_at = time.monotonic()
            with contextlib.suppress(OSError):
                self._connection = self._open()
        for _ in range(_MOST_AT_ONCE):
            try:
                message = self._connection and self._connection.recv_msg()
            except OSError:  # such as a USB cable that was pulled
                self.close()
                return
            if message is None:
                return
            if (message.get_srcSystem(), message.get_srcComponent()) == self.target:
                yield message

    def send(self, message: Any) -> None:
        """Send a message."""
        if self._connection is not None:
            self._connection.mav.send(message)

    def command(self, command: int, *parameters: float) -> None:
        """Send a COMMAND_LONG."""
        padded = [*parameters, *[0.0] * (7 - len(parameters))]
        self.send(mavlink.MAVLink_command_long_message(*self.target, command, 0, *padded))

    def close(self) -> None:
        """Free the port."""
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()

    def _open(self) -> Any:
        # As the vehicle's onboard computer. A ground station's heartbeat would hide the loss of the real one.
        source = {"source_system": self.target[0], "source_component": mavlink.MAV_COMP_ID_ONBOARD_COMPUTER}
        if self._url.startswith("udp"):
            return mavutil.mavlink_connection(self._url, dialect="development", **source)
        mavutil.set_dialect("development")
        connection = mavutil.mavserial(self._url, **source)  # mavlink_connection takes any name with a colon for UDP
        connection.write = partial(_write_or_drop, connection.fd)
        return connection


def _write_or_drop(port: int, packet: bytes) -> None:
    """On a full buffer pyserial waits or spins, whatever its time-out, and that would stall the control loop."""
    with contextlib.suppress(OSError):
        os.write(port, packet)
