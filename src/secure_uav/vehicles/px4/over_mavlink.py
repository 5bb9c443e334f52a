"""PX4's messages over MAVLink."""

import math
from typing import Any

import numpy as np

from secure_uav.vehicles.autopilot.firmware import PX4
from secure_uav.vehicles.autopilot.transport import Estimate, Received, Truth
from secure_uav.vehicles.frames import body_to_world
from secure_uav.vehicles.mavlink.link import mavlink
from secure_uav.vehicles.mavlink.streams import WINDOW_S, Stream
from secure_uav.vehicles.mavlink.transport import MavlinkTransport
from secure_uav.vehicles.px4.settings import Px4Settings

_SPEED_LIMIT, _LEAST_CHARGE = "MPC_XY_VEL_MAX", "SIM_BAT_MIN_PCT"
_CLIMB_LIMIT, _DESCENT_LIMIT = "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"
_STREAMS = {
    mavlink.MAVLINK_MSG_ID_ODOMETRY: Stream(30, 10),
    mavlink.MAVLINK_MSG_ID_CURRENT_MODE: Stream(20, 20, most_expected_hz=2),
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: Stream(5, 5),
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: Stream(2, 2),
}
_TRUTH = {mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION: Stream(50, 50)}
_SETPOINTS, _MODE_POLLS = Stream(25, 10), Stream(10, 3)


class Px4OverMavlink(MavlinkTransport):
    """It needs only the limit on speed. Until the others are read, the settings stand for them."""

    firmware, slow_link_advice = PX4, "raise the port's MAV_n_RATE and baud rate"

    def __init__(self, settings: Px4Settings, *, is_simulated: bool) -> None:
        # Real autopilots may have the simulator's parameters too.
        parameters = (*[_LEAST_CHARGE] * is_simulated, _CLIMB_LIMIT, _DESCENT_LIMIT, _SPEED_LIMIT)
        super().__init__(settings, _STREAMS | (_TRUTH if is_simulated else {}), parameters, is_simulated=is_simulated)
        self._parameters |= {_CLIMB_LIMIT: settings.z_vel_max_up_mps, _DESCENT_LIMIT: settings.z_vel_max_dn_mps}
        self._parameters[_LEAST_CHARGE] = 0.0
        self._mode_heard_at = self._polled_at = -math.inf

    @property
    def setpoint_period_s(self) -> float:
        return 1 / _SETPOINTS[self._streams.is_reduced]

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        super().maintain(wall, steady_s, is_steering=is_steering, lacks_origin=lacks_origin)
        # Before v1.17 there may be no CURRENT_MODE. HEARTBEAT's rate is fixed, but it can be asked for.
        must_poll_mode = is_steering and wall - self._mode_heard_at > WINDOW_S
        if must_poll_mode and wall - self._polled_at >= 1 / _MODE_POLLS[self._streams.is_reduced]:
            self._polled_at = wall
            self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)

    def _read(self, kind: str, message: Any, received: Received) -> None:
        if kind == "ATTITUDE":
            self._note_time(message.time_boot_ms / 1e3, received)
        elif kind == "ODOMETRY":
            self._note_time(message.time_usec / 1e6, received)
            if message.frame_id == mavlink.MAV_FRAME_LOCAL_NED:
                received.estimate = _estimate(message)
        elif kind == "CURRENT_MODE":
            received.mode, self._mode_heard_at = message.custom_mode, self._wall
        elif kind == "HIL_STATE_QUATERNION":  # it has no time stamp
            place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
            received.truth = Truth(self.clock.time_s, place, np.array([message.vx, message.vy, message.vz]) / 100)
        elif kind == "PARAM_VALUE":
            received.least_charge = self._parameters[_LEAST_CHARGE] / 100
            received.climb_limit_mps = self._at_least(_CLIMB_LIMIT, 0.1)
            received.descent_limit_mps = self._at_least(_DESCENT_LIMIT, 0.1)
            received.speed_limit_mps = self._at_least(_SPEED_LIMIT, 0.5)

    def _at_least(self, name: str, least: float) -> float | None:
        return value if (value := self._parameters.get(name, 0)) >= least else None


def _estimate(message: Any) -> Estimate:
    w, x, y, z = message.q
    velocity = np.array([message.vx, message.vy, message.vz])
    if message.child_frame_id == mavlink.MAV_FRAME_BODY_FRD:  # older versions of PX4
        velocity = body_to_world((x, y, z, w), velocity)
    position = np.array([message.x, message.y, message.z])
    variances = np.array([message.pose_covariance[index] for index in (0, 6, 11)])
    return Estimate(message.time_usec / 1e6, position, velocity, (x, y, z, w), variances, message.reset_counter)
