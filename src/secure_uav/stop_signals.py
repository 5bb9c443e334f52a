"""Turns SIGINT, SIGTERM and SIGHUP into a request that a loop polls."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def stop_signals() -> Iterator[Callable[[], bool]]:
    """Yields a function that says whether to stop. rclpy's handler would shut down before the last commands.

    A handler can be interrupted by the next signal, so it may take no lock. This one is a single built-in call.
    """
    received: dict[int, object] = {}
    before = {number: signal.signal(number, received.__setitem__) for number in _SIGNALS}
    try:
        yield lambda: bool(received)
    finally:
        # Launch signals twice, and Python drops its handlers as it exits. Ignoring outlasts that.
        if received:
            sys.unraisablehook = _unless_ignored_signal
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if received else handler)


def _unless_ignored_signal(unraisable: "sys.UnraisableHookArgs") -> None:
    """An unraisable hook that hides the traceback for a signal that arrives just as it becomes ignored."""
    if "ignored due to race condition" not in str(unraisable.exc_value):
        sys.__unraisablehook__(unraisable)
