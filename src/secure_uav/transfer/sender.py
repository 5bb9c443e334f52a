"""The sender's logic: it follows the executor's commands with frames, and passes the users' receipts on."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial

from secure_uav.errors import FieldError, InputError, quote
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.status import Account
from secure_uav.mission.submit import Submit, at_once
from secure_uav.model.modem import Modem
from secure_uav.model.radio import Radio
from secure_uav.model.scenario import Scenario
from secure_uav.transfer.acknowledgements import Acknowledgement, State, seed_in
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import MOST_PAYLOAD_BYTES, Datagram, Kind
from secure_uav.transfer.frames import HEADER_BYTES
from secure_uav.transfer.progress import Progress
from secure_uav.transfer.upload import Grant, Upload

_RETRY_S = 1.0
_LONGEST_COMMAND_S = 1.0
_MOST_UNUSED_BYTES = 1500  # of grants, since every flight has a few at the very edge of secrecy
_TROUBLES = {State.CANNOT_WRITE: "the user cannot write the file", State.WRONG_HASH: "it arrived with a wrong hash"}


def modem_for_files(radio: Radio) -> Modem:
    """The radio's modem. Raises InputError if it cannot carry our frames."""
    if (modem := radio.modem) is None:
        raise InputError("delivering files needs radio.modem; `secure-uav init` writes an example")
    if modem.header_bytes < HEADER_BYTES:
        raise FieldError("radio.modem.header_bytes", modem.header_bytes, f"our own header takes {HEADER_BYTES}")
    if modem.frame_bytes > MOST_PAYLOAD_BYTES:
        raise FieldError("radio.modem.frame_bytes", modem.frame_bytes, f"a datagram holds {MOST_PAYLOAD_BYTES}")
    return modem


def for_delivery(scenario: Scenario) -> Scenario:
    """The scenario with receipts on. Raises InputError if it has no modem that can carry files."""
    modem_for_files(scenario.radio)
    return replace(scenario, radio=replace(scenario.radio, receipts=True))


@dataclass
class _Request:
    id: str
    size: int | None = None
    progress: Progress = field(default_factory=Progress)
    upload: Upload | None = None
    opening: Future[Upload] | None = None
    retry_s: float = -math.inf
    state: State = State.UNDER_WAY
    trouble: str = ""


class Sender:
    """It makes each frame just before its time, so none waits in a queue. It has no clock, thread or socket."""

    def __init__(
        self,
        radio: Radio,
        library: Library,
        to_modem: Callable[[bytes], None],
        warn: Callable[[str], None],
        submit: Submit = at_once,
    ) -> None:
        """`submit` may hash files on another thread."""
        self._modem, self._library = modem_for_files(radio), library
        self._to_modem, self._warn, self._submit = to_modem, warn, submit
        self._airtimes_s = {mode.name: 8 * self._modem.frame_bytes / mode.rate_bps for mode in self._modem.modes}
        self._requests: dict[str, _Request] = {}
        self._command: Transmission | None = None
        self._grant, self._free_s, self._is_announced = Grant(0.0), -math.inf, True
        self._setting: tuple[str, float] | None = None
        self._covered_s = self._settled_s = self._stamp_s = -math.inf
        self.frames_sent = 0

    @property
    def trouble(self) -> str:
        """What keeps some request from being sent, if anything."""
        return next((request.trouble for request in self._requests.values() if request.trouble), "")

    def expect(self, now_s: float, accounts: Iterable[Account]) -> None:
        """Take the executor's accounts, and get each file ready before its turn."""
        for account in accounts:
            if account.bytes_left:
                request = self._request(account.user, account.request_id)
                if request.size != (size := math.ceil(account.requested_bytes)):
                    request.size = size
                    if request.upload and request.upload.content.manifest.size != size:
                        request.upload = None
                request.progress.note(account)
                self._prepare(now_s, account.user, request)
            elif done := self._requests.get(account.user):
                done.trouble = ""

    def command(self, command: Transmission) -> None:
        """Take a command, which ends the one before even if it is invalid. Raises InputError then."""
        ended, self._command = self._command, None
        if ended and ended.user and (request := self._requests[ended.user]).id == ended.request_id:
            request.progress.granted_bytes += ended.secret_bytes(command.stamp_s)
            self._grant.most_bytes = request.progress.most_bytes
            self._grant.ends_s = min(ended.lapses_s, max(command.stamp_s, ended.stamp_s))
        if (command.mode, command.tx_power_dbm) == self._setting:
            self._covered_s = command.lapses_s
        if not command.user:
            return
        if command.mode not in self._airtimes_s:
            raise InputError(f"the modem has no mode {quote(command.mode)}")
        if not (0 <= command.redundancy_bps <= command.codeword_bps < math.inf and abs(command.tx_power_dbm) <= 100):
            raise InputError("its rates or its power make no sense")
        if command.redundancy_bps * self._modem.block_bits < 2 * self._modem.security_bits * command.codeword_bps:
            raise InputError("it has less redundancy than security_bits needs with no eavesdropper at all")
        if not command.lapses_s - command.stamp_s <= _LONGEST_COMMAND_S + 1e-6:
            raise InputError(f"it holds for over {_LONGEST_COMMAND_S:g} s")
        self._request(command.user, command.request_id)
        if command.stamp_s < self._stamp_s:  # the clock has jumped back
            self._free_s, self._setting = -math.inf, None
        self._stamp_s = command.stamp_s
        self._command, self._grant, self._is_announced = command, Grant(command.lapses_s), False

    def send(self, clock: Callable[[], float], lead_s: float) -> None:
        """Hand the modem the frames that begin within `lead_s`. Once for each command, then tell it the setting."""
        command, now_s = self._command, clock()
        if not (command and command.user and command.stamp_s <= now_s + 1e-6 and now_s < command.lapses_s):
            return
        setting = Datagram(Kind.SEND, b"", command.user, command.mode, command.tx_power_dbm, command.lapses_s)
        request = self._requests[command.user]
        if self._is_settled(now_s, command) and command.codeword_bps and request.id == command.request_id:
            self._prepare(now_s, command.user, request)
            try:
                if request.upload:
                    self._send_frames(command, request, request.upload, setting, clock, now_s + lead_s)
            except InputError as error:
                self._drop(command.user, request, f"{error}; it is sent afresh")
        if not self._is_announced:
            self._is_announced = True
            self._to_modem(setting.packed())

    def hear(self, now_s: float, packed: bytes) -> Receipt | None:
        """Take a datagram from the modem, and return the receipt for the executor, if any. Raises InputError."""
        if (datagram := Datagram.of(packed)).kind is not Kind.HEARD:
            raise InputError("it is not meant for a sender")
        seed = seed_in(datagram.payload)
        for user, request in self._requests.items():
            if (upload := request.upload) and upload.session.seed == seed:
                heard = Acknowledgement.of(datagram.payload, upload.session)
                return self._passed_on(now_s, user, request, upload, heard) if upload.acknowledge(heard) else None
        return None  # it answers a session from before a restart

    def _is_settled(self, now_s: float, command: Transmission) -> bool:
        """Whether the command's rates cover all that the modem may still be set to.

        The gate covers an old setting if the modem hears of the new one before the old one's last command lapses. If we
        are later than that, as after a stall or a start, the modem first gets its time to settle.
        """
        if (setting := (command.mode, command.tx_power_dbm)) != self._setting:
            if self._setting is None or now_s > self._covered_s:
                self._settled_s = now_s + self._modem.settle_s
            self._setting, self._covered_s = setting, command.lapses_s
        return now_s >= self._settled_s

    def _send_frames(
        self,
        command: Transmission,
        request: _Request,
        upload: Upload,
        setting: Datagram,
        clock: Callable[[], float],
        until_s: float,
    ) -> None:
        modem, share = self._modem, 1 - command.redundancy_bps / command.codeword_bps
        block_bytes = modem.block_bits // 8
        secret_bytes = math.floor(share * block_bytes)
        # While a modem settles, the command's rate is that of the slowest mode that may be on the air.
        airtime_s = max(self._airtimes_s[command.mode], modem.block_bits / command.codeword_bps - modem.frame_gap_s)
        if airtime_s > command.lapses_s - command.stamp_s:
            self._complain(setting.user, request, f"a frame in {quote(command.mode)} outlasts command_lapse_s")
        if upload.session.room(secret_bytes) <= 0:
            if request.progress.granted_bytes > _MOST_UNUSED_BYTES and not upload.has_begun:
                self._complain(
                    setting.user, request, "a frame's secret is too short to hold any of it; raise frame_bytes"
                )
            return
        if self._free_s >= until_s:
            return
        with upload.content.opened() as read:
            while self._free_s < until_s - 1e-9 and self._free_s + airtime_s <= command.lapses_s:
                frame = upload.next_frame(read, block_bytes, secret_bytes, self._grant)
                begins_s = max(self._free_s, clock())  # read last, since making the frame took time
                if begins_s + airtime_s > command.lapses_s:
                    return
                self._to_modem(setting._replace(payload=frame).packed())
                self._free_s, self.frames_sent = begins_s + airtime_s + modem.frame_gap_s, self.frames_sent + 1
                if upload.is_confirmed:  # that frame only prompts a receipt
                    self._free_s = max(self._free_s, until_s)

    def _passed_on(self, now_s: float, user: str, request: _Request, upload: Upload, heard: Acknowledgement) -> Receipt:
        if heard.state is not request.state:
            request.state, request.trouble = heard.state, ""
            if heard.state is State.WRONG_HASH:  # the file may have changed with no sign of it
                self._drop(user, request, f"{_TROUBLES[heard.state]}; it is sent afresh")
            elif heard.state in _TROUBLES:
                self._complain(user, request, _TROUBLES[heard.state])
        size = upload.content.manifest.size
        count = request.progress.reported(heard.received_bytes, size, is_whole=heard.state is State.WHOLE)
        stamp_s = min(upload.heard.ends_s, now_s) if count <= upload.heard.most_bytes else now_s
        return Receipt(stamp_s, user, request.id, count)

    def _request(self, user: str, request_id: str) -> _Request:
        if user not in self._requests or self._requests[user].id != request_id:
            self._requests[user] = _Request(request_id)
        return self._requests[user]

    def _prepare(self, now_s: float, user: str, request: _Request) -> None:
        if not (request.upload or request.opening or 0 < request.retry_s - now_s <= _RETRY_S):
            request.opening = self._submit(partial(self._opened, user, request.id, request.size))
        if request.opening and request.opening.done():
            opening, request.opening = request.opening, None
            try:
                upload = opening.result()
                if request.size in (None, upload.content.manifest.size):  # it may have become known meanwhile
                    request.upload, request.trouble = upload, ""
            except InputError as error:
                request.retry_s = now_s + _RETRY_S
                self._complain(user, request, str(error))

    def _opened(self, user: str, request_id: str, size: int | None) -> Upload:
        if (key := self._library.key(user)) is None and self._library.has_keys:
            self._warn(f"key_folder has no {quote(user + '.key')}, so that user's file goes with no key")
        return Upload(user, request_id, self._library.content(user, request_id, size), key)

    def _drop(self, user: str, request: _Request, why: str) -> None:
        request.upload = None
        self._complain(user, request, why)

    def _complain(self, user: str, request: _Request, why: str) -> None:
        if (trouble := f"the request {quote(request.id)} of {quote(user)}: {why}") != request.trouble:
            request.trouble = trouble
            self._warn(trouble)
