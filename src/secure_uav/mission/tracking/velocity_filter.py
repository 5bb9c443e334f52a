"""A party's velocity, from reports that may be noisy, late and uneven. Points are complex numbers.

It is a constant-velocity Kalman filter. It learns the noise from how far each report lies off the line through
its neighbours, and starts afresh when a report is too far off for noise: the party has turned or stopped.
"""

import math
import statistics
from collections import deque

_RESET_THRESHOLD = 12.0  # the squared innovation that resets the filter, in variances of one axis
_PROCESS_NOISE = 0.02  # the velocity's random walk over one second, as a share of the top speed
_SIGMAS = 2.0
_ENOUGH_RESIDUALS = 3
_MEDIAN_SQ = 2 * math.log(2)  # of a distance whose two axes have unit variance
_TURN_MEMORY_S = 8.0


class VelocityFilter:
    """Estimates one party's velocity. Give it the reports in order of time."""

    def __init__(self, stamp_s: float, position: complex) -> None:
        self.first_s = stamp_s
        self._recent = deque([(stamp_s, position)], maxlen=3)
        self._residuals: deque[float] = deque(maxlen=15)
        self._position, self._velocity, self._top_mps, self._turning_mps = position, 0j, 0.0, 0.0
        self._covariance: tuple[float, float, float] | None = None  # of position, of both, and of velocity

    @property
    def velocity(self) -> complex:
        """The estimate: zero while noise could explain it, and never above the top speed."""
        speed = abs(self._velocity)
        if speed <= self._noise_mps:
            return 0j
        return self._velocity * min(1 - (self._noise_mps / speed) ** 4, self._top_mps / speed)

    @property
    def doubt_mps(self) -> float:
        """How fast a prediction's error may grow, from the noise and the party's recent turns."""
        return self._noise_mps + self._turning_mps

    @property
    def _noise_mps(self) -> float:
        return _SIGMAS * math.sqrt(max(self._covariance[2], 0)) if self._covariance else 0.0

    def update(self, stamp_s: float, position: complex, uncertainty_m: float, top_mps: float) -> None:
        """Take a report that is newer than the last."""
        step_s, self._top_mps = stamp_s - self._recent[-1][0], top_mps
        self._recent.append((stamp_s, position))
        noise, before = self._variance(uncertainty_m), self.velocity
        prior, innovation = (noise, 0.0, 4 * top_mps**2), position - self._position - self._velocity * step_s
        pp, pv, vv = _predicted(self._covariance or prior, step_s, (_PROCESS_NOISE * top_mps) ** 2)
        if abs(innovation) ** 2 > _RESET_THRESHOLD * (pp + noise):
            pp, pv, vv = _predicted(prior, step_s, 0)
        innovation_variance = pp + noise
        self._position = position - innovation * noise / innovation_variance
        self._velocity += innovation * pv / innovation_variance
        if before:
            self._turning_mps = self._turning_mps * math.exp(-step_s / _TURN_MEMORY_S) + abs(self.velocity - before) / 4
        self._covariance = (
            pp * noise / innovation_variance,
            pv * noise / innovation_variance,
            vv - pv * pv / innovation_variance,
        )

    def _variance(self, uncertainty_m: float) -> float:
        """The measurement variance of one axis. Until it has been estimated, the most that the disc allows."""
        if len(self._recent) == 3:
            (first_s, first), (middle_s, middle), (last_s, last) = self._recent
            share = (middle_s - first_s) / (last_s - first_s)
            off = abs(middle - first - share * (last - first))
            self._residuals.append(off**2 / (1 + share**2 + (1 - share) ** 2) / _MEDIAN_SQ)
        measured = statistics.median(self._residuals) if len(self._residuals) >= _ENOUGH_RESIDUALS else math.inf
        return min(measured, (uncertainty_m / 2) ** 2) + 1e-6


def _predicted(
    covariance: tuple[float, float, float], step_s: float, process_noise: float
) -> tuple[float, float, float]:
    pp, pv, vv = covariance
    return (
        pp + step_s * (2 * pv + step_s * (vv + process_noise * step_s / 3)),
        pv + step_s * (vv + process_noise * step_s / 2),
        vv + process_noise * step_s,
    )
