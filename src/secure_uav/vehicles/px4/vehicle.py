"""PX4 in OFFBOARD mode, behind the vehicle interface."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from secure_uav.mission.execution.vehicle_io import Charge, Control, Motion, Odometry, VehicleStatus
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.frames import Quaternion
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.authority import Authority, Mode, Request
from secure_uav.vehicles.px4.boot_clock import BootClock
from secure_uav.vehicles.px4.link import Link, mavlink
from secure_uav.vehicles.px4.setpoints import Setpoints
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.streams import Streams
from secure_uav.vehicles.px4.telemetry import Telemetry

# Below COM_OF_LOSS_T: after a longer gap PX4 may be in its failsafe, which new setpoints would silently end.
_LONGEST_GAP_S = 0.8
_SPEED_LIMIT = "MPC_XY_VEL_MAX"
_GREETING_PERIOD_S = 0.5
_REREAD_PERIOD_S = 5.0  # a parameter may be changed, and the news of a moved origin may be lost


class Px4Vehicle:
    """Streams position, velocity and acceleration. `wall_clock` is replaced in tests."""

    def __init__(
        self,
        settings: Px4Settings,
        site: Scenario,
        *,
        is_simulated: bool,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.memory: dict[str, list[float]] = {}
        self.boot_time_s = 0.0
        self.on_odometry: Callable[[Odometry, Quaternion], None] = lambda *_: None
        self.on_truth: Callable[[Odometry], None] = lambda _: None
        self.on_time: Callable[[float], None] = lambda _: None
        self._settings, self._site, self._wall_clock = settings, site, wall_clock
        self._link = Link(settings.url, int(settings.system_id))
        self._authority, self._telemetry, self._clock = Authority(), Telemetry(), BootClock()
        self._streams, self._setpoints = Streams(self._link, is_simulated=is_simulated), Setpoints(self._link)
        self._is_simulated, self._has_origin = is_simulated, False
        self._charge: Charge | None = None
        self._odometry: Odometry | None = None
        self._speed_limit_mps: float | None = None
        self._heard_at = self._sensed_at = self._greeted_at = self._reread_at = -math.inf
        self._refusal = ""

    def sense(self, now_s: float) -> VehicleStatus:
        wall, authority, boot_time_s = self._wall_clock(), self._authority, self.boot_time_s
        if authority.streams and wall - min(self._heard_at, self._sensed_at) > _LONGEST_GAP_S:
            authority.give_up()
        self._sensed_at, odometry, truth = wall, None, None
        for message in self._link.receive():
            self._heard_at, kind = wall, message.get_type()
            self._streams.count(wall, message.get_msgId())
            if kind == "ODOMETRY" and message.frame_id == mavlink.MAV_FRAME_LOCAL_NED:
                odometry = message
            elif kind == "HIL_STATE_QUATERNION":
                truth = (self.boot_time_s, message)
            elif kind == "SYS_STATUS" and 0 <= message.battery_remaining <= 100 and now_s:
                self._charge = Charge(now_s, message.battery_remaining / 100)
            self._read(kind, message)
        authority.observe(wall)
        if authority.is_armed:
            self._alignment.note_armed()
        if odometry is not None:
            self._locate(now_s, odometry)
        if truth and self._alignment.is_known and "origin" in self.memory:
            self.on_truth(self._telemetry.truth(*truth, self._alignment, is_landed=authority.is_landed))
        if self.boot_time_s != boot_time_s:
            self.on_time(self.boot_time_s)
        if wall - self._greeted_at >= _GREETING_PERIOD_S:
            self._greet(now_s, wall)
        self._streams.tend(wall, is_steering=authority.control is Control.MISSION)
        limit_mps = self._settings.speed_share * (self._speed_limit_mps or math.inf)
        return VehicleStatus(self._odometry, authority.control, limit_mps, self._note(wall), self._charge)

    def command(self, now_s: float, motion: Motion) -> None:
        has_position = motion.setpoint is not None and motion.odometry is not None and self._speed_limit_mps is not None
        if self._authority.control is not Control.MISSION and math.isfinite(self._telemetry.yaw_rad):
            self._setpoints.yaw_rad = self._telemetry.yaw_rad
        request = self._authority.request(self._wall_clock(), motion.intent, has_position=has_position)
        if self._authority.streams:
            self._setpoints.send(now_s, self.boot_time_s, motion, self._alignment, self._streams.setpoint_period_s)
        if request is Request.ARM:
            self._link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        elif request is not None:
            self._set_mode(Mode[request.name])

    def arm(self) -> str:
        if self._authority.is_armed:
            return "it is armed already; call resume to take control"
        self._authority.permit_arming(self._wall_clock(), self._settings.arming_timeout_s)
        self._refusal = ""
        return ""

    def take_control(self) -> None:
        self._authority.permit_take_back(self._wall_clock())

    def release(self) -> None:
        for message in self._link.receive():  # a pilot may have taken over since the last step
            self._read(message.get_type(), message)
        is_current = self._wall_clock() - self._heard_at <= _LONGEST_GAP_S
        if is_current and self._authority.streams and self._authority.mode == Mode.OFFBOARD:
            self._set_mode(Mode.HOLD)
        self._authority.give_up()

    def close(self) -> None:
        """Free the link."""
        self._link.close()

    @property
    def _alignment(self) -> Alignment:
        return Alignment(self._site, self.memory)

    def _read(self, kind: str, message: Any) -> None:
        authority = self._authority
        if kind == "HEARTBEAT":
            authority.mode = message.custom_mode
            authority.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "CURRENT_MODE":
            authority.mode = message.custom_mode
        elif kind == "EXTENDED_SYS_STATE":
            authority.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind in ("ODOMETRY", "ATTITUDE"):
            self._read_boot_time(message.time_usec / 1e6 if kind == "ODOMETRY" else message.time_boot_ms / 1e3)
        elif kind == "TIMESYNC":
            self._clock.read_answer(message)
        elif kind == "GPS_GLOBAL_ORIGIN":
            self._alignment.set_origin(message)
            self._has_origin = True
        elif kind == "HOME_POSITION" and authority.is_armed:
            self._alignment.note_home(np.array([message.x, message.y, message.z]))
        elif kind == "PARAM_VALUE" and message.param_id == _SPEED_LIMIT and message.param_value >= 0.5:
            self._speed_limit_mps = message.param_value
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self._refusal = "PX4 refuses to arm; a ground station shows why" if message.result else ""

    def _read_boot_time(self, time_s: float) -> None:
        if self.boot_time_s - time_s >= 1:  # streams overtake each other a little; more is a reboot
            self.boot_time_s, self._has_origin = time_s, False
            self._streams.restart()
        self.boot_time_s = max(self.boot_time_s, time_s)

    def _locate(self, now_s: float, message: Any) -> None:
        local, authority, alignment = np.array([message.x, message.y, message.z]), self._authority, self._alignment
        is_parked = authority.is_landed and authority.control is Control.GROUNDED
        # After a reboot, a new origin would look like being carried.
        is_comparable = self._has_origin or "origin" not in self.memory or not alignment.has_flown
        if is_parked and is_comparable and np.isfinite(local).all():
            alignment.note_parked(local, self._odometry.horizontal_error_m if self._odometry else math.inf)
        if alignment.is_known:
            stamp_s = message.time_usec / 1e6
            if not (self._is_simulated and self._settings.publish_clock):
                stamp_s = now_s - self._clock.age_s(self._steady_s(now_s), stamp_s) - self._settings.latency_s
            self._odometry = self._telemetry.odometry(stamp_s, message, alignment)
            self.on_odometry(self._odometry, self._telemetry.attitude)

    def _steady_s(self, now_s: float) -> float:
        return now_s if self._is_simulated else self._wall_clock()

    def _greet(self, now_s: float, wall: float) -> None:
        link, self._greeted_at = self._link, wall
        kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
        link.send(mavlink.MAVLink_heartbeat_message(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE, 3))
        link.send(self._clock.request(self._steady_s(now_s)))
        if is_due := wall - self._reread_at >= _REREAD_PERIOD_S:
            self._reread_at = wall
        if is_due or self._speed_limit_mps is None:
            link.send(mavlink.MAVLink_param_request_read_message(*link.target, _SPEED_LIMIT.encode(), -1))
        if is_due or not (self._has_origin or self._authority.is_armed):
            link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)

    def _set_mode(self, mode: Mode) -> None:
        self._link.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode >> 16 & 0xFF, mode >> 24)

    def _note(self, wall: float) -> str:
        authority = self._authority
        if wall - self._heard_at > _LONGEST_GAP_S:
            return f"no link to PX4 at {self._settings.url}"
        if self._streams.complaint and authority.control is not Control.PILOT:
            return self._streams.complaint
        if self._odometry is None or self._speed_limit_mps is None:
            return f"waiting for PX4's position, origin and {_SPEED_LIMIT}"
        if authority.control is Control.PILOT:
            return "a pilot or a failsafe has control; call resume to take it back"
        if authority.is_armed:
            return ""
        return self._refusal or (
            "" if authority.is_arming or self._alignment.has_flown else "waiting for the arm service"
        )
