"""The shadows of buildings, as the optimiser sees them: a soft edge to the star-shaped region that each user sees.

rho  = the distance from the user * s(bearing)         s is a periodic spline above 1 / (how far it sees)
x    = max(1 + (rho - 1) / EDGE, 0)
loss = STEEPNESS * log(1 + x^3)                        in log snr
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.planners.trajectory.tables import spline_weights
from secure_uav.planners.tuning import Shadows


class SightTable(NamedTuple):
    """A row of s for each user, from a bearing of -180 degrees to 180. With no buildings it has no columns."""

    coefficients: FloatArray
    edge: float = Shadows.EDGE
    steepness: float = Shadows.STEEPNESS

    @classmethod
    def of(cls, channel: Channel, unit_m: float) -> "SightTable":
        """A user who moves sees only what it sees all along its way."""
        count, nodes, fine = len(channel.demand), Shadows.BEARINGS, Shadows.RAYS_PER_BEARING
        if not (channel.has_shadows and count):
            return cls(np.zeros((count, 0)))
        bearings, rows = np.linspace(-np.pi, np.pi, nodes * fine, endpoint=False), []
        for user in range(count):
            times = np.linspace(0, Shadows.WALK_SLOTS, Shadows.WALK_SAMPLES) if channel.user_steps[user].any() else [0]
            sight_m = np.min([channel.sight_m(user, bearings, time) for time in times], axis=0)
            rows.append(unit_m / np.maximum(sight_m, Shadows.LEAST_SIGHT_M))
        widened = maximum_filter1d(np.array(rows), Shadows.WIDENING * fine + 1, mode="wrap")[:, ::fine]
        smooth = np.exp(gaussian_filter1d(np.log(widened), Shadows.SMOOTHING, mode="wrap"))
        return cls(np.pad(smooth, ((0, 0), (1, 2)), mode="wrap"), Shadows.EDGE, Shadows.STEEPNESS)

    def only(self, users: list[int]) -> "SightTable":
        """The table for these users alone."""
        return self._replace(coefficients=self.coefficients[users])

    def at(self, users: IntArray, offsets: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """At these offsets (D, ...) from the users: what is added to log snr, with its gradient and its Hessian."""
        count, distances = self.coefficients.shape[1], np.hypot(*offsets)
        per_radian = (count - 3) / (2 * np.pi)
        cells, weights = spline_weights((np.arctan2(offsets[1], offsets[0]) + np.pi) * per_radian, count)
        near = self.coefficients.ravel()[np.add.outer(np.arange(4), users * count + cells)]
        s, turn, bend = np.einsum("dk...,k...->d...", weights, near)
        x = np.maximum(1 + (distances * s - 1) / self.edge, 0)
        rise, out = 1 + x**3, offsets / (distances + 1e-9)
        first = -self.steepness * 3 * x**2 / rise / self.edge
        second = -self.steepness * 3 * x * (2 - x**3) / (rise * self.edge) ** 2
        sideways = np.array([-out[1], out[0]])
        gradient = s * out + turn * per_radian * sideways
        across = first * (s + bend * per_radian**2) / (distances + 1e-9)
        hessian = second * gradient[:, None] * gradient + across * sideways[:, None] * sideways
        return -self.steepness * np.log(rise), first * gradient, hessian
