"""The `recorder` node: writes the flight log, whatever the vehicle."""

import math
import tempfile
import uuid
from dataclasses import dataclass
from pathlib import Path

from rclpy.logging import get_logging_directory
from secure_uav_planner.msg import Delivery, Receipt, Transmission

from secure_uav.errors import InputError
from secure_uav.files.flight_log_file import save_flight_log
from secure_uav.files.output import check_writable
from secure_uav.mission.status import Outcome
from secure_uav.model.flight_log import FlightLog, FlightRecorder
from secure_uav.model.geometry import FloatArray
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.inputs.odometry import listen_for_true_position
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds
from secure_uav.ros.messages.delivery import start_of, to_receipt, to_transmission

_RETRY_S = 2.0
_MOST_SKEW_S = 10.0  # after one stamp from the future, every later sample would be out of order


@dataclass(frozen=True)
class LogSettings(Settings):
    """Where the flight log goes."""

    flight_log: str = setting("", "Path of the flight log, written when the mission ends; empty for none")


class LogWriter:
    """Records each flight, and writes its log when it finishes or the node is deactivated.

    A log that cannot be written is kept and tried again. The second flight's is NAME-2.csv, and so on.
    """

    def __init__(self, node: ManagedNode) -> None:
        self._logger, self._now_s, self._recorder = node.get_logger(), node.now_s, FlightRecorder()
        self._path = self._first_path = node.parameters.read(LogSettings).flight_log
        self._start_s: float | None = None
        self._is_recording, self._has_receipts, self._is_between_missions = bool(self._path), False, False
        self._unwritten: dict[str, FlightLog] = {}
        self._flights, self._since_s = 1, -math.inf
        if self._path:
            check_writable(Path(self._path))
            node.every(_RETRY_S, self._write, wall=True)
        node.while_active.callback(self._close)

    def add_position(self, stamp_s: float, position: FloatArray, lean_deg: float) -> None:
        """Record a position, unless its stamp is far from the node's clock."""
        if self._is_recording and stamp_s >= self._since_s and abs(stamp_s - self._now_s()) < _MOST_SKEW_S:
            self._recorder.add_position(stamp_s, position, lean_deg)

    def on_transmission(self, message: Transmission) -> None:
        """Take a radio command."""
        is_wanted = self._is_recording or (self._path and message.user)  # the first command may precede the status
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
        if self._path and self._is_between_missions and self._start_s not in (None, start_of(message)):
            self._begin_next_flight()
            self._since_s = to_seconds(message.header.stamp)  # positions from before may still be queued
        if self._start_s is None:
            self._start_s = start_of(message)
        self._recorder.set_piloted(to_seconds(message.header.stamp), piloted=message.state == Delivery.PILOTED)
        if message.state == Delivery.FINISHED:
            # The last receipt may have reached the executor and not us.
            for user in message.users if self._has_receipts or message.error_code == Outcome.NO_RECEIPTS else ():
                self.add_arrival(to_seconds(message.header.stamp), user.user, user.request_id, user.bytes_delivered)
            self._end_flight()
        self._is_recording = bool(self._path) and message.state != Delivery.FINISHED
        self._is_between_missions = message.state in (Delivery.IDLE, Delivery.FINISHED)

    def _begin_next_flight(self) -> None:
        self._end_flight()
        first, self._flights = Path(self._first_path), self._flights + 1
        while (path := first.with_name(f"{first.stem}-{self._flights}{first.suffix}")).exists():
            self._flights += 1
        self._path, self._recorder, self._start_s = str(path), FlightRecorder(), None

    def _end_flight(self) -> None:
        if self._is_recording and (log := self._recorder.log(self._start_s)):
            self._unwritten[self._path] = log
            self._write()

    def _write(self) -> None:
        for path, log in list(self._unwritten.items()):
            try:
                save_flight_log(log, Path(path))
            except InputError as error:
                self._logger.error(f"{error}; the flight log is kept, and tried again", throttle_duration_sec=30.0)
            else:
                del self._unwritten[path]
                self._logger.info(f"Wrote the flight log {path}")

    def _close(self) -> None:
        """A log that still cannot be written where it belongs goes beside ROS's own, or among the temporary files."""
        self._end_flight()
        self._write()
        for folder in (get_logging_directory(), tempfile.gettempdir()):
            self._unwritten = {
                str(Path(folder, f"{uuid.uuid4().hex[:8]}-{Path(path).name}")): log
                for path, log in self._unwritten.items()
            }
            self._write()
        if self._unwritten:
            self._logger.error("The flight log could not be written anywhere, and is lost")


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
