"""The `sender` node: follows `transmission` with frames of the files themselves, and publishes the users' receipts."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from secure_uav_planner.msg import Delivery, Receipt, Transmission, Unserved, UnservedArray

from secure_uav.errors import FieldError, InputError
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics, Health
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.delivery import from_receipt, to_status, to_transmission
from secure_uav.transfer.content import Library
from secure_uav.transfer.datagrams import DEFAULT_ADDRESS, Port
from secure_uav.transfer.identity import Identity, default_identity_file
from secure_uav.transfer.keyring import Keyring
from secure_uav.transfer.modem_fit import modem_for_files
from secure_uav.transfer.sender import Sender

_PERIOD_S = 0.002
_CLOCK_LAG_S = 0.1  # by which a simulated clock may reach us after the command that it stamped
_REFUSED_S = 2.0


@dataclass(frozen=True)
class SenderSettings(Settings):
    """Where the modem, the files and the keys are."""

    modem_address: str = setting(DEFAULT_ADDRESS, "The modem's UDP address")
    content_folder: str = setting("", "The file of a request is the one in USER/REQUEST_ID/ under this folder")
    key_folder: str = setting("", "A user's public key may be USER.pub in this folder")
    identity_file: str = setting("", "The UAV's private key, made if it is missing; by default under ~/.config")
    made_up_content: bool = setting(False, "For a simulation: send made-up data where there is no file")
    lead_s: float = setting(
        0.005, "Hand the modem each frame this early, to keep the air busy; 0 for one at a time", 0, 0.02
    )


class SenderNode(ManagedNode):
    """It keeps nothing across a restart, since the users' receipts say where to go on."""

    def __init__(self) -> None:
        super().__init__("sender")
        self.parameters.declare(SenderSettings())
        self._stamp_s = 0.0

    def configure(self) -> None:
        scenario, self._settings = self.read_scenario(), self.parameters.read(SenderSettings)
        modem_for_files(scenario.radio)
        self._radio = scenario.radio
        self._library = Library(scenario, self._folder("content_folder"), makes_up=self._settings.made_up_content)
        identity = Identity.load_or_create(Path(self._settings.identity_file or default_identity_file(None)))
        self._keyring = Keyring(identity, scenario, self._folder("key_folder"))
        self.get_logger().info(f"This UAV's public key, for its receivers to pin, is {identity.public_key}")

    def activate(self) -> None:
        self._port, hashing = Port(self._settings.modem_address), ThreadPoolExecutor(1)
        self.while_active.callback(self._port.close)
        self.while_active.callback(hashing.shutdown, wait=False, cancel_futures=True)
        self._sender = Sender(self._radio, self._library, self._keyring, self._port.send, self._warn, hashing.submit)
        self._is_simulated = bool(self.get_parameter("use_sim_time").value)
        self._refusals, self._refused_at = 0, -_REFUSED_S
        self._receipts = self.publisher(Receipt, "receipts", qos.EVERY_COMMAND)
        self._keyless_users = self.publisher(UnservedArray, "keyless_users", qos.LATCHED)
        self._keyless: dict[str, str] | None = None
        self._diagnostics = Diagnostics(self, {}, self._health)
        self.subscribe(Transmission, "transmission", self._on_transmission, qos.NEWEST_SAMPLE)
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        self.every(_PERIOD_S, self._on_timer, wall=True)

    def now_s(self) -> float:
        now_s = super().now_s()
        return self._stamp_s if 0 < self._stamp_s - now_s < _CLOCK_LAG_S else now_s

    def _on_transmission(self, message: Transmission) -> None:
        command = to_transmission(message)
        self._stamp_s = command.stamp_s if self._is_simulated else 0.0
        try:
            self._sender.command(command)
        except InputError as error:
            self._diagnostics.refuse("transmission", str(error))
        self._send()

    def _on_delivery(self, message: Delivery) -> None:
        try:
            keyless = self._sender.expect(self.now_s(), to_status(message).accounts)
        except InputError as error:
            self._diagnostics.refuse("delivery", str(error))
            return
        if keyless != self._keyless:
            self._keyless = keyless
            users = [Unserved(user=user, reason=why, code=Unserved.NO_KEY) for user, why in keyless.items()]
            self._keyless_users.publish(UnservedArray(users=users))

    def _on_timer(self) -> None:
        for packed, _ in self._port.waiting(most=20):
            try:
                if receipt := self._sender.hear(self.now_s(), packed):
                    self._receipts.publish(from_receipt(receipt))
            except InputError as error:
                self._diagnostics.refuse("a receipt from the modem", str(error))
        self._send()

    def _send(self) -> None:
        # A simulated clock may stand still for a whole control step.
        self._sender.send(self.now_s, CONTROL_PERIOD_S if self._is_simulated else self._settings.lead_s)

    def _health(self) -> Health:
        if self._port.refusals > self._refusals:
            self._refusals, self._refused_at = self._port.refusals, time.monotonic()
        is_refused = time.monotonic() - self._refused_at < _REFUSED_S
        fault = f"no modem listens at {self._settings.modem_address}" if is_refused else self._sender.trouble
        values = {"frames sent": self._sender.frames_sent, "public key": self._keyring.identity.public_key}
        return Health("following the executor", fault, values)

    def _warn(self, words: str) -> None:
        self.get_logger().warning(words, throttle_duration_sec=1.0)

    def _folder(self, name: str) -> Path | None:
        if (text := getattr(self._settings, name)) and not Path(text).expanduser().is_dir():
            raise FieldError(f"the parameter {name}", text, "there is no such folder")
        return Path(text).expanduser() if text else None
