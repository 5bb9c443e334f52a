"""The `recorder` node: writes the flight log, whatever the vehicle."""

from dataclasses import dataclass
from pathlib import Path

from nav_msgs.msg import Odometry
from secure_uav_planner.msg import Delivery, Transmission

from secure_uav.errors import InputError
from secure_uav.files.flight_log_file import save_flight_log
from secure_uav.files.output import check_writable
from secure_uav.model.flight_log import FlightRecorder
from secure_uav.model.geometry import FloatArray
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import frame_fault, to_seconds, to_vector
from secure_uav.ros.messages.delivery import start_of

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
        self._is_recording = bool(self._path)
        if self._path:
            check_writable(Path(self._path))
        node.while_active.callback(self._write)

    def add_position(self, stamp_s: float, position: FloatArray) -> None:
        """Take a position."""
        if self._is_recording and abs(stamp_s - self._now_s()) < _MOST_SKEW_S:
            self._recorder.add_position(stamp_s, position)

    def on_transmission(self, message: Transmission) -> None:
        """Take a radio command."""
        times = to_seconds(message.header.stamp), to_seconds(message.lapses)
        is_wanted = self._is_recording or (self._path and message.user)  # a new mission's first may outrun its status
        if is_wanted and times[0] < self._now_s() + _MOST_SKEW_S:
            self._recorder.add_command(*times, message.user or None, message.codeword_bps, message.redundancy_bps)

    def on_delivery(self, message: Delivery) -> None:
        """Follow the mission's state."""
        if self._start_s is None:
            self._start_s = start_of(message)
        self._recorder.set_piloted(to_seconds(message.header.stamp), piloted=message.state == Delivery.PILOTED)
        if message.state == Delivery.FINISHED:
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
        self._writer, self._has_truth = LogWriter(self), False
        self.subscribe(Odometry, "ground_truth", self._on_truth, qos.EVERY_SAMPLE)
        self.subscribe(
            Odometry, "odom", lambda message: None if self._has_truth else self._add(message), qos.EVERY_SAMPLE
        )
        self.subscribe(Transmission, "transmission", self._writer.on_transmission, qos.EVERY_COMMAND)
        self.subscribe(Delivery, "delivery", self._writer.on_delivery, qos.LATCHED)

    def _on_truth(self, message: Odometry) -> None:
        self._has_truth = True
        self._add(message)

    def _add(self, message: Odometry) -> None:
        if not frame_fault(message, self.frame_id):
            self._writer.add_position(to_seconds(message.header.stamp), to_vector(message.pose.pose.position))
