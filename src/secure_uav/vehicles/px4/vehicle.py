"""PX4 in OFFBOARD mode, behind the vehicle interface."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from secure_uav.mission.execution.vehicle_io import Control, Motion, Odometry, VehicleStatus
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.frames import Quaternion, swap_enu_ned
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.authority import Authority, Mode, Request
from secure_uav.vehicles.px4.link import Link, mavlink
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.telemetry import Telemetry

# Below COM_OF_LOSS_T: after a longer gap PX4 may be in its failsafe, which new setpoints would silently end.
_LONGEST_GAP_S = 0.8
_SPEED_LIMIT = "MPC_XY_VEL_MAX"
_HOME_ALTITUDE_ERROR_M = 2.0  # HOME_POSITION's altitude wanders in flight
_IGNORE_POSITION, _IGNORE_YAW_RATE = 0x007, 0x800
_STREAMS_HZ = {
    mavlink.MAVLINK_MSG_ID_ODOMETRY: 50,
    mavlink.MAVLINK_MSG_ID_CURRENT_MODE: 20,  # HEARTBEAT would tell of a takeover up to a second late
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 5,
}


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
        self._authority = Authority()
        self._telemetry = Telemetry(None if is_simulated and settings.publish_clock else settings.latency_s)
        self._is_simulated = is_simulated
        self._odometry: Odometry | None = None
        self._speed_limit_mps: float | None = None
        self._heard_at = self._sensed_at = self._greeted_at = self._mode_heard_at = -math.inf
        self._yaw_rad, self._refusal = 0.0, ""

    def sense(self, now_s: float) -> VehicleStatus:
        wall, authority, boot_time_s = self._wall_clock(), self._authority, self.boot_time_s
        if authority.streams and wall - min(self._heard_at, self._sensed_at) > _LONGEST_GAP_S:
            authority.give_up()
        self._sensed_at, odometry, truth = wall, None, None
        for message in self._link.receive():
            self._heard_at, kind = wall, message.get_type()
            if kind == "ODOMETRY" and message.frame_id == mavlink.MAV_FRAME_LOCAL_NED:
                odometry = message
            elif kind == "HIL_STATE_QUATERNION":
                truth = (self.boot_time_s, message)
            self._read(kind, message)
        authority.observe(wall)
        if authority.is_armed and "ground" in self.memory:
            self.memory.setdefault("ground error", [0.0, 0.0, 0.0])  # from now on the ground is fixed
        if odometry is not None:
            self._locate(now_s, odometry)
        if truth and self._alignment.is_known and "origin" in self.memory:
            self.on_truth(self._telemetry.truth(*truth, self._alignment, is_landed=authority.is_landed))
        if self.boot_time_s != boot_time_s:
            self.on_time(self.boot_time_s)
        if wall - self._greeted_at >= 1:
            self._greet(wall)
        limit_mps = self._settings.speed_share * (self._speed_limit_mps or math.inf)
        return VehicleStatus(self._odometry, authority.control, limit_mps, self._note(wall))

    def command(self, now_s: float, motion: Motion) -> None:
        has_position = motion.setpoint is not None and motion.odometry is not None and self._speed_limit_mps is not None
        if self._authority.control is not Control.MISSION and math.isfinite(self._telemetry.yaw_rad):
            self._yaw_rad = self._telemetry.yaw_rad
        request = self._authority.request(self._wall_clock(), motion.intent, has_position=has_position)
        if self._authority.streams and (setpoint := motion.setpoint):
            self._link.send(
                mavlink.MAVLink_set_position_target_local_ned_message(
                    int(self.boot_time_s * 1e3) % 2**32,
                    *self._link.target,
                    mavlink.MAV_FRAME_LOCAL_NED,
                    _IGNORE_YAW_RATE | (0 if motion.odometry else _IGNORE_POSITION),
                    *self._alignment.to_local(setpoint.position),
                    *swap_enu_ned(setpoint.velocity),
                    *swap_enu_ned(setpoint.acceleration),
                    self._yaw_rad,
                    0.0,
                )
            )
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

    @property
    def _has_flown(self) -> bool:
        return "ground error" in self.memory

    def _read(self, kind: str, message: Any) -> None:
        authority = self._authority
        if kind == "HEARTBEAT":
            authority.mode = message.custom_mode
            authority.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "CURRENT_MODE":
            authority.mode, self._mode_heard_at = message.custom_mode, self._wall_clock()
        elif kind == "EXTENDED_SYS_STATE":
            authority.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind in ("ODOMETRY", "ATTITUDE"):
            time_s = message.time_usec / 1e6 if kind == "ODOMETRY" else message.time_boot_ms / 1e3
            if not 0 < self.boot_time_s - time_s < 1:  # streams overtake each other a little; more is a reboot
                self.boot_time_s = time_s
        elif kind == "GPS_GLOBAL_ORIGIN":
            self._alignment.set_origin(message)
        elif kind == "HOME_POSITION" and authority.is_armed and "ground" not in self.memory:
            self._alignment.set_ground(np.array([message.x, message.y, message.z]))
            self.memory["ground error"] = [0.0, 0.0, _HOME_ALTITUDE_ERROR_M]
        elif kind == "PARAM_VALUE" and message.param_id == _SPEED_LIMIT and message.param_value >= 0.5:
            self._speed_limit_mps = message.param_value
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self._refusal = "PX4 refuses to arm; a ground station shows why" if message.result else ""

    def _locate(self, now_s: float, message: Any) -> None:
        local, authority = np.array([message.x, message.y, message.z]), self._authority
        is_parked = authority.is_landed and authority.control is Control.GROUNDED
        if is_parked and not self._has_flown and np.isfinite(local).all():
            self._alignment.set_ground(local)
        if self._alignment.is_known:
            steady_s = now_s if self._is_simulated else self._wall_clock()
            stamp_s = self._telemetry.stamp_s(now_s, steady_s, message.time_usec / 1e6)
            ground_error_m = self.memory.get("ground error", [0.0])[-1]
            self._odometry = self._telemetry.odometry(stamp_s, message, self._alignment, ground_error_m)
            self.on_odometry(self._odometry, self._telemetry.attitude)

    def _greet(self, wall: float) -> None:
        """Once a second, so that a reboot or a changed parameter is picked up too."""
        link, self._greeted_at = self._link, wall
        kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
        link.send(mavlink.MAVLink_heartbeat_message(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE, 3))
        link.send(mavlink.MAVLink_param_request_read_message(*link.target, _SPEED_LIMIT.encode(), -1))
        link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if not self._authority.is_armed or wall - self._mode_heard_at > 1:
            truth = {mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION: 50} if self._is_simulated else {}
            for message_id, rate_hz in (_STREAMS_HZ | truth).items():
                link.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz)

    def _set_mode(self, mode: Mode) -> None:
        self._link.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode >> 16 & 0xFF, mode >> 24)

    def _note(self, wall: float) -> str:
        authority = self._authority
        if wall - self._heard_at > _LONGEST_GAP_S:
            return f"no link to PX4 at {self._settings.url}"
        if self._odometry is None or self._speed_limit_mps is None:
            return f"waiting for PX4's position, origin and {_SPEED_LIMIT}"
        if authority.control is Control.PILOT:
            return "a pilot or a failsafe has control; call resume to take it back"
        if authority.is_armed:
            return ""
        return self._refusal or ("" if authority.is_arming or self._has_flown else "waiting for the arm service")
