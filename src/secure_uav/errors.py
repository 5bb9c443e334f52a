"""Every error that this package raises on purpose."""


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


def quote(value: object, longest: int = 60) -> str:
    """A value as it goes into a message: short, on one line, with control characters escaped."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= longest else text[: longest - 3] + "..."
