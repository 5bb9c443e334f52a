"""Every error that this package raises on purpose, and its warning."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class SecureUavError(Exception):
    """The root of this package's errors. The message is written for the user."""


class InputError(SecureUavError, ValueError):
    """A file, argument, parameter or report cannot be used as it is."""


class FieldError(InputError):
    """One field is wrong. Readers of files add the line on which it stands."""

    def __init__(self, field: str, value: object, mend: str) -> None:
        super().__init__(field, value, mend)
        self.field, self.value, self.mend = field, value, mend

    def __str__(self) -> str:
        return f"{self.field} is {quote(self.value)}; {self.mend}"


class MissingPackageError(InputError, ImportError):
    """What was asked for needs a package that is not installed."""


class PlanningError(SecureUavError):
    """The input is sound, but no valid plan was found."""


class InputWarning(UserWarning):
    """A file was read, but a part of it was skipped, or may not mean what its writer meant."""


def warn(words: str) -> None:
    """Give an InputWarning."""
    warnings.warn(words, InputWarning, stacklevel=2)


@contextmanager
def warnings_to(tell: Callable[[str], object]) -> Iterator[None]:
    """Pass each InputWarning's words on, in place of showing it."""
    with warnings.catch_warnings():
        show = warnings.showwarning
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda words, kind, *rest: (  # type: ignore[assignment]
            tell(str(words)) if kind is InputWarning else show(words, kind, *rest)
        )
        yield


def quote(value: object, longest: int = 60) -> str:
    """A value as it goes into a message: short, on one line, with control characters escaped."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= longest else text[: longest - 3] + "..."
