"""The shadows of buildings, as the optimiser sees them: a soft edge to the star-shaped region that each user sees.

rho  = the distance from the user * s(bearing, height)    s is a spline above 1 / (how far it sees)
x    = max(1 + (rho - 1) / EDGE, 0)
loss = STEEPNESS * log(1 + x^3)                        in log snr
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.planners.trajectory.splines import Levels, with_height
from secure_uav.planners.tuning import Shadows


class SightTable(NamedTuple):
    """s by user, level and bearing, from -180 degrees to 180. With no buildings it has no bearings."""

    coefficients: FloatArray
    levels: Levels = Levels()
    edge: float = Shadows.EDGE
    steepness: float = Shadows.STEEPNESS

    @classmethod
    def of(cls, channel: Channel, unit_m: float) -> "SightTable":
        """A user who moves sees only what it sees all along its way."""
        count, nodes, fine = len(channel.demand), Shadows.BEARINGS, Shadows.RAYS_PER_BEARING
        if not (channel.has_shadows and count):
            return cls(np.zeros((count, 1, 0)))
        bearings, rows = np.linspace(-np.pi, np.pi, nodes * fine, endpoint=False), []
        levels, heights_m = Levels(), np.array([channel.altitude_m])
        if channel.lowest_m < channel.altitude_m:
            first, last = np.arcsinh([channel.lowest_m, channel.altitude_m]).tolist()
            cells = math.ceil((last - first) / Shadows.LEVEL_SPACING)
            levels = Levels(first, (last - first) / cells, 1.0)
            heights_m = levels.heights(np.arange(-1.0, cells + 2))
        for user in range(count):
            times = np.linspace(0, Shadows.WALK_SLOTS, Shadows.WALK_SAMPLES) if channel.user_steps[user].any() else [0]
            views = [channel.sight_m(user, heights_m, bearings, time) for time in times]
            sight_m = np.min([view for view in views if view.any()] or views, axis=0)  # indoors it sees nothing
            rows.append(unit_m / np.maximum(sight_m, Shadows.LEAST_SIGHT_M))
        widened = maximum_filter1d(np.array(rows), Shadows.WIDENING * fine + 1, mode="wrap")[..., ::fine]
        smooth = np.exp(gaussian_filter1d(np.log(widened), Shadows.SMOOTHING, mode="wrap"))
        return cls(
            np.pad(smooth, ((0, 0), (0, 0), (1, 2)), mode="wrap"),
            levels._replace(scale=1 / unit_m),
            Shadows.EDGE,
            Shadows.STEEPNESS,
        )

    def only(self, users: list[int]) -> "SightTable":
        """The table for these users alone."""
        return self._replace(coefficients=self.coefficients[users])

    def at(
        self, users: IntArray, offsets: FloatArray, heights: FloatArray | None
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """At these offsets (2, ...) from the users: what is added to log snr, with its gradient and its Hessian."""
        count, distances = self.coefficients.shape[2], np.hypot(*offsets)
        per_radian = (count - 3) / (2 * np.pi)
        places = (np.arctan2(offsets[1], offsets[0]) + np.pi) * per_radian
        found = self.levels.look_up(self.coefficients, users, places, heights)
        s, turn, bend = found[:, 0]
        x = np.maximum(1 + (distances * s - 1) / self.edge, 0)
        rise, out = 1 + x**3, offsets / (distances + 1e-9)
        first = -self.steepness * 3 * x**2 / rise / self.edge
        second = -self.steepness * 3 * x * (2 - x**3) / (rise * self.edge) ** 2
        sideways = np.array([-out[1], out[0]])
        gradient = s * out + turn * per_radian * sideways
        hessian = (s + bend * per_radian**2) / (distances + 1e-9) * sideways[:, None] * sideways
        if heights is not None:
            mixed = found[0, 1] * out + found[1, 1] * per_radian * sideways
            gradient, hessian = with_height(gradient, hessian, distances * found[0, 1], mixed, distances * found[0, 2])
        return -self.steepness * np.log(rise), first * gradient, second * gradient[:, None] * gradient + first * hessian
