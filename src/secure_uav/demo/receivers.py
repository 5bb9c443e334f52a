"""The demo's users on the ground: a receiver for each, on one thread and one UDP socket."""

import select
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from secure_uav.errors import InputError, warn
from secure_uav.transfer.datagrams import Datagram, Port
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.receiver import Receiver

_POLL_S = 0.005
_MOST_AT_ONCE = 100


def free_address() -> str:
    """A UDP address on loopback that nobody uses now."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def receiving(
    folders: Mapping[str, Path],
    identities: Mapping[str, Identity],
    uav: Identity,
    address: str,
    speed: float,
    files: dict[str, Path],
) -> Iterator[None]:
    """Receive within the block, with receipts `speed` times as often. Each whole file is then put into `files`."""
    with closing(Port(address)) as port:
        receivers = {
            user: Receiver(user, folder, identities[user], [uav.public_bytes], port.send, warn)
            for user, folder in folders.items()
        }
        is_over = threading.Event()

        def run() -> None:
            while not is_over.is_set():
                select.select([port], [], [], _POLL_S)
                now_s = speed * time.monotonic()
                for packed, _ in port.waiting(_MOST_AT_ONCE):
                    with suppress(InputError, KeyError):
                        receivers[Datagram.of(packed).user].hear(now_s, packed)  # the simulated air names the user
                for receiver in receivers.values():
                    receiver.poll(now_s)

        (thread := threading.Thread(target=run)).start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()
            for user, receiver in receivers.items():
                receiver.close()
                files.update((user, path) for path in receiver.arrived)
