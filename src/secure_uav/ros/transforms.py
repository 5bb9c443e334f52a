"""Transforms into a node's own frame, from tf2 where it is installed."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.time import Time

from secure_uav.errors import InputError, quote
from secure_uav.ros.messages.common import to_quaternion, to_seconds, to_vector
from secure_uav.vehicles.frames import Transform

_WAIT_S, _RETRY_S, _MOST_WAITING = 1.0, 0.02, 500
_JUMP_BACK_S = 0.5


class _Waiting(NamedTuple):
    frame: str
    stamp_s: float
    use: Callable[[], None]
    until_s: float
    is_refused: bool


class Transforms:
    """Looks up transforms. It subscribes to /tf only when first needed, since that is costly in Python."""

    def __init__(self, node: Node, frame_id: str, now_s: Callable[[], float]) -> None:
        self._node, self._frame_id, self._now_s = node, frame_id.lstrip("/"), now_s
        self._buffer: Any = None
        self._has_tf2, self._opened, self._asked_s = True, ExitStack(), 0.0
        self._waiting: deque[_Waiting] = deque(maxlen=_MOST_WAITING)

    def is_own(self, frame: str) -> bool:
        """Whether this frame needs no transform."""
        return frame.lstrip("/") == self._frame_id

    def at(self, frame: str, stamp_s: float) -> Transform:
        """The transform from this frame at this time. Raises InputError."""
        return self._look_up(frame, stamp_s)[0]

    def latest(self, frame: str) -> tuple[Transform, float]:
        """The newest transform from this frame, and its stamp, which is 0 if it is static. Raises InputError."""
        return self._look_up(frame, 0.0)

    def when_known(self, frame: str, stamp_s: float, use: Callable[[], None]) -> None:
        """Call `use` once tf has caught up with this stamp, or after a second.

        For a frame that tf does not know, call it at once, so that the message is refused; and again if tf learns it.
        """
        self._retry()
        is_known = self._is_known(frame, stamp_s)
        if is_known is not False:
            use()
        if not is_known and self._has_tf2:
            self._waiting.append(_Waiting(frame, stamp_s, use, time.monotonic() + _WAIT_S, is_known is None))

    def close(self) -> None:
        """Unsubscribe from /tf, and clear the buffer."""
        self._opened.close()
        self._buffer = None

    def _is_known(self, frame: str, stamp_s: float) -> bool | None:
        """Whether tf has reached this stamp; None if no transform leads from this frame at any time."""
        try:
            return self.is_own(frame) or not 0 < self.latest(frame)[1] < stamp_s
        except InputError:
            return None

    def _retry(self) -> None:
        for _ in range(len(self._waiting)):
            waiting = self._waiting.popleft()
            is_late = time.monotonic() > waiting.until_s
            if self._is_known(waiting.frame, waiting.stamp_s) or (is_late and not waiting.is_refused):
                waiting.use()
            elif not is_late:
                self._waiting.append(waiting)

    def _look_up(self, frame: str, stamp_s: float) -> tuple[Transform, float]:
        self._listen()
        problem = f"its frame is {quote(frame)}, not {quote(self._frame_id)}"
        if not frame.lstrip("/"):
            raise InputError(problem)
        if not self._has_tf2:
            raise InputError(f"{problem}, and tf2_ros is not installed")
        from tf2_ros import TransformException

        try:
            when = Time(nanoseconds=round(max(stamp_s, 0) * 1e9))
            found = self._buffer.lookup_transform_core(self._frame_id, frame.lstrip("/"), when)
        except TransformException as error:
            raise InputError(f"{problem}, and tf has no transform: {quote(str(error).strip(), 200)}") from None
        transform = Transform(to_vector(found.transform.translation), to_quaternion(found.transform.rotation))
        return transform, to_seconds(found.header.stamp)

    def _listen(self) -> None:
        before_s, self._asked_s = self._asked_s, self._now_s()
        if self._asked_s < before_s - _JUMP_BACK_S:  # the buffer would keep transforms from before the jump
            self.close()
        if self._buffer is not None or not self._has_tf2:
            return
        try:
            from tf2_ros import Buffer, TransformListener
        except ImportError:
            self._has_tf2 = False
            return
        self._buffer = Buffer()
        self._opened.callback(TransformListener(self._buffer, self._node).unregister)
        timer = self._node.create_timer(_RETRY_S, self._retry, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._opened.callback(self._node.destroy_timer, timer)
