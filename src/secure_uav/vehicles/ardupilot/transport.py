"""ArduCopter's messages over MAVLink."""

import math
from typing import Any

import numpy as np

from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.ardupilot.estimator import Estimator
from secure_uav.vehicles.ardupilot.parameters import NAMES, limits_of, objection_to, unread
from secure_uav.vehicles.ardupilot.settings import ArduPilotSettings
from secure_uav.vehicles.ardupilot.takeovers import Takeover, TakeoverWatch
from secure_uav.vehicles.autopilot.firmware import ARDUPILOT
from secure_uav.vehicles.autopilot.transport import Estimate, Received, Target, Truth
from secure_uav.vehicles.frames import Quaternion
from secure_uav.vehicles.mavlink.link import mavlink
from secure_uav.vehicles.mavlink.streams import Stream
from secure_uav.vehicles.mavlink.transport import IGNORE_POSITION, MavlinkTransport

_STREAMS = {
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: Stream(50, 10),
    mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: Stream(50, 10),
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: Stream(25, 10),
    # Many times for each setpoint, since a ground station's target shows only until the next.
    mavlink.MAVLINK_MSG_ID_POSITION_TARGET_LOCAL_NED: Stream(200, 17, most_expected_hz=50),
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: Stream(10, 3),
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: Stream(10, 3),
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: Stream(5, 1),
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: Stream(2, 2),
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: Stream(1, 1),
}
_TRUTH = {mavlink.MAVLINK_MSG_ID_SIM_STATE: Stream(50, 50)}
_MULTIROTORS = 2, 13, 14, 15, 29, 35, 43  # MAV_TYPE
_TAKE_OFF_M, _TAKE_OFF_RETRY_S, _ABOVE_M = 2.0, 1.0, 0.5
_ONLY_POSITION = 0xFF8  # a type_mask
_STALE_ATTITUDE_S = 0.3
_PARAMETER_WAIT_S = 10.0


class ArduPilotTransport(MavlinkTransport):
    """Setpoints never take off, and they cancel a take-off, so `steer` asks for one and waits until it is over."""

    firmware, slow_link_advice = ARDUPILOT, "raise the port's SERIALn_BAUD"
    setpoint_period_s = 0.1  # it flies each one on by itself

    def __init__(self, settings: ArduPilotSettings, site: Scenario, *, is_simulated: bool) -> None:
        super().__init__(settings, _STREAMS | (_TRUTH if is_simulated else {}), NAMES, is_simulated=is_simulated)
        self._settings, self._site, self._estimator = settings, site, Estimator()
        self._attitude: Quaternion = (0.0, 0.0, 0.0, 1.0)
        self._attitude_s = self._take_off_asked_at = self._down_m = -math.inf
        self._landed_state, self._is_steering, self._text = mavlink.MAV_LANDED_STATE_UNDEFINED, False, ""
        self._watch: TakeoverWatch | None = None
        self._first_heard_at = math.inf

    def receive(self, wall: float) -> Received:
        received = super().receive(wall)
        if estimate := received.estimate:  # a report may come just after the position that it speaks of
            received.estimate = estimate._replace(doubt=self._estimator.doubt(estimate.time_s))
        self._first_heard_at = min(self._first_heard_at, wall) if received.is_heard else self._first_heard_at
        if wall - self._first_heard_at > _PARAMETER_WAIT_S and (names := self._unread()):
            received.objection = f"ArduPilot gives no {' or '.join(names)}; we know the names of ArduCopter 4.6 and 4.7"
        return received

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        super().maintain(wall, steady_s, is_steering=is_steering, lacks_origin=lacks_origin)
        self._is_steering, self._watch = is_steering, self._watch if is_steering else None

    def steer(self, target: Target) -> None:
        if not self._is_steering:
            return
        if self._landed_state == mavlink.MAV_LANDED_STATE_IN_AIR:
            if self._watch is None:
                self._watch = TakeoverWatch()
                self._command(mavlink.MAV_CMD_DO_PAUSE_CONTINUE, 1)  # `resume` ends a ground station's pause too
            super().steer(self._watch.marked(target))
        elif self._landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND:
            self._take_off_for(target)

    def _take_off_for(self, target: Target) -> None:
        is_above = target.position is not None and target.position[2] < self._down_m - _ABOVE_M
        if is_above and self._wall - self._take_off_asked_at >= _TAKE_OFF_RETRY_S:
            self._take_off_asked_at = self._wall
            self._command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, _TAKE_OFF_M)

    def _unread(self) -> list[str]:
        return unread(self._parameters)

    def _why_a_stranger(self, heartbeat: Any) -> str:
        other = f"it is not a multirotor (MAV_TYPE {heartbeat.type}), and we fly only ArduCopter"
        return super()._why_a_stranger(heartbeat) or ("" if heartbeat.type in _MULTIROTORS else other)

    def _read(self, kind: str, message: Any, received: Received) -> None:
        if kind == "POSITION_TARGET_LOCAL_NED":
            self._read_echo(message, received)
        elif kind == "ATTITUDE_QUATERNION":
            self._attitude, self._attitude_s = (
                (message.q2, message.q3, message.q4, message.q1),
                message.time_boot_ms / 1e3,
            )
            self._note_time(self._attitude_s, received)
        elif kind == "LOCAL_POSITION_NED":
            self._note_time(message.time_boot_ms / 1e3, received)
            received.estimate, self._down_m = self._estimate(message), message.z
        elif kind == "EKF_STATUS_REPORT" and not self._unread():
            gate, noise_m = self._parameters["EK3_POS_I_GATE"] / 100, self._parameters["EK3_POSNE_M_NSE"]
            received.drift_m += self._estimator.read_report(self.clock.time_s, message, gate, noise_m)
        elif kind == "GPS_RAW_INT":
            self._estimator.read_gps(message)
        elif kind == "EXTENDED_SYS_STATE":
            self._landed_state = message.landed_state
        elif kind == "SIM_STATE":  # it has no time stamp
            place = message.lat_int / 1e7, message.lon_int / 1e7, message.alt
            received.truth = Truth(self.clock.time_s, place, np.array([message.vn, message.ve, message.vd]))
        elif kind == "STATUSTEXT":
            self._text = (self._text if message.chunk_seq else "") + message.text
            received.complaint = self._text if self._text.startswith(("Arm:", "PreArm:")) else received.complaint
        elif kind == "PARAM_VALUE" and not self._unread():
            limits = limits_of(self._parameters)
            received.speed_limit_mps, received.acceleration_limit_mps2 = limits.speed_mps, limits.acceleration_mps2
            received.climb_limit_mps, received.descent_limit_mps = limits.climb_mps, limits.descent_mps
            received.objection = objection_to(self._parameters, self._site, self._settings.max_guided_timeout_s)

    def _estimate(self, message: Any) -> Estimate | None:
        time_s, estimator = message.time_boot_ms / 1e3, self._estimator
        if not estimator.has_position or abs(time_s - self._attitude_s) > _STALE_ATTITUDE_S:
            return None
        position, velocity = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        variances = np.array([1, 1, 0]) * estimator.sigma_m**2
        return Estimate(time_s, position, velocity, self._attitude, variances, 0)

    def _read_echo(self, echo: Any, received: Received) -> None:
        if not (self._watch and (takeover := self._watch.read(echo))):
            return
        self._watch, self._is_steering, received.is_overridden = None, False, True
        if takeover is Takeover.NEW_TARGET and echo.type_mask & (_ONLY_POSITION | IGNORE_POSITION) == _ONLY_POSITION:
            # A setpoint of ours may have crossed it, so give the ground station its target back.
            self._send_target(Target(np.array([echo.x, echo.y, echo.z]), np.zeros(3), np.zeros(3), 0), _ONLY_POSITION)
