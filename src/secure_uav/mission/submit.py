"""Work that a node runs on another thread, and a simulation at once."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from secure_uav.errors import SecureUavError

Submit = Callable[[Callable[[], Any]], Future[Any]]
"""As `Executor.submit`."""


def at_once(work: Callable[[], Any]) -> Future[Any]:
    """A `Submit` that runs the work on the calling thread."""
    future = Future[Any]()
    try:
        future.set_result(work())
    except SecureUavError as error:
        future.set_exception(error)
    return future
