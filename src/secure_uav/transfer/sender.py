"""The sender's logic: it follows the executor's commands with frames, and passes the users' receipts on."""

import math
from collections.abc import Callable, Iterable

from secure_uav.errors import InputError, quote
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.status import Account
from secure_uav.mission.submit import Submit, at_once
from secure_uav.model.radio import Radio
from secure_uav.transfer.caller import Caller
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import Datagram, Kind
from secure_uav.transfer.frames import HEADER_BYTES, Packet, room_in
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.modem_fit import check_command, modem_for_files
from secure_uav.transfer.request import Request
from secure_uav.transfer.upload import Grant, Upload

_MOST_UNUSED_BYTES = 1500  # of grants, since every flight has a few at the very edge of secrecy


class Sender:
    """Makes each frame just before its time, so that none waits in a queue. It has no clock, thread or socket.

    Args:
        radio: The scenario's radio. A command for another mode or power is refused.
        library: Where the files are.
        keyring: The UAV's identity and the users' keys. A user with no key is sent nothing.
        to_modem: It is given each datagram.
        warn: It is told of each trouble, once.
        submit: It may hash files on another thread.
    """

    def __init__(
        self,
        radio: Radio,
        library: Library,
        keyring: Keyring,
        to_modem: Callable[[bytes], None],
        warn: Callable[[str], None],
        submit: Submit = at_once,
    ) -> None:
        self._radio, self._modem = radio, modem_for_files(radio)
        self._library, self._keyring = library, keyring
        self._to_modem, self._warn, self._submit = to_modem, warn, submit
        self._airtimes_s = {mode.name: 8 * self._modem.frame_bytes / mode.rate_bps for mode in self._modem.modes}
        self._requests: dict[str, Request] = {}
        self._command: Transmission | None = None
        self._grant, self._free_s = Grant(0.0), -math.inf
        self._is_announced = self._has_greeted = True
        self._setting: tuple[str, float] | None = None
        self._covered_s = self._settled_s = self._stamp_s = -math.inf
        self.frames_sent = 0

    @property
    def trouble(self) -> str:
        """What keeps some request from being sent, if anything."""
        return next((request.trouble for request in self._requests.values() if request.trouble), "")

    def expect(self, now_s: float, accounts: Iterable[Account]) -> dict[str, str]:
        """Take the executor's accounts, and get each file ready before its turn.

        Returns:
            For each user who waits and has no key that can be used, why not.
        """
        waiting = {account.user: account for account in accounts if account.bytes_left}
        for user, account in waiting.items():
            request = self._request(user, account.request_id)
            request.note_account(account)
            request.prepare(now_s, self._keyring, self._library, self._submit)
        for user in self._requests.keys() - waiting.keys():
            self._requests[user].trouble = ""
        return {user: why for user in waiting if (why := self._requests[user].why_no_key)}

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
        check_command(self._radio, command)
        self._request(command.user, command.request_id)
        if command.stamp_s < self._stamp_s:  # the clock has jumped back
            self._free_s, self._setting = -math.inf, None
        self._stamp_s = command.stamp_s
        self._command, self._grant = command, Grant(command.lapses_s)
        self._is_announced = self._has_greeted = False

    def send(self, clock: Callable[[], float], lead_s: float) -> None:
        """Hand the modem the frames that begin within `lead_s`. Once for each command, then tell it the setting."""
        command, now_s = self._command, clock()
        if not (command and command.user and command.stamp_s <= now_s + 1e-6 and now_s < command.lapses_s):
            return
        request = self._requests[command.user]
        if self._is_settled(now_s, command) and command.codeword_bps and request.id == command.request_id:
            request.prepare(now_s, self._keyring, self._library, self._submit)
            try:
                if request.caller and request.upload:
                    self._fill_command(command, request, request.caller, request.upload, clock, now_s + lead_s)
            except InputError as error:
                request.send_afresh(str(error))
        if not self._is_announced:
            self._is_announced = True
            self._hand_over(command, b"")

    def hear(self, now_s: float, packed: bytes) -> Receipt | None:
        """Take a datagram from the modem, and return the receipt for the executor, if any. Raises InputError."""
        if (datagram := Datagram.of(packed)).kind is not Kind.HEARD:
            raise InputError("it is not meant for a sender")
        packet = Packet.of(datagram.payload)
        for request in self._requests.values():
            if receipt := request.hear(now_s, packet):
                return receipt
        return None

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

    def _fill_command(
        self,
        command: Transmission,
        request: Request,
        caller: Caller,
        upload: Upload,
        clock: Callable[[], float],
        until_s: float,
    ) -> None:
        """Hand the modem a greeting if one is due, and then the frames that begin before `until_s`."""
        block_bytes = self._modem.block_bits // 8
        secret_bytes = math.floor((1 - command.redundancy_bps / command.codeword_bps) * block_bytes)
        if self._airtime_s(command) > command.lapses_s - command.stamp_s:
            request.complain(f"a frame in {quote(command.mode)} outlasts command_lapse_s")
        if not self._has_greeted and self._has_time(command, until_s) and caller.is_greeting_due(command.stamp_s):
            self._has_greeted = True
            greeting = caller.greet(command.stamp_s)
            self._send_in_time(command, greeting.ljust(HEADER_BYTES + block_bytes, b"\0"), clock)
        if room_in(secret_bytes) <= 0:
            if request.progress.granted_bytes > _MOST_UNUSED_BYTES and not upload.has_begun:
                request.complain("a frame's secret is too short to hold any of it; raise frame_bytes")
            return
        if caller.session is None or not self._has_time(command, until_s):
            return
        with upload.content.opened() as read:
            while self._has_time(command, until_s):
                frame = upload.next_frame(caller.session, read, block_bytes, secret_bytes, self._grant)
                if not self._send_in_time(command, frame, clock):
                    return
                self.frames_sent += 1
                caller.note_frame(command.stamp_s)
                if upload.is_confirmed:  # that frame only prompts a receipt
                    self._free_s = max(self._free_s, until_s)

    def _airtime_s(self, command: Transmission) -> float:
        """While a modem settles, the command's rate is that of the slowest mode that may be on the air."""
        period_s = self._modem.block_bits / command.codeword_bps
        return max(self._airtimes_s[command.mode], period_s - self._modem.frame_gap_s)

    def _has_time(self, command: Transmission, until_s: float) -> bool:
        return self._free_s < until_s - 1e-9 and self._free_s + self._airtime_s(command) <= command.lapses_s

    def _send_in_time(self, command: Transmission, payload: bytes, clock: Callable[[], float]) -> bool:
        """Hand a packet to the modem, unless it would end after its command. Returns whether it went."""
        begins_s = max(self._free_s, clock())  # read last, since making the packet took time
        ends_s = begins_s + self._airtime_s(command)
        if ends_s > command.lapses_s:
            return False
        self._hand_over(command, payload)
        self._free_s = ends_s + self._modem.frame_gap_s
        return True

    def _hand_over(self, command: Transmission, payload: bytes) -> None:
        datagram = Datagram(
            Kind.SEND, payload, command.user or "", command.mode, command.tx_power_dbm, command.lapses_s
        )
        self._to_modem(datagram.packed())

    def _request(self, user: str, request_id: str) -> Request:
        if user not in self._requests or self._requests[user].id != request_id:
            self._requests[user] = Request(user, request_id, self._warn)
        return self._requests[user]
