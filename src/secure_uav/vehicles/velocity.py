"""A vehicle that takes body-frame velocity commands: the built-in simulator, or Gazebo's multicopter controller."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from secure_uav.mission.execution.vehicle_io import Control, Intent, Motion, Odometry, Setpoint, Thrust, VehicleStatus
from secure_uav.model.geometry import FloatArray, clip_length
from secure_uav.model.settings import Settings, setting
from secure_uav.vehicles.frames import LEVEL, Quaternion, world_to_body, yaw_of

_GROUND_M, _TOUCHDOWN_S = 0.3, 1.0
_MOST_INTEGRAL_MPS = 3.0
_MOST_CORRECTION_M = 5.0
_MOST_TURN_RPS = 0.5
WAITS_FOR_ARM = "waits_for_arm"
"""While the vehicle's memory has this key, with any vector, it is sent no command at all."""


@dataclass(frozen=True)
class VelocitySettings(Settings):
    """The outer position loop, and the model of the vehicle that it feeds forward."""

    position_gain: float = setting(0.8, "Proportional gain of the position loop, in 1/s", 0.01, 10)
    integral_gain: float = setting(0.15, "Integral gain of the position loop, in 1/s^2", 0, 10)
    lag_s: float = setting(0.3, "Time constant with which the vehicle follows a velocity command", 0, 5)
    drag: float = setting(0.09, "Feed-forward for drag: commanded over steady speed, minus 1", 0, 2)
    heading_gain: float = setting(1.0, "Gain that holds the heading of the take-off, in 1/s; 0 for none", 0, 10)


class VelocityVehicle:
    """A `Vehicle` that closes the position loop with PI control and feed-forward."""

    def __init__(
        self,
        settings: VelocitySettings,
        send_velocity: Callable[[FloatArray, float], None],
        enable_motors: Callable[[bool], None] = lambda _: None,
    ) -> None:
        """`send_velocity` takes the body-frame velocity, and the rate of turn to the left in rad/s."""
        self.settings, self._send_velocity, self._enable_motors = settings, send_velocity, enable_motors
        self._odometry: Odometry | None = None
        self.memory: dict[str, list[float]] = {}
        self._attitude = LEVEL
        self._heading: float | None = None
        self._is_flying = False
        self._integral: FloatArray = np.zeros(3)
        self._commanded: FloatArray = np.zeros(3)
        self._commanded_s = self._down_s = 0.0

    def observe(self, odometry: Odometry, attitude: Quaternion = LEVEL) -> None:
        """Take an odometry sample, and the attitude."""
        self._odometry = odometry
        if np.isfinite(world_to_body(attitude, np.ones(3))).all():
            self._attitude = attitude
        self._is_flying |= bool(odometry.position[2] > 2 * _GROUND_M)

    def sense(self, now_s: float) -> VehicleStatus:
        if self._odometry is None:
            return VehicleStatus(None, Control.UNKNOWN)
        if WAITS_FOR_ARM in self.memory:
            control = Control.PILOT if self._is_flying else Control.GROUNDED
            return VehicleStatus(self._odometry, control, note="waiting for the arm service")
        settings, thrust = self.settings, None
        if settings.lag_s and settings.drag and self._is_flying:
            push = (self._commanded - self._odometry.velocity)[:2] / settings.lag_s
            thrust = Thrust(push, settings.drag / settings.lag_s)
        return VehicleStatus(self._odometry, Control.MISSION if self._is_flying else Control.GROUNDED, thrust=thrust)

    def command(self, now_s: float, motion: Motion) -> None:
        if WAITS_FOR_ARM in self.memory:
            return
        odometry, setpoint = motion.odometry, motion.setpoint
        elapsed_s, self._commanded_s = min(max(now_s - self._commanded_s, 0), 0.1), now_s
        if odometry and motion.intent is Intent.FLY:
            self._is_flying = True
        is_down = odometry and setpoint and motion.intent is Intent.LAND and _has_touched_down(odometry, setpoint)
        self._down_s = self._down_s + elapsed_s if is_down else 0.0
        if self._down_s > _TOUCHDOWN_S:
            self._is_flying, self._integral = False, np.zeros(3)
        # Disabling cuts the motors, so it is only ever sent for a vehicle that is known to be on the ground.
        if self._is_flying or odometry:
            self._enable_motors(self._is_flying)
        velocity = np.zeros(3)
        if setpoint and self._is_flying:
            velocity = self._velocity(now_s, elapsed_s, setpoint, odometry)
        self._commanded = velocity
        turn_rps = self._turn_rps() if odometry else 0.0
        self._send_velocity(world_to_body(self._attitude, velocity), turn_rps)

    def arm(self) -> str:
        self.memory.pop(WAITS_FOR_ARM, None)
        return ""

    def take_control(self) -> str:
        return "the vehicle is not armed; call arm" if WAITS_FOR_ARM in self.memory else ""

    def release(self) -> None:
        if WAITS_FOR_ARM not in self.memory:
            self._send_velocity(np.zeros(3), 0.0)

    def _turn_rps(self) -> float:
        yaw = yaw_of(self._attitude)
        if self._heading is None or not self._is_flying:
            self._heading = yaw
        turn_rps = self.settings.heading_gain * math.remainder(self._heading - yaw, math.tau)
        return min(max(turn_rps, -_MOST_TURN_RPS), _MOST_TURN_RPS)

    def _velocity(self, now_s: float, elapsed_s: float, setpoint: Setpoint, odometry: Odometry | None) -> FloatArray:
        settings = self.settings
        feed_forward = setpoint.velocity + settings.lag_s * setpoint.acceleration
        feed_forward[:2] += settings.drag * setpoint.velocity[:2]
        if odometry is None:
            return feed_forward + self._integral
        here = odometry.position + odometry.velocity * (now_s - odometry.stamp_s)
        error = clip_length(setpoint.position - here, _MOST_CORRECTION_M)
        if here[2] > _GROUND_M and not setpoint.is_waiting:
            self._integral = clip_length(
                self._integral + settings.integral_gain * elapsed_s * clip_length(error, 1.0), _MOST_INTEGRAL_MPS
            )
        return feed_forward + settings.position_gain * error + self._integral


def _has_touched_down(odometry: Odometry, setpoint: Setpoint) -> bool:
    """Whether the vehicle is low and does not sink when told to. Height alone is not enough: its estimate can jump."""
    z_m = odometry.position[2]
    return bool(setpoint.position[2] + 0.5 < z_m < _GROUND_M and abs(odometry.velocity[2]) < 0.1)
