"""The receiver's logic: frames in, files and receipts out. It has no clock, thread or socket."""

import contextlib
import errno
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from secure_uav.errors import InputError, quote
from secure_uav.transfer.acknowledgements import State
from secure_uav.transfer.answerer import Answerer
from secure_uav.transfer.datagrams import Datagram, Kind
from secure_uav.transfer.download import Download
from secure_uav.transfer.frames import Packet, PacketKind, Piece, Session
from secure_uav.transfer.identity import Identity

_RECEIPT_PERIOD_S, _FRAMES_PER_RECEIPT = 0.1, 100
_REPEATS = 3  # of the last receipt, since it may be lost
_SAVE_PERIOD_S = _RETRY_S = _HELLO_PERIOD_S = 0.5
_MOST_OPEN = 8
_SESSION_LIFE_S = 120.0  # with no new frame; its keys are then forgotten, so that a stolen computer does not hold them


@dataclass
class _Link:
    """A session in which a valid frame has been heard."""

    session: Session
    download: Download
    heard_s: float
    serial: int = 0
    frames: int = 0
    repeats: int = 0
    answered_s: float = -math.inf


class Receiver:
    """One user's end. Give it each datagram, and call `poll` a few times between two receipts.

    Args:
        user: This user's id.
        folder: Where its files go.
        identity: This user's own.
        uav_keys: The public keys of the UAVs that it pins. Nothing from anyone else reaches the disk.
        to_modem: It is given each datagram.
        say: It is told of each trouble, once.
    """

    def __init__(
        self,
        user: str,
        folder: Path,
        identity: Identity,
        uav_keys: Collection[bytes],
        to_modem: Callable[[bytes], None],
        say: Callable[[str], None],
    ) -> None:
        self._user, self._folder = user, folder
        self._to_modem, self._say = to_modem, say
        self._answerer = Answerer(user, identity, uav_keys)
        self._links: dict[bytes, _Link] = {}
        """The newest session of each UAV, by its key. Frames of an older one could only bring back an old version."""
        self._downloads: dict[bytes, Download] = {}
        """By their streams, in the order in which their sessions began."""
        self._saved_s = self._greeted_s = self._failed_s = -math.inf
        self._trouble = ""
        self.frames_heard = 0
        self.arrived: list[Path] = []
        """The whole files, in the order of their arrival."""
        self.current: Download | None = None
        """The download that was heard of last."""

    def hear(self, now_s: float, packed: bytes) -> None:
        """Take a datagram from the modem. Raises InputError if it is rubbish; packets for others are passed over."""
        if (datagram := Datagram.of(packed)).kind is not Kind.HEARD:
            raise InputError("it is not meant for a receiver")
        packet = Packet.of(datagram.payload)
        link = next((link for link in self._links.values() if link.session.seed == packet.seed), None)
        if packet.kind is PacketKind.GREETING and link is None:
            if answer := self._answerer.answer(now_s, packet):
                self._reply(answer)
        elif packet.kind is PacketKind.FRAME and link:
            self._take(now_s, link, *link.session.read_frame(datagram.payload))
        elif packet.kind is PacketKind.FRAME and (offer := self._answerer.offers.get(packet.seed)):
            serial, piece = offer.session.read_frame(datagram.payload)
            self._answerer.take_up(packet.seed)
            link = self._links[offer.uav_key] = _Link(offer.session, self._begin_session(piece.stream), now_s)
            self._take(now_s, link, serial, piece)

    def poll(self, now_s: float) -> None:
        """Finish files, save what is under way, and send the receipts that are due."""
        self._answerer.forget_before(now_s - _SESSION_LIFE_S)
        self._links = {key: link for key, link in self._links.items() if link.heard_s >= now_s - _SESSION_LIFE_S}
        is_time_to_save = not 0 <= now_s - self._saved_s < _SAVE_PERIOD_S
        self._saved_s = now_s if is_time_to_save else self._saved_s
        for download in [one for one in self._downloads.values() if not one.path]:
            if download.state is not State.CANNOT_WRITE or not 0 <= now_s - self._failed_s < _RETRY_S:
                self._advance(now_s, download, is_time_to_save=is_time_to_save)
        for link in self._links.values():
            if link.repeats and not 0 <= now_s - link.answered_s < _RECEIPT_PERIOD_S - 1e-9:
                link.repeats -= 1
                self._send_receipt(now_s, link)
        if not 0 <= now_s - self._greeted_s < _HELLO_PERIOD_S:
            self._greeted_s = now_s
            self._reply(b"")

    def close(self) -> None:
        """Save what is under way, as far as the disk allows."""
        for download in self._downloads.values():
            _put_aside(download)

    def _take(self, now_s: float, link: _Link, serial: int, piece: Piece) -> None:
        if serial > link.serial:
            link.serial, link.heard_s = serial, now_s
        link.frames += 1
        link.repeats = _REPEATS
        self.frames_heard += 1
        self.current = link.download
        try:
            link.download.take(piece)
        except OSError as error:
            self._fail(now_s, link.download, error)
        if link.frames >= _FRAMES_PER_RECEIPT:
            self._send_receipt(now_s, link)

    def _begin_session(self, stream: bytes) -> Download:
        download = self._downloads.pop(stream, None)
        if download is None or download.path:  # on a new flight, the disk tells whether the file is still there
            download = Download(self._folder, stream)
        self._downloads[stream] = download  # it is now the newest
        if len(self._downloads) > _MOST_OPEN:
            _put_aside(self._drop(next(iter(self._downloads))))
        return download

    def _drop(self, stream: bytes) -> Download:
        """Forget a download, and end the sessions that feed it."""
        download = self._downloads.pop(stream)
        self._links = {key: link for key, link in self._links.items() if link.download is not download}
        return download

    def _advance(self, now_s: float, download: Download, *, is_time_to_save: bool) -> None:
        before = download.state = State.UNDER_WAY if download.state is State.CANNOT_WRITE else download.state
        try:
            download.advance()
            if is_time_to_save:
                download.save()
            if download.path:
                if not (download.was_on_disk and download.path in self.arrived):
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

    def _discard_older_versions(self, newest: Download) -> None:
        """Delete the unfinished downloads of the same name, from this run of the receiver or an earlier one."""
        if newest.name is None:
            return
        for stream, saved in Download.unfinished_in(self._folder).items():
            if stream not in self._downloads and saved.name == newest.name:
                saved.discard()
        for stream, other in list(self._downloads.items()):
            if other is newest:
                return
            if not other.path and other.name == newest.name:
                self._drop(stream).discard()

    def _send_receipt(self, now_s: float, link: _Link) -> None:
        link.frames, link.answered_s = 0, now_s
        self._reply(link.session.write_receipt(link.download.acknowledgement(link.serial).packed()))

    def _reply(self, payload: bytes) -> None:
        self._to_modem(Datagram(Kind.REPLY, payload, self._user).packed())

    def _fail(self, now_s: float, download: Download, error: OSError) -> None:
        download.state, self._failed_s = State.CANNOT_WRITE, now_s
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        if is_full:
            with contextlib.suppress(OSError):
                self._discard_older_versions(download)
        if (trouble := "the disk is full" if is_full else str(error.strerror)) != self._trouble:
            self._trouble = trouble
            cause = error.strerror if str(error.strerror).startswith(trouble) else trouble
            self._say(f"cannot write in {quote(str(self._folder))}: {cause}. What has arrived is kept; it tries again")


def _put_aside(download: Download) -> None:
    with contextlib.suppress(OSError):
        download.save()
    with contextlib.suppress(OSError):
        download.close()
