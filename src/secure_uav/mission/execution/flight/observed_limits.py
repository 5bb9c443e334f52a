"""How much of its declared speed and acceleration the vehicle has been observed to reach."""

import math

import numpy as np

from secure_uav.model.geometry import FloatArray, length

_DERATING, _LEAST_SHARE, _RECOVERY_S = 0.8, 0.25, 60.0
_HEADROOM = 0.92  # of the observed top speed, so that the next plan can be tracked
_SMOOTHING_S = 0.3
_STEADY_MPS2 = 0.5
_MOVING_MPS = 1.0
_MOST_LEAN_S = 3.0  # of airtime; to lose less is cheaper than to fly slowly


class ObservedLimits:
    """Derates the limits of a vehicle that cannot keep up, as in a headwind.

    The limits for plans recover over minutes. The trip home is timed at the observed top speed until that is exceeded.
    """

    def __init__(self) -> None:
        self.usable_share = 1.0
        """The share of the declared limits that plans may use."""
        self.top_speed_mps = math.inf
        """The speed at which the vehicle last saturated: it lagged the reference, and no longer accelerated."""
        self._now_s = self._changed_s = -math.inf
        self._smoothed: FloatArray = np.zeros(2)
        self._heading: FloatArray = np.zeros(2)
        self._is_saturated, self._leaned_s = False, 0.0

    def observe(self, now_s: float, velocity: FloatArray, *, is_behind: bool) -> None:
        """Take the measured horizontal velocity, at each step."""
        share, self._now_s = min(abs(now_s - self._now_s) / _SMOOTHING_S, 1), now_s
        self._smoothed = self._smoothed + share * (velocity - self._smoothed)
        speed, is_steady = length(velocity), length(velocity - self._smoothed) < _STEADY_MPS2 * _SMOOTHING_S
        self._is_saturated = is_behind and is_steady and speed > _MOVING_MPS
        if self._is_saturated:
            self.top_speed_mps, self._heading = speed, velocity / speed
        else:
            self.top_speed_mps = max(self.top_speed_mps, float(self._smoothed @ self._heading))
        if abs(now_s - self._changed_s) > _RECOVERY_S:
            self.usable_share, self._changed_s = min(self.usable_share * 1.1, 1.0), now_s
            self._leaned_s = 0.0

    def derate(self, declared_mps: float) -> None:
        """Lower `usable_share`, after the vehicle has fallen too far behind a plan."""
        observed = _HEADROOM * self.top_speed_mps / declared_mps if self._is_saturated else 1.0
        self.usable_share = max(min(self.usable_share * _DERATING, observed), _LEAST_SHARE)
        self._changed_s = self._now_s

    def note_lean(self, lost_s: float) -> None:
        """Lower `usable_share`, if the vehicle keeps leaning too far for its antenna."""
        self._leaned_s += lost_s
        if self._leaned_s > _MOST_LEAN_S:
            self.usable_share = max(self.usable_share * _DERATING, _LEAST_SHARE)
            self._changed_s, self._leaned_s = self._now_s, 0.0
