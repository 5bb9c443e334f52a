"""Runs nodes as processes on a DDS domain of their own, on this machine only. The demo and the tests use it."""

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO

from secure_uav.errors import SecureUavError
from secure_uav.ros.network import loopback_environment

_DOMAINS = range(20, 101)
_STOP_WAIT_S = 10.0
_PR_SET_PDEATHSIG = 1


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Environment variables for a free domain. A socket on its last port keeps other runs from taking it."""
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket(type=socket.SOCK_DGRAM) as claim, socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                claim.bind(("127.0.0.1", 7400 + 250 * domain + 249))
                probe.bind(("127.0.0.1", 7400 + 250 * domain + 10))  # the domain's first participant listens here
            except OSError:
                continue
            probe.close()
            yield {"ROS_DOMAIN_ID": str(domain), **loopback_environment()}
            return
    raise SecureUavError("no DDS domain is free")


class NodeProcess:
    """A node in a child process. It has its own session, so that Ctrl-C does not reach it before its owner."""

    def __init__(self, name: str, arguments: Sequence[str], environment: Mapping[str, str], output: IO[bytes]) -> None:
        self.name = name
        self.process = subprocess.Popen(
            node_command(name, arguments),
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=_end_with_parent(),
        )

    def stop(self) -> int:
        """Ask it to stop, kill it if it will not, and return its exit status."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(_STOP_WAIT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


def node_command(name: str, arguments: Sequence[str]) -> list[str]:
    """The command line of a node with these ROS arguments."""
    return [sys.executable, "-m", "secure_uav.ros.main", name, "--ros-args", *arguments]


def _end_with_parent() -> Callable[[], object] | None:
    """A `preexec_fn` that ends the child when its parent dies, even by SIGKILL. None except on Linux."""
    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGTERM) if sys.platform == "linux" else None
