"""Counts the bytes that the gate let through."""

from collections.abc import Mapping
from dataclasses import replace

from secure_uav.mission.execution.transmission import Transmission
from secure_uav.mission.status import Account
from secure_uav.mission.tracker import Report
from secure_uav.model.scenario import MOST_PARTIES


class Ledger:
    """A command is counted after it was in force, so the ledger is never ahead of the radio."""

    def __init__(self) -> None:
        self.accounts: dict[str, Account] = {}
        self._in_force: Transmission | None = None

    def open_accounts(self, users: Mapping[str, Report]) -> list[str]:
        """Follow the users' requests, and say whose is new. A removed user keeps its count in case it returns."""
        renewed = []
        for name, report in users.items():
            account = self.accounts.get(name)
            if account and account.request_id == report.request_id:
                if account.requested_bytes != report.requested_bytes and report.requested_bytes:
                    self.accounts[name] = replace(account, requested_bytes=report.requested_bytes)
            elif not report.requested_bytes:
                if account and account.bytes_left and report.request_id:  # withdrawn
                    self.accounts[name] = Account(name, report.request_id, 0.0)
            else:
                self.accounts[name] = Account(name, report.request_id, report.requested_bytes)
                renewed.append(name)
                if self._in_force and self._in_force.user == name:
                    self._in_force = None  # those bytes belong to the request before
        if len(self.accounts) > 2 * MOST_PARTIES:
            self.accounts = {name: account for name, account in self.accounts.items() if name in users}
        return renewed

    def settle(self, now_s: float) -> None:
        """End the command in force, and count what it delivered."""
        command, self._in_force = self._in_force, None
        if command and (account := self.accounts.get(command.user or "")):
            delivered = min(account.delivered_bytes + command.secret_bytes(now_s), account.requested_bytes)
            self.accounts[account.user] = replace(account, delivered_bytes=delivered)

    def begin(self, command: Transmission) -> None:
        """Note the command that the radio is given."""
        self._in_force = command

    def bytes_left(self, user: str) -> float:
        """What is still to be sent to this user."""
        account = self.accounts.get(user)
        return account.bytes_left if account else 0.0
