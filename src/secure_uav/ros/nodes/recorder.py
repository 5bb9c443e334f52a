"""The `recorder` node: writes the flight log, whatever the vehicle."""

from dataclasses import dataclass
from pathlib import Path

from secure_uav_planner.msg import Delivery, Receipt, Transmission

from secure_uav.errors import InputError
from secure_uav.files.flight_log_file import save_flight_log
from secure_uav.files.output import check_writable
from secure_uav.mission.status import Outcome
from secure_uav.model.flight_log import FlightRecorder
from secure_uav.model.geometry import FloatArray
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.inputs.odometry import listen_for_true_position
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds
from secure_uav.ros.messages.delivery import start_of, to_receipt, to_transmission

_MOST_SKEW_S = 10.0  # one stamp from the future would shut out every later one


@dataclass(frozen=True)
class LogSettings(Settings):
    """Where the flight log goes."""

    flight_log: str = setting("", "Path of the flight log, written when the mission ends; empty for none")


class LogWriter:
    """Records while a mission is not finished. It writes the file when one finishes, and on the way out."""

    def __init__(self, node: ManagedNode) -> None:
        self._logger, self._now_s, self._recorder = node.get_logger(), node.now_s, FlightRecorder()
        self._path = node.parameters.read(LogSettings).flight_log
        self._start_s: float | None = None
        self._is_recording, self._has_receipts = bool(self._path), False
        if self._path:
            check_writable(Path(self._path))
        node.while_active.callback(self._write)

    def add_position(self, stamp_s: float, position: FloatArray) -> None:
        """Take a position."""
        if self._is_recording and abs(stamp_s - self._now_s()) < _MOST_SKEW_S:
            self._recorder.add_position(stamp_s, position)

    def on_transmission(self, message: Transmission) -> None:
        """Take a radio command."""
        is_wanted = self._is_recording or (self._path and message.user)  # a new mission's first may outrun its status
        if is_wanted and (command := to_transmission(message)).stamp_s < self._now_s() + _MOST_SKEW_S:
            self._recorder.add_command(*vars(command).values())

    def on_receipt(self, message: Receipt) -> None:
        """Take a receipt, which tells what was lost."""
        self._has_receipts = True
        self.add_arrival(*vars(to_receipt(message, self._now_s())).values())

    def add_arrival(self, stamp_s: float, user: str, request_id: str, total_bytes: float) -> None:
        """Take how much of a request has arrived."""
        if self._is_recording:
            self._recorder.add_arrival(stamp_s, user, request_id, total_bytes)

    def on_delivery(self, message: Delivery) -> None:
        """Follow the mission's state."""
        if self._start_s is None:
            self._start_s = start_of(message)
        self._recorder.set_piloted(to_seconds(message.header.stamp), piloted=message.state == Delivery.PILOTED)
        if message.state == Delivery.FINISHED:
            # The last receipt may have reached the executor and not us.
            for user in message.users if self._has_receipts or message.error_code == Outcome.NO_RECEIPTS else ():
                self.add_arrival(to_seconds(message.header.stamp), user.user, user.request_id, user.bytes_delivered)
            self._write()
        self._is_recording = bool(self._path) and message.state != Delivery.FINISHED

    def _write(self) -> None:
        if self._is_recording and (log := self._recorder.log(self._start_s)):
            try:
                save_flight_log(log, Path(self._path))
                self._logger.info(f"Wrote the flight log {self._path}")
            except InputError as error:
                self._logger.error(str(error))


class RecorderNode(ManagedNode):
    """Logs `ground_truth` where a simulator publishes it, and `odom` otherwise."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self.parameters.declare(LogSettings())

    def activate(self) -> None:
        writer = LogWriter(self)
        listen_for_true_position(self, writer.add_position)
        self.subscribe(Transmission, "transmission", writer.on_transmission, qos.EVERY_COMMAND)
        self.subscribe(Receipt, "receipts", writer.on_receipt, qos.EVERY_SAMPLE)
        self.subscribe(Delivery, "delivery", writer.on_delivery, qos.LATCHED)
