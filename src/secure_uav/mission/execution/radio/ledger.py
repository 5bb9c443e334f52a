"""Counts the bytes: those that the gate let through or, with receipts, those that the users have confirmed."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from secure_uav.errors import InputError, quote
from secure_uav.mission.execution.radio.receipts import LossMeter, Tally
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.status import Account
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.radio import Radio
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import MOST_PARTIES

_SIGMAS = 3.0
_PROBE_PERIOD_S = 0.2
_OVERDUE_S = 2.0
_FRAMING = 0.03  # the share of a frame's secret that tells where its bytes belong; receipts then show the true share


class Ledger:
    """Keeps each user's account. A command is counted once it has ended, so the count is never ahead of the radio."""

    def __init__(self, radio: Radio) -> None:
        self.accounts: dict[str, Account] = {}
        self._given_up: dict[str, Reason] = {}
        """The users whose receipts have stopped, each with the reason."""
        self._keyless: Mapping[str, Reason] = {}
        self._has_receipts = radio.receipts
        self._loss = LossMeter(1 - radio.kept_share + _FRAMING * bool(radio.receipts and radio.modem))
        self._tallies: dict[str, Tally] = {}
        self._variances: dict[str, float] = defaultdict(float)
        self._in_force: Transmission | None = None
        self._ended: Transmission | None = None
        self._renewed: list[str] = []
        self._now_s = 0.0

    @property
    def set_aside(self) -> dict[str, Reason]:
        """The users who have bytes left and are sent nothing, each with the reason."""
        reasons = self._given_up | dict(self._keyless)
        return {user: reason for user, reason in reasons.items() if self.bytes_left(user)}

    @property
    def warning(self) -> str:
        """A warning while some user has no key, or its receipts are overdue; otherwise empty."""
        for user in filter(self.bytes_left, self._keyless):
            return f"nothing can be sent to {quote(user)}: {self._keyless[user]}"
        for user, tally in self._tallies.items():
            if tally.stalled_s > _OVERDUE_S and self.bytes_left(user):
                return f"the receipts of {quote(user)} have stopped"
        return ""

    def restore(self, accounts: Iterable[Account], unsaved_bytes: Callable[[str], float]) -> None:
        """Load the accounts after a restart. `unsaved_bytes` bounds what a user was sent since they were saved."""
        self.accounts = {account.user: account for account in accounts}
        for account in self.accounts.values() if self._has_receipts else ():
            self._tally(account).leeway_bytes += unsaved_bytes(account.user)

    def open_accounts(self, users: Mapping[str, Report]) -> list[str]:
        """Match the accounts to the requests. Returns the users whose request is new, or no longer given up.

        A removed user keeps its count.
        """
        renewed, self._renewed = self._renewed, []
        for name, report in users.items():
            account = self.accounts.get(name)
            if account and account.request_id == report.request_id:
                if account.requested_bytes != report.requested_bytes and report.requested_bytes:
                    self.accounts[name] = replace(account, requested_bytes=report.requested_bytes, completed_s=None)
                    self._note_completion(name, self._now_s)
                if report.public_key not in ("", account.public_key):
                    self.accounts[name] = replace(self.accounts[name], public_key=report.public_key)
            elif not report.requested_bytes:
                if account and account.bytes_left and report.request_id:  # withdrawn
                    self._close(name)
                    self.accounts[name] = Account(name, report.request_id, 0.0)
            else:
                self._close(name)
                self.accounts[name] = Account(
                    name, report.request_id, report.requested_bytes, public_key=report.public_key
                )
                renewed.append(name)
        if len(self.accounts) > 2 * MOST_PARTIES:
            for name in self.accounts.keys() - users.keys():
                self._close(name)
        return renewed

    def note_keyless(self, reasons: Mapping[str, Reason]) -> None:
        """Take the sender's whole list of users without a key. One who has left that list is served again."""
        self._renewed += [user for user in self._keyless if user not in reasons and self.bytes_left(user)]
        self._keyless = reasons

    def begin(self, command: Transmission) -> None:
        """Note the command that the radio is given."""
        ended, self._in_force = self._ended, command
        if ended and ended.user != command.user and (tally := self._tallies.get(ended.user or "")):
            tally.leeway_bytes += ended.secret_bytes(math.inf)  # the radio may learn late that the command has ended

    def settle(self, now_s: float) -> None:
        """End the command in force, and count what it sent."""
        command = self._ended = self._in_force
        self._in_force = None
        if not (command and command.codeword_bps and (account := self.accounts.get(command.user or ""))):
            return
        size, delivered = command.secret_bytes(now_s), account.delivered_bytes
        if self._has_receipts:
            self._tally(account).note_sent(now_s, size, max(min(now_s, command.lapses_s) - command.stamp_s, 0))
        else:
            delivered = min(delivered + self._arrived_lower_bound(account.user, size), account.requested_bytes)
        self.accounts[account.user] = replace(account, delivered_bytes=delivered, sent_bytes=account.sent_bytes + size)
        self._note_completion(account.user, min(now_s, command.lapses_s))

    def confirm(self, receipt: Receipt) -> None:
        """Count the bytes that a receipt confirms. Raises InputError."""
        account, command = self.accounts.get(receipt.user), self._in_force
        if not self._has_receipts:
            raise InputError("the scenario does not set radio.receipts")
        if account is None or account.request_id != receipt.request_id:
            raise InputError(f"{quote(receipt.user)} has no request {quote(receipt.request_id)}")
        tally = self._tally(account)
        tally.read(receipt, command.secret_bytes(math.inf) if command and command.user == account.user else 0)
        self.accounts[account.user] = replace(
            account,
            delivered_bytes=min(tally.received_bytes, account.requested_bytes),
            sent_bytes=max(account.sent_bytes, tally.received_bytes),
        )
        self._note_completion(account.user, receipt.stamp_s)
        if not tally.stalled_s and account.user in self._given_up:
            del self._given_up[account.user]
            self._renewed.append(account.user)

    def check_timeouts(self, now_s: float, timeout_s: float) -> None:
        """Give up each user who has confirmed nothing in `timeout_s` of sending and waiting."""
        step_s, self._now_s = min(max(now_s - self._now_s, 0), _PROBE_PERIOD_S), now_s
        for user, tally in self._tallies.items():
            if (account := self.accounts[user]).bytes_left and not self._is_set_aside(user):
                tally.stalled_s += step_s * (tally.expected_bytes >= account.requested_bytes)
                if tally.stalled_s > min(_OVERDUE_S, timeout_s / 2) and not tally.is_unheard:
                    tally.write_off()
                if tally.stalled_s > timeout_s:
                    counts = {"sent_bytes": account.sent_bytes, "confirmed_bytes": account.delivered_bytes}
                    self._given_up[user] = Reason.of(ReasonCode.NO_RECEIPTS, timeout_s=timeout_s, **counts)

    def retry_given_up(self) -> None:
        """Resume serving every user who was given up."""
        for user in self._given_up:
            self._tallies[user].stalled_s = 0.0
        self._given_up.clear()

    def bytes_left(self, user: str) -> float:
        """What is still to be delivered to this user."""
        account = self.accounts.get(user)
        return account.bytes_left if account else 0.0

    def bytes_to_send(self, user: str, is_overhead: Callable[[str], bool] = lambda _: True) -> float:
        """The bytes left for this user, less those in transit.

        While the last receipt is missing, one byte is due in each probe period, to prompt another receipt. So it is
        for a user who is unheard, until the UAV is above it.
        """
        left, tally = self.bytes_left(user), self._tallies.get(user)
        if self._is_set_aside(user):
            return 0.0
        if tally is None or not left:
            return left
        is_due = not 0 <= self._now_s - tally.latest.by_s < _PROBE_PERIOD_S
        may_hear = not tally.is_unheard or is_overhead(user)
        return max((left - self._pending_bytes(user)) * may_hear, float(is_due))

    def with_estimates(self, account: Account) -> Account:
        """The account with the estimates that the planner needs: the bytes in transit, and the loss."""
        tally = self._tallies.get(account.user)
        loss = (tally.loss if tally else self._loss).share
        if not (tally or loss or self._is_set_aside(account.user)):
            return account
        is_unheard = tally is not None and tally.is_unheard
        return replace(account, pending_bytes=self._pending_bytes(account.user), loss_share=loss, is_unheard=is_unheard)

    def _is_set_aside(self, user: str) -> bool:
        return user in self._given_up or user in self._keyless

    def _note_completion(self, user: str, time_s: float) -> None:
        if not (account := self.accounts[user]).bytes_left and account.completed_s is None:
            self.accounts[user] = replace(account, completed_s=time_s)

    def _pending_bytes(self, user: str) -> float:
        left, tally = self.bytes_left(user), self._tallies.get(user)
        if self._is_set_aside(user):
            return left
        return min(tally.expected_bytes - tally.received_bytes, left) if tally else 0.0

    def _arrived_lower_bound(self, user: str, size: float) -> float:
        """The bytes to count without receipts: the mean that fading lets through, less 3 sigma of the total."""
        loss, before = self._loss.share, self._variances[user]
        self._variances[user] += loss * (1 - loss) * size**2
        return max((1 - loss) * size - _SIGMAS * (math.sqrt(self._variances[user]) - math.sqrt(before)), 0)

    def _tally(self, account: Account) -> Tally:
        if account.user not in self._tallies:
            sent = max(account.sent_bytes, account.delivered_bytes)
            self._tallies[account.user] = Tally(sent, account.delivered_bytes, self._loss)
        return self._tallies[account.user]

    def _close(self, user: str) -> None:
        for table in (self.accounts, self._tallies, self._variances, self._given_up):
            table.pop(user, None)
        if self._in_force and self._in_force.user == user:
            self._in_force = None  # those bytes belong to the request before
