"""Makes names that come from outside safe to use, and keeps the files under them private."""

import hashlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

_MOST_BYTES, _MOST_SUFFIX = 255, 20
_FORBIDDEN = set('/\\:*?"<>|')  # on some file system


def safe_name(name: str) -> str:
    """One visible name within a folder, whatever it was."""
    name = "".join(char if char.isprintable() and char not in _FORBIDDEN else "_" for char in name)
    return re.sub(r"^[.\s]|^$", "_", name).encode()[:_MOST_BYTES].decode(errors="ignore")


def folder_of(user: str) -> str:
    """A user's id as the name of a folder. No two ids give the same."""
    if (name := safe_name(user)) == user:
        return name
    return f"{name[:40]}-{hashlib.sha256(user.encode()).hexdigest()[:8]}"


def names_for(folder: Path, name: str) -> Iterator[Path]:
    """The safe name, and then "NAME (2).pdf" and so on."""
    yield (first := folder / safe_name(name))
    stem, suffix = (first.stem, first.suffix) if len(first.suffix) <= _MOST_SUFFIX else (first.name, "")
    for count in itertools.count(2):
        end = f" ({count}){suffix}"
        yield folder / (stem.encode()[: _MOST_BYTES - len(end.encode())].decode(errors="ignore") + end)


def open_privately(path: str | Path, flags: int) -> int:
    """Open a file as `os.open` does. If that creates it, only its owner can read it."""
    return os.open(path, flags, 0o600)
