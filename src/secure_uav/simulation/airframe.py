"""The built-in vehicle: a point mass that follows velocity commands with lag, pushed by gusty wind.

It leans as a multirotor does: so that its thrust gives its acceleration, and overcomes the drag.
"""

import math

import numpy as np

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.model.geometry import GRAVITY_MPS2, FloatArray, clip_length
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.frames import Quaternion, attitude_for

_LAG_S = 0.3
_DRAG_PER_S = 0.3
_ROLL_S = 0.08  # each of two lags, from the thrust that is needed to the attitude
_GUST_SHARE, _GUST_S = 0.25, 4.0
_NOISE_SHARE, _NOISE_S = 0.45, 0.3


class Airframe:
    """The simulated vehicle. It starts in the air and, as in Gazebo, follows each command until the next one."""

    def __init__(self, scenario: Scenario) -> None:
        uav = scenario.uav
        self.position: FloatArray = np.array([*uav.start, uav.altitude_m], dtype=float)
        self.velocity: FloatArray = np.array([*uav.start_velocity_mps, 0], dtype=float)
        self.max_speed_mps, self.max_acceleration_mps2 = uav.max_speed_mps, uav.max_acceleration_mps2 or math.inf
        self._command, self._wind = self.velocity, np.array(scenario.simulation.wind_mps, dtype=float)
        self._uncertainty_m, self._max_airspeed_mps = uav.uncertainty_m, scenario.simulation.max_airspeed_mps
        self._descent = uav.descent
        self._rng = np.random.default_rng(scenario.simulation.seed)
        self._gust, self._noise = np.zeros(2), np.zeros(2)
        self._asked = self._thrust = _DRAG_PER_S * (self.velocity[:2] - self._wind)

    @property
    def attitude(self) -> Quaternion:
        """How it leans. It has no heading."""
        return attitude_for(self._thrust)

    @property
    def lean_deg(self) -> float:
        """Its angle from level."""
        return math.degrees(math.atan2(math.hypot(*self._thrust), GRAVITY_MPS2))

    def command(self, velocity: FloatArray, _turn_rps: float = 0.0) -> None:
        """Ask for a velocity. One that is not finite stops the vehicle. A point mass has no heading to turn."""
        self._command = velocity if np.isfinite(velocity).all() else np.zeros(3)

    def advance(self, step_s: float) -> None:
        """Integrate the motion over one step."""
        self._gust, self._noise = (
            self._gauss_markov_step(self._gust, step_s / _GUST_S),
            self._gauss_markov_step(self._noise, step_s / _NOISE_S),
        )
        wind = self._wind + _GUST_SHARE * math.hypot(*self._wind) * self._gust
        acceleration = (self._command - self.velocity) / _LAG_S
        acceleration[:2] += _DRAG_PER_S * (wind - self.velocity[:2])
        velocity = self.velocity + step_s * clip_length(acceleration, self.max_acceleration_mps2)
        if descent := self._descent:  # the vertical limits are then its own
            velocity[:2] = self.velocity[:2] + step_s * clip_length(acceleration[:2], self.max_acceleration_mps2)
            rise = self.velocity[2] + step_s * clip_length(acceleration[2:], descent.acceleration_mps2)[0]
            velocity[2] = min(max(rise, -descent.descent_mps), descent.climb_mps)
        slowest_mps = math.hypot(*self.velocity[:2]) - step_s * self.max_acceleration_mps2
        velocity[:2] = clip_length(velocity[:2], max(self.max_speed_mps, slowest_mps))
        if self._max_airspeed_mps:  # against the mean wind; gusts only push
            least_mps = math.hypot(*(self.velocity[:2] - self._wind)) - step_s * self.max_acceleration_mps2
            velocity[:2] = self._wind + clip_length(velocity[:2] - self._wind, max(self._max_airspeed_mps, least_mps))
        needed = (velocity - self.velocity)[:2] / step_s + _DRAG_PER_S * (velocity[:2] - wind)
        share = -math.expm1(-step_s / _ROLL_S)
        self._asked = self._asked + share * (needed - self._asked)
        self._thrust = self._thrust + share * (self._asked - self._thrust)
        self.position, self.velocity = self.position + step_s * (self.velocity + velocity) / 2, velocity
        if self.position[2] < 0:  # on the ground
            self.position[2], self.velocity = 0.0, np.zeros(3)

    def odometry(self, now_s: float) -> Odometry:
        """The state estimate: the truth, plus a correlated position error within the UAV's uncertainty."""
        error = self._uncertainty_m * clip_length(_NOISE_SHARE * self._noise, 1.0)
        return Odometry(now_s, self.position + np.append(error, 0), self.velocity, lean_deg=self.lean_deg)

    def _gauss_markov_step(self, value: FloatArray, share: float) -> FloatArray:
        """A step of a Gauss-Markov process of unit variance."""
        keep = math.exp(-share)
        return keep * value + math.sqrt(1 - keep**2) * self._rng.standard_normal(2)


def charge_at(scenario: Scenario, time_s: float | None) -> float | None:
    """The battery's charge at this time of the flight log, 0 to 1; None if the scenario has no battery."""
    battery_s = scenario.simulation.battery_s
    return None if battery_s is None else max(1 - (time_s or 0) / battery_s, 0.0)
