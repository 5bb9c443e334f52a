"""A flight from rest to rest along a line of corners, which needs no optimiser."""

import numpy as np

from secure_uav.model.geometry import FloatArray, State, lengths
from secure_uav.navigation.clearance import InflatedAirspace

_ALONG, _ACROSS = 0.8, 0.6  # shares of the acceleration, whose squares add up to 1
_CUT_SHARE, _LEAST_CUT_M, _MOST_CUT_M = 0.2, 0.02, 1.0
_SPACING_M, _MOST_SPACINGS = 2.0, 1000
_BEND = np.linspace(0, 1, 9)[:, None]


class Route:
    """Rounds each corner within a part of its clearance, and flies as fast as the bends and the clearances allow."""

    def __init__(
        self, corners: FloatArray, speed_mps: float, acceleration_mps2: float, inflated: InflatedAirspace | None
    ) -> None:
        self.points = points = _rounded(_distinct(corners, 0.01), inflated)
        """Closely spaced points along the route, with both ends."""
        self._times_s, self._velocities = np.zeros(1), np.zeros((1, 2))
        if len(points) == 1:
            return
        steps = np.diff(points, axis=0)
        self._spans = spans = lengths(steps)
        headings = steps @ np.array([1, 1j]) / spans
        curvatures = np.abs(np.angle(headings[1:] / headings[:-1])) / np.minimum(spans[1:], spans[:-1])
        limits = speed_mps * (inflated.speed_shares(points[1:-1]) if inflated else 1.0)
        speeds_sq = np.r_[0, np.minimum(limits**2, _ACROSS * acceleration_mps2 / (curvatures + 1e-12)), 0]
        gained_sq = 2 * _ALONG * acceleration_mps2 * np.r_[0, np.cumsum(spans)]
        reached_sq = np.minimum.accumulate(speeds_sq - gained_sq) + gained_sq
        stoppable_sq = np.minimum.accumulate((speeds_sq + gained_sq)[::-1])[::-1] - gained_sq
        self._speeds = speeds = np.sqrt(np.maximum(np.minimum(reached_sq, stoppable_sq), 0))
        self._times_s = np.r_[0, np.cumsum(2 * spans / (speeds[1:] + speeds[:-1]))]
        tangents = np.exp(1j * np.angle(np.r_[0, headings[1:] * spans[1:] + headings[:-1] * spans[:-1], 0]))
        self._velocities = speeds[:, None] * np.column_stack([tangents.real, tangents.imag])

    @property
    def duration_s(self) -> float:
        """How long it takes a vehicle that keeps up."""
        return float(self._times_s[-1])

    def ahead(self, time_s: float) -> FloatArray:
        """The points from the last one that has been passed."""
        return self.points[np.searchsorted(self._times_s, time_s, side="right") - 1 :]

    def sample(self, time_s: float) -> State:
        """The state this long after its start."""
        if time_s >= self.duration_s:
            return self.points[-1], np.zeros(2), np.zeros(2)
        index = int(np.searchsorted(self._times_s, time_s, side="right")) - 1
        (here, there), (slower, faster) = self.points[index : index + 2], self._speeds[index : index + 2]
        since_s, lasts_s = time_s - self._times_s[index], self._times_s[index + 1] - self._times_s[index]
        share = since_s * (slower + (faster - slower) * since_s / (2 * lasts_s)) / self._spans[index]
        acceleration = (self._velocities[index + 1] - self._velocities[index]) / lasts_s
        return here + share * (there - here), self._velocities[index] + acceleration * since_s, acceleration


def _distinct(points: FloatArray, apart_m: float) -> FloatArray:
    """Of points that nearly coincide, the last."""
    return points[np.r_[lengths(np.diff(points, axis=0)) > apart_m, True]]


def _rounded(corners: FloatArray, inflated: InflatedAirspace | None) -> FloatArray:
    """Straight parts, joined by parabolas that pass within a cut of each corner."""
    if len(corners) == 1:
        return corners
    legs = np.diff(corners, axis=0)
    spans = lengths(legs)
    directions, spacing_m = legs / spans[:, None], max(_SPACING_M, spans.sum() / _MOST_SPACINGS)
    gaps = inflated.gaps(corners[1:-1]) if inflated else np.inf
    cuts = np.clip(_CUT_SHARE * gaps, _LEAST_CUT_M, _MOST_CUT_M)
    offsets = np.minimum(
        4 * cuts / (lengths(np.diff(directions, axis=0)) + 1e-9), np.minimum(spans[1:], spans[:-1]) / 2
    )

    def straight(start: FloatArray, end: FloatArray) -> FloatArray:
        return np.linspace(start, end, 3 + int(lengths(end - start) / spacing_m))

    parts = [corners[:1]]
    for corner, offset, before, after in zip(corners[1:-1], offsets, directions, directions[1:], strict=False):
        bend = corner + offset * (_BEND**2 * after - (1 - _BEND) ** 2 * before)
        parts += [straight(parts[-1][-1], bend[0]), bend]
    return _distinct(np.vstack([*parts, straight(parts[-1][-1], corners[-1])]), 1e-6)
