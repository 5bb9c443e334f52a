"""Writes files whole or not at all."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from secure_uav.errors import InputError

_FORMULA = re.compile(r"'*\s*([=@]|[+-](?!\d+$))")


def check_writable(path: Path) -> None:
    """Fail now, before long work, if the result could not be written there."""
    if path.is_dir():
        raise InputError(f"{path}: it is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist; create it first")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write there")


def check_suffix(path: Path | None, *suffixes: str) -> None:
    """Require that an output's name, if there is one, tells one of these formats."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: end its name with {' or '.join(suffixes)}")


def check_picture(path: Path | None) -> None:
    """Require a format that pictures are saved in."""
    check_suffix(path, ".png", ".svg", ".pdf")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix. It takes the place of `path` only if the block succeeds."""
    try:
        check_writable(path)
        if path.exists() and not path.is_file():
            yield path  # a pipe or device, which must not be replaced
            return
        target = path.resolve()
        scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
        try:
            yield scratch
            with scratch.open("ab") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def text_cell(text: str | None) -> str:
    """Text for a CSV cell. What a spreadsheet would run as a formula gets a leading apostrophe."""
    if text is None:
        return ""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_text(cell: str) -> str | None:
    """The inverse of `text_cell`."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell or None
