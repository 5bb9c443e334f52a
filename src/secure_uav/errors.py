"""Every error that this package raises on purpose, and its warning."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class SecureUavError(Exception):
    """The root of this package's errors. The message is written for the user."""


class InputError(SecureUavError, ValueError):
    """A file, argument, parameter or report cannot be used as it is."""


class FieldError(InputError):
    """One field has a bad value, and `advice` says how to fix it. Readers of files add the field's line."""

    def __init__(self, field: str, value: object, advice: str) -> None:
        super().__init__(field, value, advice)
        self.field, self.value, self.advice = field, value, advice

    def __str__(self) -> str:
        return f"{self.field} is {quote(self.value)}; {self.advice}"


class MissingPackageError(InputError, ImportError):
    """What was asked for needs a package that is not installed."""


class PlanningError(SecureUavError):
    """The input is valid, but no valid plan was found."""


class InputWarning(UserWarning):
    """A file was read, but a part of it was skipped, or may not mean what its writer meant."""


def warn(message: str) -> None:
    """Issue an InputWarning."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def warnings_to(handler: Callable[[str], object]) -> Iterator[None]:
    """Within the block, pass each InputWarning's message to `handler` instead of printing it."""
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, kind, *rest: (  # type: ignore[assignment]
            handler(str(message)) if kind is InputWarning else show(message, kind, *rest)
        )
        yield


@contextmanager
def warnings_kept() -> Iterator[list[str]]:
    """Within the block, each InputWarning is shown as before, and its message is also added to the list."""
    kept, show = list[str](), warnings.showwarning

    def keep(message: str) -> None:
        kept.append(message)
        show(message, InputWarning, __file__, 0)

    with warnings_to(keep):
        yield kept


def quote(value: object, longest: int = 60) -> str:
    """A value as it goes into a message: short, on one line, with control characters escaped."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= longest else text[: longest - 3] + "..."
