"""Estimates the wind from the thrust that the vehicle needs to keep its course.

In level flight, with k the drag per second:

    thrust - acceleration = k (velocity - wind)

k is the slope of that over the whole flight, and the wind then follows from the last minute's means.
"""

import math

import numpy as np

from secure_uav.mission.execution.vehicle_io import Thrust
from secure_uav.model.geometry import FloatArray, Point, as_point, length

_SMOOTHING_S, _MEMORY_S, _FIRST_S = 1.0, 60.0, 3.0
_STEADY_MPS2 = 0.5  # in harder manoeuvres, errors of the vehicle's model outweigh the drag
_GUESS_WEIGHT = 50.0  # in (m/s)^2 s; a few seconds of hovering and of cruising outweigh the guess of k
_LEAST_DRAG_PER_S = 0.03  # with less, the thrust tells nothing of the wind


class WindEstimator:
    """Call `observe` at each step of a flight."""

    def __init__(self) -> None:
        self.wind_mps: Point = (0.0, 0.0)
        self.top_airspeed_mps = 0.0
        """The highest speed through the air that the vehicle has held."""
        self._now_s, self._seen_s = -math.inf, 0.0
        # Each has the velocity in row 0, and the thrust or the drag in row 1.
        self._smoothed, self._recent, self._overall = np.zeros((3, 2, 2))
        self._spread = self._slope = 0.0

    def observe(self, now_s: float, velocity: FloatArray, thrust: Thrust, *, is_tracking: bool) -> None:
        """Take the horizontal velocity. A vehicle that is not tracking may not be giving the thrust that it reports."""
        step_s, self._now_s, latest = now_s - self._now_s, now_s, np.array([velocity, thrust.mps2])
        if not (0 < step_s < _SMOOTHING_S and np.isfinite(latest).all()):
            self._smoothed = np.nan_to_num(latest)
            return
        rates = (latest - self._smoothed) / _SMOOTHING_S
        self._smoothed = self._smoothed + step_s * rates
        if not is_tracking or length(rates[0]) > _STEADY_MPS2:
            return
        sample = np.array([self._smoothed[0], self._smoothed[1] - rates[0]])
        self._seen_s += step_s
        self._recent = self._recent + step_s / min(self._seen_s, _MEMORY_S) * (sample - self._recent)
        off = sample[0] - self._overall[0]
        self._overall = self._overall + step_s / self._seen_s * (sample - self._overall)
        spread, slope = step_s * (sample - self._overall) @ off
        self._spread, self._slope = self._spread + spread, self._slope + slope
        drag_per_s = (self._slope + _GUESS_WEIGHT * thrust.drag_per_s) / (self._spread + _GUESS_WEIGHT)
        if self._seen_s > _FIRST_S:
            wind = self._recent[0] - self._recent[1] / drag_per_s if drag_per_s > _LEAST_DRAG_PER_S else np.zeros(2)
            self.wind_mps = as_point(wind)
            if length(sample[0] - self._recent[0]) < 1:  # only then does the mean wind belong to this velocity
                self.top_airspeed_mps = max(self.top_airspeed_mps, length(sample[0] - wind))
