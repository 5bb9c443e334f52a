"""One stream as it arrives on a user's disk. Until it is whole, it lies hidden, with a record of its ranges."""

import contextlib
import errno
import hashlib
import itertools
import json
import os
import re
import shutil
from pathlib import Path

from secure_uav.transfer.acknowledgements import MOST_GAPS, Acknowledgement, State
from secure_uav.transfer.frames import END, Piece
from secure_uav.transfer.manifest import MANIFEST_BYTES, Manifest
from secure_uav.transfer.names import names_for, open_privately
from secure_uav.transfer.ranges import Ranges

_HIDDEN = ".incoming"
_CHUNK_BYTES, _CHUNKS_AT_ONCE = 2**20, 16
_MOST_RANGES = 100_000


class Download:
    """Its methods raise OSError if the disk fails."""

    def __init__(self, folder: Path, stream: bytes) -> None:
        self._folder, self._part = folder, folder / _HIDDEN / f"{stream.hex()}.part"
        self._record = self._part.with_suffix(".json")
        self._descriptor: int | None = None
        self.state = State.UNDER_WAY
        self.path: Path | None = None
        """Where the file is, once it is whole."""
        self.was_on_disk = False
        """Whether the whole file was there already."""
        self._window_start: int = 0
        self._begin()
        self._restore()

    @classmethod
    def unfinished_in(cls, folder: Path) -> dict[bytes, "Download"]:
        """Return the downloads that have been saved in this folder, by their streams."""
        names = (record.stem for record in (folder / _HIDDEN).glob("*.json"))
        streams = (bytes.fromhex(name) for name in names if re.fullmatch("([0-9a-f]{2})+", name))
        return {stream: cls(folder, stream) for stream in streams}

    @property
    def name(self) -> str | None:
        """The file's name, once that has arrived."""
        return Manifest.of(bytes(self._packed_manifest)).name if self._have.prefix >= MANIFEST_BYTES else None

    @property
    def received_bytes(self) -> int:
        """Of the file."""
        return self._have.size - MANIFEST_BYTES + sum(end - start for start, end in self._have.gaps(0, MANIFEST_BYTES))

    def take(self, piece: Piece) -> None:
        """Write what is new of it."""
        if self.state is State.WRONG_HASH:
            self.state = State.UNDER_WAY
        limit = MANIFEST_BYTES + self.manifest.size if self.manifest else END
        if self.state is not State.UNDER_WAY or (len(self._have) > _MOST_RANGES and piece.offset > self._have.prefix):
            return
        for start, end in self._have.gaps(piece.offset, min(piece.offset + len(piece.data), limit)):
            data = piece.data[start - piece.offset : end - piece.offset]
            if (head := MANIFEST_BYTES - start) > 0:
                self._packed_manifest[start : start + min(head, len(data))], data = data[:head], data[head:]
                self._have.add(start, min(end, MANIFEST_BYTES))  # the name is needed even if the disk is full
            if data and os.pwrite(self._opened(), data, max(-head, 0)) < len(data):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            self._have.add(start, end)
            self._is_saved = False

    def advance(self) -> None:
        """Hash some more of the file, and give it its name once it is whole."""
        if self._descriptor is not None and not self._part.exists():  # someone has deleted it
            self.close()
            self._begin()
        if self.path or self._have.prefix < MANIFEST_BYTES:
            return
        if self.manifest is None:
            self._read_manifest()
        if self.path or (manifest := self.manifest) is None:
            return
        if (needed := manifest.size - self.received_bytes) > (free := shutil.disk_usage(self._folder).free):
            raise OSError(errno.ENOSPC, f"the disk is full: {needed:,} more bytes are needed, and {free:,} are free")
        for _ in range(_CHUNKS_AT_ONCE):
            if count := min(self._have.prefix - MANIFEST_BYTES - self._hashed, _CHUNK_BYTES):
                self._digest.update(os.pread(self._opened(), count, self._hashed))
                self._hashed += count
        if self._hashed < manifest.size:
            return
        if self._digest.digest() == manifest.digest:
            self._finish(self._named(manifest))
        else:
            self.discard()
            self._begin()
            self.state = State.WRONG_HASH

    def acknowledgement(self, serial: int) -> Acknowledgement:
        """Its window goes on where the last one ended."""
        start, gaps = self._window_start, tuple(itertools.islice(self._have.gaps(self._window_start, END), MOST_GAPS))
        end = gaps[-1][1] if len(gaps) == MOST_GAPS else END
        self._window_start = end % END
        return Acknowledgement(serial, self.state, self.received_bytes, (start, end), gaps)

    def save(self) -> None:
        """Record what has been written. After a power cut the record may be wrong, which the hash then shows."""
        if not (self._is_saved or self.path):
            self._opened()
            scratch = self._record.with_suffix(".new")
            with open(scratch, "w", opener=open_privately) as file:
                json.dump({"manifest": self._packed_manifest.hex(), "have": list(self._have)}, file)
            scratch.replace(self._record)
            self._is_saved = True

    def close(self) -> None:
        """Close the file. It opens again when it is needed."""
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)

    def discard(self) -> None:
        """Remove what is hidden."""
        self.close()
        for path in (self._record, self._record.with_suffix(".new"), self._part):
            path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # it holds other downloads
            self._part.parent.rmdir()

    def _begin(self) -> None:
        self.manifest: Manifest | None = None
        self._have, self._packed_manifest, self._is_saved = Ranges(), bytearray(MANIFEST_BYTES), True
        self._digest, self._hashed = hashlib.sha256(), 0

    def _restore(self) -> None:
        """A record that cannot be read costs only the bytes that it told of."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
            record = json.loads(self._record.read_bytes())
            manifest = bytearray.fromhex(record["manifest"])
            have = Ranges((max(int(start), 0), min(int(end), END)) for start, end in record["have"])
            have.remove(MANIFEST_BYTES + self._part.stat().st_size, END)
            if len(manifest) == MANIFEST_BYTES:
                self._have, self._packed_manifest = have, manifest

    def _opened(self) -> int:
        if self._descriptor is None:
            self._part.parent.mkdir(mode=0o700, exist_ok=True)
            self._descriptor = open_privately(self._part, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0))
        return self._descriptor

    def _read_manifest(self) -> None:
        self.manifest = manifest = Manifest.of(bytes(self._packed_manifest))
        self._have.remove(MANIFEST_BYTES + manifest.size, END)
        for path in itertools.takewhile(os.path.lexists, names_for(self._folder, manifest.name)):
            if _holds(path, manifest):  # as after a restart that came before the last receipt
                self._finish(path)
                self.was_on_disk = True
                return

    def _named(self, manifest: Manifest) -> Path:
        os.ftruncate(self._opened(), manifest.size)
        os.fsync(self._opened())
        for path in names_for(self._folder, manifest.name):
            try:
                os.link(self._part, path)  # unlike a rename, it never replaces a file
            except FileExistsError:
                continue
            except OSError as error:
                if error.errno not in (errno.EPERM, errno.ENOTSUP, errno.ENOSYS):
                    raise
                if os.path.lexists(path):
                    continue
                self._part.rename(path)  # the file system has no links
            break
        return path

    def _finish(self, path: Path) -> None:
        assert self.manifest is not None
        self.path, self.state, self._have = path, State.WHOLE, Ranges([(0, MANIFEST_BYTES + self.manifest.size)])
        self.discard()


def _holds(path: Path, manifest: Manifest) -> bool:
    digest = hashlib.sha256()
    try:
        if path.is_symlink() or not path.is_file() or path.stat().st_size != manifest.size:
            return False
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                digest.update(chunk)
    except OSError:
        return False
    return digest.digest() == manifest.digest
