"""A party's velocity, from reports that may be noisy, late and uneven. Points are complex numbers.

It is a Kalman filter for a steady velocity. It learns the noise from how far each report lies off the line through
its neighbours, and starts afresh when a report is too far off for noise: the party has turned or stopped.
"""

import math
import statistics
from collections import deque

_SURPRISE_SQ = 12.0  # in variances of one axis
_WANDER = 0.02  # of the top speed, in a second
_SIGMAS = 2.0
_ENOUGH_RESIDUALS = 3
_MEDIAN_SQ = 2 * math.log(2)  # of a distance whose two axes have unit variance
_TURN_MEMORY_S = 8.0


class VelocityFilter:
    """Feed it reports in order of time."""

    def __init__(self, stamp_s: float, position: complex) -> None:
        self.first_s = stamp_s
        self._recent = deque([(stamp_s, position)], maxlen=3)
        self._residuals: deque[float] = deque(maxlen=15)
        self._position, self._velocity, self._top_mps, self._turning_mps = position, 0j, 0.0, 0.0
        self._covariance: tuple[float, float, float] | None = None  # of position, of both, and of velocity

    @property
    def velocity(self) -> complex:
        """Zero while noise could explain it, and never above the top speed."""
        speed = abs(self._velocity)
        if speed <= self._noise_mps:
            return 0j
        return self._velocity * min(1 - (self._noise_mps / speed) ** 4, self._top_mps / speed)

    @property
    def doubt_mps(self) -> float:
        """How fast a prediction may go wrong, by noise and by the party's recent turns."""
        return self._noise_mps + self._turning_mps

    @property
    def _noise_mps(self) -> float:
        return _SIGMAS * math.sqrt(max(self._covariance[2], 0)) if self._covariance else 0.0

    def update(self, stamp_s: float, position: complex, uncertainty_m: float, top_mps: float) -> None:
        """Take a report that is newer than the last."""
        step_s, self._top_mps = stamp_s - self._recent[-1][0], top_mps
        self._recent.append((stamp_s, position))
        noise, before = self._variance(uncertainty_m), self.velocity
        unknown, miss = (noise, 0.0, 4 * top_mps**2), position - self._position - self._velocity * step_s
        pp, pv, vv = _predicted(self._covariance or unknown, step_s, (_WANDER * top_mps) ** 2)
        if abs(miss) ** 2 > _SURPRISE_SQ * (pp + noise):
            pp, pv, vv = _predicted(unknown, step_s, 0)
        spread = pp + noise
        self._position = position - miss * noise / spread
        self._velocity += miss * pv / spread
        if before:
            self._turning_mps = self._turning_mps * math.exp(-step_s / _TURN_MEMORY_S) + abs(self.velocity - before) / 4
        self._covariance = (pp * noise / spread, pv * noise / spread, vv - pv * pv / spread)

    def _variance(self, uncertainty_m: float) -> float:
        """Of one axis of a report. Until it has been measured, the most that the disc allows."""
        if len(self._recent) == 3:
            (first_s, first), (middle_s, middle), (last_s, last) = self._recent
            share = (middle_s - first_s) / (last_s - first_s)
            off = abs(middle - first - share * (last - first))
            self._residuals.append(off**2 / (1 + share**2 + (1 - share) ** 2) / _MEDIAN_SQ)
        measured = statistics.median(self._residuals) if len(self._residuals) >= _ENOUGH_RESIDUALS else math.inf
        return min(measured, (uncertainty_m / 2) ** 2) + 1e-6


def _predicted(covariance: tuple[float, float, float], step_s: float, wander: float) -> tuple[float, float, float]:
    pp, pv, vv = covariance
    return (
        pp + step_s * (2 * pv + step_s * (vv + wander * step_s / 3)),
        pv + step_s * (vv + wander * step_s / 2),
        vv + wander * step_s,
    )
