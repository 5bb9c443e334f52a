"""Opens a UDP, TCP or serial port for pymavlink, so that neither reading nor writing ever waits."""

import contextlib
import os
import socket
from functools import partial
from typing import Any

os.environ["MAVLINK20"] = "1"  # pymavlink reads it as it is imported
from pymavlink import mavutil
from pymavlink.dialects.v20 import all as mavlink  # only it has both CURRENT_MODE and EKF_STATUS_REPORT

__all__ = ["SCHEMES", "mavlink", "open_port"]

SCHEMES = "udpin:", "udpout:", "tcp:", "/dev/"


def open_port(url: str) -> Any:
    """A pymavlink connection. Raises OSError, ValueError or OverflowError."""
    mavutil.set_dialect("all")
    if url.startswith("udp"):
        return mavutil.mavlink_connection(url)
    if url.startswith("tcp:"):
        return _TcpPort(url)
    connection = mavutil.mavserial(url)  # mavlink_connection takes any name with a colon for UDP
    connection.write = partial(_write_or_drop, connection.fd)
    return connection


class _TcpPort(mavutil.mavfile):
    """pymavlink's own waits to connect, and prints for ever once the other end has closed."""

    def __init__(self, url: str) -> None:
        host, _, port = url.removeprefix("tcp:").rpartition(":")
        address = socket.gethostbyname(host), int(port)
        self._socket = socket.socket()
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.connect_ex(address)
        super().__init__(self._socket.fileno(), url)

    def recv(self, count: int) -> bytes:
        if self.mav.buf_len() >= self.mav.expected_length:
            return b""  # it asks before it looks at what it has
        try:
            if data := self._socket.recv(max(count, 4096)):  # it parses one message a call, and that only if whole
                return data
        except BlockingIOError:
            return b""
        raise ConnectionResetError

    def write(self, packet: bytes) -> None:
        with contextlib.suppress(OSError):
            self._socket.send(packet)

    def close(self) -> None:
        self._socket.close()


def _write_or_drop(port: int, packet: bytes) -> None:
    """On a full buffer pyserial waits or spins, whatever its time-out, and that would stall the control loop."""
    with contextlib.suppress(OSError):
        os.write(port, packet)
