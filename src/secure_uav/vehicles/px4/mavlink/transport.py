"""PX4's messages over MAVLink."""

import math
from collections import deque
from typing import Any

import numpy as np

from secure_uav.vehicles.frames import body_to_world
from secure_uav.vehicles.px4.authority import Mode
from secure_uav.vehicles.px4.boot_clock import BootClock
from secure_uav.vehicles.px4.mavlink.link import Link, mavlink
from secure_uav.vehicles.px4.mavlink.streams import Streams
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.transport import Estimate, Received, Target, Truth

_SPEED_LIMIT, _LEAST_CHARGE = "MPC_XY_VEL_MAX", "SIM_BAT_MIN_PCT"
_CLIMB_LIMIT, _DESCENT_LIMIT = "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"
_HEARTBEAT_PERIOD_S = 0.5
_REREAD_PERIOD_S = 5.0  # a parameter may be changed, and the message about a moved origin may be lost
_IGNORE_POSITION, _IGNORE_YAW_RATE = 0x007, 0x800


class MavlinkTransport:
    """A `Transport` over MAVLink."""

    def __init__(self, settings: Px4Settings, *, is_simulated: bool) -> None:
        self.clock, self.address = BootClock(), settings.url
        self._link = Link(settings.url, int(settings.system_id))
        self._streams = Streams(self._link, is_simulated=is_simulated)
        self._asked_ns: deque[int] = deque(maxlen=20)
        self._heartbeat_at = self._reread_at = -math.inf
        self._has_speed_limit = False
        # Real autopilots may have the simulator's parameters too.
        self._parameters = (*[_LEAST_CHARGE] * is_simulated, _CLIMB_LIMIT, _DESCENT_LIMIT, _SPEED_LIMIT)

    @property
    def warning(self) -> str:
        return self._streams.warning

    @property
    def setpoint_period_s(self) -> float:
        return self._streams.setpoint_period_s

    def receive(self, wall: float) -> Received:
        received = Received()
        for message in self._link.receive():
            received.is_heard = True
            self._streams.count(wall, message.get_msgId())
            self._read_time(message.get_type(), message, received)
            self._read_state(message.get_type(), message, received)
            self._read_position(message.get_type(), message, received)
        return received

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        if wall - self._heartbeat_at >= _HEARTBEAT_PERIOD_S:
            link, self._heartbeat_at = self._link, wall
            kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            link.send(mavlink.MAVLink_heartbeat_message(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE, 3))
            self._asked_ns.append(round(steady_s * 1e9))
            link.send(mavlink.MAVLink_timesync_message(0, self._asked_ns[-1]))
            if is_due := wall - self._reread_at >= _REREAD_PERIOD_S:
                self._reread_at = wall
            if is_due or not self._has_speed_limit:
                for name in self._parameters:
                    link.send(mavlink.MAVLink_param_request_read_message(*link.target, name.encode(), -1))
            if is_due or lacks_origin:
                link.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        self._streams.maintain(wall, is_steering=is_steering)

    def steer(self, target: Target) -> None:
        self._link.send(
            mavlink.MAVLink_set_position_target_local_ned_message(
                int(self.clock.time_s * 1e3) % 2**32,
                *self._link.target,
                mavlink.MAV_FRAME_LOCAL_NED,
                _IGNORE_YAW_RATE | (_IGNORE_POSITION if target.position is None else 0),
                *(np.zeros(3) if target.position is None else target.position),
                *target.velocity,
                *target.acceleration,
                target.yaw_rad,
                0.0,
            )
        )

    def set_mode(self, mode: Mode) -> None:
        self._link.command(mavlink.MAV_CMD_DO_SET_MODE, *mode.parameters)

    def arm(self) -> None:
        self._link.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def close(self) -> None:
        self._link.close()

    def _read_time(self, kind: str, message: Any, received: Received) -> None:
        if kind in ("ODOMETRY", "ATTITUDE"):
            if self.clock.note(message.time_usec / 1e6 if kind == "ODOMETRY" else message.time_boot_ms / 1e3):
                received.has_lost_origin, received.origin = True, None
                self._streams.restart()
        elif kind == "TIMESYNC" and message.tc1 > 0 and message.ts1 in self._asked_ns:  # not PX4's own, or another's
            self.clock.note_answer(message.ts1 / 1e9, message.tc1 / 1e9)

    def _read_state(self, kind: str, message: Any, received: Received) -> None:
        if kind == "HEARTBEAT":
            received.mode = message.custom_mode
            received.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "CURRENT_MODE":
            received.mode = message.custom_mode
        elif kind == "EXTENDED_SYS_STATE":
            received.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind == "SYS_STATUS":
            received.charge = message.battery_remaining / 100
        elif kind == "PARAM_VALUE" and message.param_id in self._parameters:
            self._read_parameter(message.param_id, message.param_value, received)
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            received.refuses_to_arm = bool(message.result)

    def _read_parameter(self, name: str, value: float, received: Received) -> None:
        if name == _LEAST_CHARGE:
            received.least_charge = value / 100
        elif name == _CLIMB_LIMIT and value >= 0.1:
            received.climb_limit_mps = value
        elif name == _DESCENT_LIMIT and value >= 0.1:
            received.descent_limit_mps = value
        elif name == _SPEED_LIMIT and value >= 0.5:
            received.speed_limit_mps, self._has_speed_limit = value, True

    def _read_position(self, kind: str, message: Any, received: Received) -> None:
        if kind == "ODOMETRY" and message.frame_id == mavlink.MAV_FRAME_LOCAL_NED:
            received.estimate = _estimate(message)
        elif kind == "HIL_STATE_QUATERNION":  # it has no time stamp
            place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
            received.truth = Truth(self.clock.time_s, place, np.array([message.vx, message.vy, message.vz]) / 100)
        elif kind == "GPS_GLOBAL_ORIGIN":
            received.origin = message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3
        elif kind == "HOME_POSITION":
            received.home = np.array([message.x, message.y, message.z])


def _estimate(message: Any) -> Estimate:
    w, x, y, z = message.q
    velocity = np.array([message.vx, message.vy, message.vz])
    if message.child_frame_id == mavlink.MAV_FRAME_BODY_FRD:  # older versions of PX4
        velocity = body_to_world((x, y, z, w), velocity)
    position = np.array([message.x, message.y, message.z])
    variances = np.array([message.pose_covariance[index] for index in (0, 6, 11)])
    return Estimate(message.time_usec / 1e6, position, velocity, (x, y, z, w), variances, message.reset_counter)
