"""How much of its declared speed and acceleration the vehicle has shown that it can fly."""

import math

import numpy as np

from secure_uav.model.geometry import FloatArray, length

_EASING, _LEAST_TRUST, _RECOVERY_S = 0.8, 0.25, 60.0
_HEADROOM = 0.92  # of a top speed that was felt, so that the next plan can be tracked
_SMOOTHING_S = 0.3
_STEADY_MPS2 = 0.5
_MOVING_MPS = 1.0


class ShownLimits:
    """Plans recover their speed over minutes. The trip home is timed at the top speed felt until more is shown."""

    def __init__(self) -> None:
        self.trust = 1.0
        """The share of the declared limits that plans may use."""
        self.top_speed_mps = math.inf
        """The speed at which it last fell behind and gained no more, as in a headwind."""
        self._now_s = self._changed_s = -math.inf
        self._smoothed: FloatArray = np.zeros(2)
        self._heading: FloatArray = np.zeros(2)
        self._is_at_its_top = False

    def observe(self, now_s: float, velocity: FloatArray, *, is_behind: bool) -> None:
        """Take the measured horizontal velocity, at each step."""
        share, self._now_s = min(abs(now_s - self._now_s) / _SMOOTHING_S, 1), now_s
        self._smoothed = self._smoothed + share * (velocity - self._smoothed)
        speed, is_steady = length(velocity), length(velocity - self._smoothed) < _STEADY_MPS2 * _SMOOTHING_S
        self._is_at_its_top = is_behind and is_steady and speed > _MOVING_MPS
        if self._is_at_its_top:
            self.top_speed_mps, self._heading = speed, velocity / speed
        else:
            self.top_speed_mps = max(self.top_speed_mps, float(self._smoothed @ self._heading))
        if abs(now_s - self._changed_s) > _RECOVERY_S:
            self.trust, self._changed_s = min(self.trust * 1.1, 1.0), now_s

    def ease(self, declared_mps: float) -> None:
        """It has lost a plan: ask less of it."""
        felt = _HEADROOM * self.top_speed_mps / declared_mps if self._is_at_its_top else 1.0
        self.trust, self._changed_s = max(min(self.trust * _EASING, felt), _LEAST_TRUST), self._now_s
