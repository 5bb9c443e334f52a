"""What the sender sends: a file, or made-up data; and where it finds that for each request."""

import hashlib
import math
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from secure_uav.errors import InputError, quote
from secure_uav.model.parties import SCENARIO_REQUEST_ID
from secure_uav.model.scenario import Scenario
from secure_uav.transfer.frames import END
from secure_uav.transfer.manifest import MANIFEST_BYTES, Manifest

Read = Callable[[int, int], bytes]
"""The bytes from one offset up to another."""

_CHUNK_BYTES, _MADE_UP_BYTES = 2**20, 2**16
_MOST_MADE_UP_BYTES = 2e9  # all of it must be hashed first


class FileContent:
    """A file as it was when it was hashed."""

    def __init__(self, path: Path) -> None:
        """Reads all of it. Raises InputError."""
        self._path = path
        self._version: tuple[int, ...] | None = None
        with self.opened() as read:
            assert self._version is not None
            self.manifest: Manifest = _manifest(read, self._version[0], path.name)

    @contextmanager
    def opened(self) -> Iterator[Read]:
        """Raises InputError if the file is gone, or has changed."""
        try:
            descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
            try:
                found = os.fstat(descriptor)
                if not stat.S_ISREG(found.st_mode):
                    raise InputError(f"{self._path} is not a plain file")
                version = found.st_size, found.st_ino, found.st_mtime_ns, found.st_ctime_ns
                if version != (self._version or version):
                    raise InputError(f"{self._path} has changed")
                self._version = version
                yield lambda start, end: os.pread(descriptor, end - start, start)
            finally:
                os.close(descriptor)
        except OSError as error:
            raise InputError(f"cannot read {self._path}: {error.strerror}") from None


class MadeUpContent:
    """Data for a simulation, which follows from the user's id alone."""

    def __init__(self, user: str, size: int) -> None:
        if size > _MOST_MADE_UP_BYTES:
            raise InputError(f"{size:.3g} bytes are too many to make up; name a file as its content")
        self._user = user
        self.manifest: Manifest = _manifest(self._read, size, "made-up.bin")

    @contextmanager
    def opened(self) -> Iterator[Read]:
        """It never changes."""
        yield self._read

    def _read(self, start: int, end: int) -> bytes:
        chunks = range(start // _MADE_UP_BYTES, -(-end // _MADE_UP_BYTES))
        return b"".join(
            _made_up(self._user, k)[max(start - k * _MADE_UP_BYTES, 0) : end - k * _MADE_UP_BYTES] for k in chunks
        )


Content = FileContent | MadeUpContent


class Library:
    """Finds each request's content.

    Args:
        scenario: Its users may have a `content`.
        folder: The file of a request that arrives in flight is the one in USER/REQUEST_ID/ here.
        makes_up: Whether a request with no file gets made-up data, as in a simulation.
    """

    def __init__(self, scenario: Scenario, folder: Path | None = None, *, makes_up: bool = False) -> None:
        self._users = {user.id: user for user in scenario.users}
        self._folder, self._makes_up = folder, makes_up

    def content(self, user: str, request_id: str, size: int | None) -> Content:
        """`size` is what was asked for, if that is known. Raises InputError."""
        listed = self._users.get(user) if request_id in (SCENARIO_REQUEST_ID, "") or not self._folder else None
        if listed and listed.content:
            found: Content = FileContent(listed.content)
        elif self._folder and not (self._makes_up and listed):
            found = FileContent(_one_file_in(self._folder, user, request_id))
        elif self._makes_up and (size := size or (math.ceil(listed.size_bytes) if listed else None)):
            found = MadeUpContent(user, size)
        else:
            raise InputError("it has no content in the scenario, and content_folder is not set")
        if size not in (None, found.manifest.size):
            raise InputError(f"{quote(found.manifest.name)} has {found.manifest.size} bytes, and {size} are asked for")
        return found


def _one_file_in(root: Path, user: str, request_id: str) -> Path:
    folder = root / _part(user) / _part(request_id)
    try:
        files = [path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir()]
        if len(files) != 1:
            raise InputError(f"{folder} must hold one file, and holds {len(files)}")
        if not files[0].resolve().is_relative_to(root.resolve()):
            raise InputError(f"{files[0]} leads out of content_folder")
    except (OSError, RuntimeError) as error:  # the latter is a loop of links
        raise InputError(f"cannot read {folder}: {getattr(error, 'strerror', error)}") from None
    return files[0]


def _part(name: str) -> str:
    if name in (".", "..") or set(name) & set("/\\\0"):
        raise InputError(f"{quote(name)} cannot be the name of a file or a folder")
    return name


def _manifest(read: Read, size: int, name: str) -> Manifest:
    if not 0 < size <= END - MANIFEST_BYTES:
        raise InputError(f"{quote(name)} has {size} bytes; from 1 byte to 1 TB can be sent")
    digest = hashlib.sha256()
    for start in range(0, size, _CHUNK_BYTES):
        digest.update(read(start, min(start + _CHUNK_BYTES, size)))
    return Manifest(size, digest.digest(), name)


@lru_cache(64)
def _made_up(user: str, chunk: int) -> bytes:
    return hashlib.shake_128(f"{chunk} {user}".encode()).digest(_MADE_UP_BYTES)
