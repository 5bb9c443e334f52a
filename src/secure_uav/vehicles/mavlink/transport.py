"""What the transports over MAVLink share. Until the right autopilot has answered, only our heartbeat is sent."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from secure_uav.key_file import read_key
from secure_uav.vehicles.autopilot.boot_clock import BootClock
from secure_uav.vehicles.autopilot.firmware import FIRMWARES, Firmware
from secure_uav.vehicles.autopilot.settings import AutopilotSettings
from secure_uav.vehicles.autopilot.transport import Received, Target
from secure_uav.vehicles.mavlink.link import Link, mavlink
from secure_uav.vehicles.mavlink.signing import Signing
from secure_uav.vehicles.mavlink.streams import Stream, Streams

IGNORE_POSITION, IGNORE_YAW_RATE = 0x007, 0x800
_HEARTBEAT_PERIOD_S = 0.5
_REREAD_PERIOD_S = 5.0  # a parameter may be changed, and the message about a moved origin may be lost
_UNHEARD_S = 2.0
_MOST_ASKED = 16  # parameters at once; ArduPilot drops what its queue of 20 cannot hold


class MavlinkTransport(ABC):
    """A `Transport`. A subclass reads its autopilot's own messages and parameters."""

    firmware: Firmware
    slow_link_advice: str

    def __init__(
        self,
        settings: AutopilotSettings,
        wanted: Mapping[int, Stream],
        parameters: Sequence[str],
        *,
        is_simulated: bool,
    ) -> None:
        self.clock, self.address = BootClock(), settings.url
        self._signing = Signing(read_key(Path(settings.signing_key_file))) if settings.signing_key_file else None
        self._link = Link(settings.url, int(settings.system_id), self._signing, f"{self.firmware.backend}.url")
        self._streams = Streams(self._link, wanted, is_simulated=is_simulated)
        self._names, self._parameters = parameters, dict[str, float]()
        self._to_ask: list[str] = []
        self._asked_ns: deque[int] = deque(maxlen=20)
        self._heartbeat_at = self._reread_at = self._heard_at = self._wall = -math.inf
        self._is_known, self._stranger = False, ""

    @property
    def warning(self) -> str:
        if self._signing and self._signing.last_fault and self._wall - self._heard_at > _UNHEARD_S:
            return f"its messages are {self._signing.last_fault}; check that it has the key of signing_key_file"
        if shortfall := self._streams.shortfall:
            return f"the link is too slow: {self.firmware.name}'s {shortfall}; {self.slow_link_advice}"
        return self._stranger

    @property
    def awaited(self) -> str:
        return ", ".join(["origin", *self._unread()])

    @property
    def ignored(self) -> Mapping[str, int]:
        return self._signing.ignored if self._signing else {}

    def receive(self, wall: float) -> Received:
        received, self._wall = Received(), wall
        for message in self._link.receive():
            kind, self._heard_at = message.get_type(), wall
            if kind == "HEARTBEAT":
                self._stranger = self._why_a_stranger(message)
                self._is_known = not self._stranger
            if self._is_known:
                received.is_heard = True
                self._streams.count(message.get_msgId())
                self._read_common(kind, message, received)
                self._read(kind, message, received)
        return received

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        if wall - self._heartbeat_at >= _HEARTBEAT_PERIOD_S:
            self._heartbeat_at = wall
            kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            self._link.send(mavlink.MAVLink_heartbeat_message(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE, 3))
            if self._is_known:
                self._ask(wall, steady_s, lacks_origin=lacks_origin)
        if self._is_known:
            self._streams.maintain(wall)

    def steer(self, target: Target) -> None:
        self._send_target(target, IGNORE_YAW_RATE | (IGNORE_POSITION if target.position is None else 0))

    def set_mode(self, mode: int) -> None:
        self._command(mavlink.MAV_CMD_DO_SET_MODE, *self.firmware.mode_parameters(mode))

    def arm(self) -> None:
        self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def close(self) -> None:
        self._link.close()

    @abstractmethod
    def _read(self, kind: str, message: Any, received: Received) -> None:
        """Read what is this autopilot's own. A PARAM_VALUE is in `_parameters` by then."""

    def _unread(self) -> list[str]:
        """The parameters without which it cannot fly."""
        return [name for name in self._names if name not in self._parameters]

    def _why_a_stranger(self, heartbeat: Any) -> str:
        if heartbeat.autopilot == self.firmware.mav_autopilot:
            return ""
        for other in FIRMWARES:
            if heartbeat.autopilot == other.mav_autopilot:
                return f"{other.name} answers there; use {other.backend}.launch.py"
        return f"an autopilot that we cannot fly answers there (MAV_AUTOPILOT {heartbeat.autopilot})"

    def _note_time(self, time_s: float, received: Received) -> None:
        if self.clock.note(time_s):
            received.has_lost_origin, received.origin = True, None
            self._streams.restart()

    def _command(self, command: int, *parameters: float) -> None:
        if self._is_known:
            self._link.command(command, *parameters)

    def _send_target(self, target: Target, type_mask: int) -> None:
        if self._is_known:
            self._link.send(
                mavlink.MAVLink_set_position_target_local_ned_message(
                    int(self.clock.time_s * 1e3) % 2**32,
                    *self._link.target,
                    mavlink.MAV_FRAME_LOCAL_NED,
                    type_mask,
                    *(np.zeros(3) if target.position is None else target.position),
                    *target.velocity,
                    *target.acceleration,
                    target.yaw_rad,
                    0.0,
                )
            )

    def _ask(self, wall: float, steady_s: float, *, lacks_origin: bool) -> None:
        link = self._link
        self._asked_ns.append(round(steady_s * 1e9))
        link.send(mavlink.MAVLink_timesync_message(0, self._asked_ns[-1]))
        if is_due := wall - self._reread_at >= _REREAD_PERIOD_S:
            self._reread_at = wall
        self._to_ask = self._to_ask or list(self._names if is_due else self._unread())
        batch, self._to_ask = self._to_ask[:_MOST_ASKED], self._to_ask[_MOST_ASKED:]
        for name in batch:
            link.send(mavlink.MAVLink_param_request_read_message(*link.target, name.encode(), -1))
        if is_due or lacks_origin:
            link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)

    def _read_common(self, kind: str, message: Any, received: Received) -> None:
        if kind == "HEARTBEAT":
            received.mode = message.custom_mode
            received.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "TIMESYNC" and message.tc1 > 0 and message.ts1 in self._asked_ns:  # not its own, or another's
            self.clock.note_answer(message.ts1 / 1e9, message.tc1 / 1e9)
        elif kind == "EXTENDED_SYS_STATE":
            received.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            received.charge = message.battery_remaining / 100
        elif kind == "PARAM_VALUE" and message.param_id in self._names and math.isfinite(message.param_value):
            self._parameters[message.param_id] = message.param_value
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            received.refuses_to_arm = bool(message.result)
        elif kind == "GPS_GLOBAL_ORIGIN":
            received.origin = message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3
        elif kind == "HOME_POSITION":
            received.home = np.array([message.x, message.y, message.z])
