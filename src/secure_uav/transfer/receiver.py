"""The receiver's logic: frames in, files and receipts out. It has no clock, thread or socket."""

import contextlib
import errno
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from secure_uav.errors import InputError, quote
from secure_uav.transfer.acknowledgements import State
from secure_uav.transfer.datagrams import Datagram, Kind
from secure_uav.transfer.download import Download
from secure_uav.transfer.frames import Header, Session, tag_of
from secure_uav.transfer.keys import Key

_RECEIPT_PERIOD_S, _FRAMES_PER_RECEIPT = 0.1, 100
_REPEATS = 3  # of the last receipt, since it may be lost
_SAVE_PERIOD_S = _RETRY_S = _HELLO_PERIOD_S = 0.5
_MOST_OPEN = 8


@dataclass
class _Link:
    """A session in which a valid frame has been heard."""

    session: Session
    download: Download
    serial: int = 0
    frames: int = 0
    repeats: int = 0
    answered_s: float = -math.inf


class Receiver:
    """One user's end. Give it each datagram, and call `poll` a few times between two receipts."""

    def __init__(
        self, user: str, folder: Path, key: Key | None, to_modem: Callable[[bytes], None], say: Callable[[str], None]
    ) -> None:
        """`say` is told of each trouble, once."""
        self._user, self._tag, self._folder, self._key = user, tag_of(user), folder, key
        self._to_modem, self._say = to_modem, say
        self._links: dict[bytes, _Link] = {}
        self._downloads: dict[bytes, Download] = {}
        self._saved_s = self._greeted_s = self._failed_s = -math.inf
        self._trouble = ""
        self.frames_heard = 0
        self.arrived: list[Path] = []
        """The whole files, in the order of their arrival."""
        self.current: Download | None = None
        """The download that was heard of last."""

    def hear(self, now_s: float, packed: bytes) -> None:
        """Take a datagram from the modem. Raises InputError if it is rubbish; frames for others are passed over."""
        if (datagram := Datagram.of(packed)).kind is not Kind.HEARD:
            raise InputError("it is not meant for a receiver")
        if (header := Header.of(datagram.payload)).user_tag != self._tag:
            return
        link = self._links.get(header.seed)
        session = link.session if link else Session(self._user, header.seed, self._key)
        piece = session.piece(header, datagram.payload)
        if link is None and (earlier := self._downloads.get(piece.stream)) and earlier.path:
            del self._downloads[piece.stream]  # a new flight; the disk will tell whether the file is still there
        download = self.current = self._download(piece.stream)
        if link is None:
            link = self._links[header.seed] = _Link(session, download)
            if len(self._links) > _MOST_OPEN:
                del self._links[next(iter(self._links))]
        link.download, link.serial = download, max(link.serial, header.serial)
        link.frames, link.repeats, self.frames_heard = link.frames + 1, _REPEATS, self.frames_heard + 1
        try:
            download.take(piece)
        except OSError as error:
            self._fail(now_s, download, error)
        if link.frames >= _FRAMES_PER_RECEIPT:
            self._answer(now_s, link)

    def poll(self, now_s: float) -> None:
        """Finish files, save what is under way, and send the receipts that are due."""
        is_time_to_save = not 0 <= now_s - self._saved_s < _SAVE_PERIOD_S
        self._saved_s = now_s if is_time_to_save else self._saved_s
        for download in [one for one in self._downloads.values() if not one.path]:
            if download.state is not State.CANNOT_WRITE or not 0 <= now_s - self._failed_s < _RETRY_S:
                self._advance(now_s, download, is_time_to_save=is_time_to_save)
        for link in self._links.values():
            if link.repeats and not 0 <= now_s - link.answered_s < _RECEIPT_PERIOD_S - 1e-9:
                link.repeats -= 1
                self._answer(now_s, link)
        if not 0 <= now_s - self._greeted_s < _HELLO_PERIOD_S:
            self._greeted_s = now_s
            self._to_modem(Datagram(Kind.REPLY, user=self._user).packed())

    def close(self) -> None:
        """Save what is under way, as far as the disk allows."""
        for download in self._downloads.values():
            _put_aside(download)

    def _download(self, stream: bytes) -> Download:
        download = self._downloads.pop(stream, None) or Download(self._folder, stream)
        self._downloads[stream] = download  # it is now the newest
        if len(self._downloads) > _MOST_OPEN:
            _put_aside(self._downloads.pop(next(iter(self._downloads))))
        return download

    def _advance(self, now_s: float, download: Download, *, is_time_to_save: bool) -> None:
        before = download.state = State.UNDER_WAY if download.state is State.CANNOT_WRITE else download.state
        try:
            download.advance()
            if is_time_to_save:
                download.save()
            if download.path:
                self.arrived.append(download.path)
                self._trouble = ""
                self._discard_older_versions(download)
        except OSError as error:
            self._fail(now_s, download, error)
        if download.state is not before:
            for link in self._links.values():
                if link.download is download:
                    link.repeats, link.answered_s = _REPEATS, -math.inf
            if download.state is State.WRONG_HASH:
                self._say("a file arrived with a wrong hash, so it begins again")

    def _discard_older_versions(self, whole: Download) -> None:
        for stream, other in list(self._downloads.items()):
            if other is whole:
                return
            if not other.path and other.manifest and whole.manifest and other.manifest.name == whole.manifest.name:
                self._downloads.pop(stream).discard()

    def _answer(self, now_s: float, link: _Link) -> None:
        link.frames, link.answered_s = 0, now_s
        receipt = link.download.acknowledgement(link.serial).packed(link.session)
        self._to_modem(Datagram(Kind.REPLY, receipt, self._user).packed())

    def _fail(self, now_s: float, download: Download, error: OSError) -> None:
        download.state, self._failed_s = State.CANNOT_WRITE, now_s
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        if (trouble := "the disk is full" if is_full else str(error.strerror)) != self._trouble:
            self._trouble = trouble
            cause = error.strerror if str(error.strerror).startswith(trouble) else trouble
            self._say(f"cannot write in {quote(str(self._folder))}: {cause}. What has arrived is kept; it tries again")


def _put_aside(download: Download) -> None:
    with contextlib.suppress(OSError):
        download.save()
    with contextlib.suppress(OSError):
        download.close()
