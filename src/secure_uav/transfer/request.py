"""What the sender knows of one request: its user's key, its file, its progress, and what is wrong with it."""

import math
from collections.abc import Callable
from concurrent.futures import Future

from secure_uav.errors import InputError, quote
from secure_uav.mission.execution.radio.transmission import Receipt
from secure_uav.mission.status import Account
from secure_uav.mission.submit import Submit
from secure_uav.transfer.acknowledgements import Acknowledgement, State
from secure_uav.transfer.caller import Caller
from secure_uav.transfer.content import Content, Library
from secure_uav.transfer.frames import Packet, PacketKind
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.progress import Progress
from secure_uav.transfer.upload import Upload

_RETRY_S = 1.0
_MANY_GREETINGS = 25
_NO_ANSWER = "it does not answer; check that its receiver runs, has this public key, and pins this UAV"
_TROUBLES = {State.CANNOT_WRITE: "the user cannot write the file", State.WRONG_HASH: "it arrived with a wrong hash"}


class Request:
    """One user's request at the sender. Frames can be made once it has both `caller` and `upload`.

    Args:
        user: The user's id.
        request_id: The request's id.
        warn: It is told of each trouble, once.
    """

    def __init__(self, user: str, request_id: str, warn: Callable[[str], None]) -> None:
        self.user = user
        self.id = request_id
        self.progress = Progress()
        self.caller: Caller | None = None
        self.upload: Upload | None = None
        self.trouble = ""
        self.why_no_key = ""
        self._warn = warn
        self._size: int | None = None
        self._requested_key = ""
        self._opening: Future[Content] | None = None
        self._key_sought_s = self._open_failed_s = -math.inf
        self._state = State.UNDER_WAY

    def note_account(self, account: Account) -> None:
        """Take what the executor knows of this request."""
        self._size = math.ceil(account.requested_bytes)
        if self.upload and self.upload.content.manifest.size != self._size:
            self._drop_upload()
        if account.public_key != self._requested_key:
            self._requested_key = account.public_key
            self._key_sought_s = -math.inf
        self.progress.note(account)

    def prepare(self, now_s: float, keyring: Keyring, library: Library, submit: Submit) -> None:
        """Look for the key every second, since it may be replaced, and open the file or try that again as often."""
        if not 0 <= now_s - self._key_sought_s < _RETRY_S:
            self._key_sought_s = now_s
            self._seek_key(keyring)
        if self.caller is None:
            return
        if not (self.upload or self._opening or 0 <= now_s - self._open_failed_s < _RETRY_S):
            size = self._size
            self._opening = submit(lambda: library.content(self.user, self.id, size))
        if self._opening and self._opening.done():
            self._take_content(now_s, self._opening)

    def hear(self, now_s: float, packet: Packet) -> Receipt | None:
        """Take an answer or a receipt, and return the receipt for the executor, if any. Raises InputError."""
        caller, upload = self.caller, self.upload
        if caller is None or upload is None:
            return None
        if packet.kind is PacketKind.ANSWER and packet.seed == caller.greeting_seed:
            caller.take_answer(packet)
            upload.forget_frames_in_flight()
            self._clear(_NO_ANSWER)
        elif packet.kind is PacketKind.RECEIPT and caller.session and packet.seed == caller.session.seed:
            plain = caller.session.read_receipt(packet.packed())
            if plain is not None:
                caller.note_reply()
                self._clear(_NO_ANSWER)
                return self._count(now_s, upload, Acknowledgement.of(plain))
        return None

    def send_afresh(self, why: str) -> None:
        """Drop this version of the file. The next one gets a session of its own."""
        self._drop_upload()
        self.complain(f"{why}; it is sent afresh")

    def complain(self, why: str) -> None:
        """Make this the request's trouble, and warn of it if it is new."""
        trouble = f"the request {quote(self.id)} of {quote(self.user)}: {why}"
        if trouble != self.trouble:
            self.trouble = trouble
            self._warn(trouble)

    def _clear(self, why: str) -> None:
        if self.trouble.endswith(why):
            self.trouble = ""

    def _seek_key(self, keyring: Keyring) -> None:
        try:
            key = keyring.key_of(self.user, self._requested_key)
            if self.caller is None or self.caller.user_key != key:
                self.caller = Caller(keyring.identity, self.user, key)
                self.why_no_key = self.trouble = ""
            elif self.caller.unanswered_greetings >= _MANY_GREETINGS:
                self.complain(_NO_ANSWER)
        except InputError as error:
            self.caller = None
            self.why_no_key = str(error)
            self.complain(self.why_no_key)

    def _take_content(self, now_s: float, opened: Future[Content]) -> None:
        self._opening = None
        try:
            content = opened.result()
        except InputError as error:
            self._open_failed_s = now_s
            self.complain(str(error))
            return
        if self._size in (None, content.manifest.size):  # the size may have become known meanwhile
            self.upload = Upload(self.user, self.id, content)
            self.trouble = ""

    def _drop_upload(self) -> None:
        self.upload = None
        if self.caller:
            self.caller.session = None

    def _count(self, now_s: float, upload: Upload, heard: Acknowledgement) -> Receipt:
        upload.acknowledge(heard)
        if heard.state is not self._state:
            self._state = heard.state
            self.trouble = ""
            if heard.state is State.WRONG_HASH:  # the file may have changed with no sign of it
                self.send_afresh(_TROUBLES[heard.state])
            elif heard.state in _TROUBLES:
                self.complain(_TROUBLES[heard.state])
        size = upload.content.manifest.size
        count = self.progress.reported(heard.received_bytes, size, is_whole=heard.state is State.WHOLE)
        stamp_s = min(upload.heard.ends_s, now_s) if count <= upload.heard.most_bytes else now_s
        return Receipt(stamp_s, self.user, self.id, count)
