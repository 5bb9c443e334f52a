"""The sender, the simulated air and every user's receiver, in one process."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from secure_uav.errors import InputError, warn
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.mission.status import Account
from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.air import SimulatedAir
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import Datagram
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.names import folder_of
from secure_uav.transfer.receiver import Receiver
from secure_uav.transfer.sender import Sender


def user_folders(scenario: Scenario, folder: Path) -> dict[str, Path]:
    """Make a folder for each user. Raises InputError."""
    folders = {user.id: folder / folder_of(user.id) for user in scenario.users}
    try:
        for path in (folder, *folders.values()):
            path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot make the folder: {error.strerror}") from None
    return folders


def with_made_up_keys(scenario: Scenario) -> tuple[Scenario, dict[str, Identity]]:
    """Return the scenario with a fresh key for each user, and their identities. A simulation has no real user's."""
    identities = {user.id: Identity() for user in scenario.users}
    users = tuple(replace(user, public_key=identities[user.id].public_key) for user in scenario.users)
    return replace(scenario, users=users), identities


class FileDelivery:
    """Takes the place of `SimulatedRadio`. Each part is an attribute, so that a test can break it or listen.

    Args:
        scenario: A user with no `content` gets made-up data.
        folder: Each user's file goes into a folder of its own here.
        on_arrival: It is given the stamp, the user, the request and the total of each receipt.
    """

    def __init__(self, scenario: Scenario, folder: Path, on_arrival: Callable[[float, str, str, float], None]) -> None:
        scenario, self._identities = with_made_up_keys(scenario)
        self._radio, self._library, self._on_arrival = scenario.radio, Library(scenario, makes_up=True), on_arrival
        self._folders, self._now_s = user_folders(scenario, folder), 0.0
        self.keyring = Keyring(Identity(), scenario)
        self.air = SimulatedAir(scenario)
        self.receivers: dict[str, Receiver] = {}
        self.restart_sender()
        on_arrival(0.0, "", "", 0)  # from now on, the log counts only what is confirmed

    @property
    def arrived(self) -> dict[str, Path]:
        """Each user's file, once it is whole."""
        return {user: receiver.arrived[-1] for user, receiver in self.receivers.items() if receiver.arrived}

    def restart_sender(self) -> None:
        """Put a new sender in the place of any old one."""
        self.sender = Sender(self._radio, self._library, self.keyring, self._from_sender, warn)

    def expect(self, accounts: Iterable[Account]) -> dict[str, str]:
        """Take the executor's accounts, and return why each user who has no key has none."""
        return self.sender.expect(self._now_s, accounts)

    def take(self, command: Transmission, position: FloatArray, flown_s: float | None) -> None:
        """Send the frames of one control step."""
        self._now_s = now_s = command.stamp_s
        self.air.locate(position, flown_s)
        self.sender.command(command)
        self.sender.send(lambda: now_s, CONTROL_PERIOD_S)

    def receipts(self, now_s: float) -> list[Receipt]:
        """The receipts that reach the UAV now."""
        self._now_s = now_s
        for receiver in self.receivers.values():
            receiver.poll(now_s)
        receipts = list(filter(None, (self.sender.hear(now_s, packed) for packed in self.air.replies(now_s))))
        for receipt in receipts:
            self._on_arrival(receipt.stamp_s, receipt.user, receipt.request_id, receipt.bytes_received)
        return receipts

    def close(self) -> None:
        """Keep what is under way for the next flight."""
        for receiver in self.receivers.values():
            receiver.close()

    def _from_sender(self, packed: bytes) -> None:
        datagram = Datagram.of(packed)
        if (heard := self.air.send(self._now_s, datagram)) and (user := datagram.user) in self._folders:
            if user not in self.receivers:
                pinned = [self.keyring.identity.public_bytes]
                self.receivers[user] = Receiver(
                    user, self._folders[user], self._identities[user], pinned, self._from_receiver, warn
                )
            self.receivers[user].hear(self._now_s, heard)

    def _from_receiver(self, packed: bytes) -> None:
        self.air.reply(self._now_s, Datagram.of(packed))
