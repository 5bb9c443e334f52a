"""Unpacks large messages on a thread. A thousand reports take a control period, and a long plan takes a second."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node

_LARGE_BYTES = 32_000


class Decoder:
    """Unpacks one topic's raw messages, and calls back on the node's own thread, in the order of arrival."""

    def __init__(
        self, node: Node, unpack: Callable[[bytes], Any], callback: Callable[[Any, bytes], None], depth: int
    ) -> None:
        self._node, self._unpack, self._callback, self._depth = node, unpack, callback, depth
        self._thread, self._wake = ThreadPoolExecutor(1), None
        self._pending: deque[tuple[Future[Any], bytes]] = deque()

    def take(self, data: bytes) -> None:
        """Queue a raw message. If the queue is full, the oldest that waits is dropped, as in DDS."""
        if len(data) < _LARGE_BYTES and not self._pending:
            self._callback(self._unpack(data), data)
        elif not self._pending or data != self._pending[-1][1]:
            wake = self._wake = self._wake or self._node.create_guard_condition(self._deliver)
            if len(self._pending) > self._depth and self._pending[1][0].cancel():
                del self._pending[1]
            self._pending.append((future := self._thread.submit(self._unpack, data), data))
            future.add_done_callback(lambda _: wake.trigger())

    def close(self) -> None:
        """Stop the thread, and drop the queued messages."""
        self._thread.shutdown(cancel_futures=True)
        self._pending.clear()
        if self._wake:
            self._node.destroy_guard_condition(self._wake)

    def _deliver(self) -> None:
        while self._pending and self._pending[0][0].done():
            future, data = self._pending.popleft()
            self._callback(future.result(), data)
