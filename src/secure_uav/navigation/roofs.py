"""The space that a descending flight may use: above a floor that the roofs raise, and below the ceiling.

Nothing overhangs, so the way up is always free. A building that reaches the ceiling is a zone, and has no part here.
"""

import math

import numpy as np
import shapely

from secure_uav.model.airspace import TOLERANCE_M
from secure_uav.model.geometry import BoolArray, FloatArray, lengths
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.router import Router

HEADROOM_M = 0.05
"""A roof whose clearance ends nearer than this to the ceiling leaves the optimiser no room."""
_SAMPLE_SPACING_M, _MOST_SAMPLES = 3.0, 8


class Roofs:
    """A scenario's buildings, grown by the clearance and by the margins of a flight."""

    def __init__(self, scenario: Scenario) -> None:
        uav, self.town = scenario.uav, scenario.buildings
        self.lowest_m, self.ceiling_m = uav.lowest_m, uav.altitude_m
        least_m, (across_m, above_m) = self.town.roofs_m + uav.building_clearance_m, self.town.margins_m
        self.across_m = uav.building_clearance_m + across_m
        tops_m = np.maximum(np.minimum(least_m + above_m, self.ceiling_m - HEADROOM_M), least_m)
        self.tops_m = np.where(least_m > self.ceiling_m + TOLERANCE_M, -np.inf, tops_m)
        self.samples = min(math.ceil(scenario.max_step_m / _SAMPLE_SPACING_M), _MOST_SAMPLES)
        """The optimiser looks at this many points of each step."""
        sag_m = math.hypot(self.across_m, scenario.max_step_m / self.samples / 2) - self.across_m
        self.room_m = max(max(scenario.max_rise[:2]) / self.samples, sag_m)
        """If those points keep this far off, so do the lines between them."""

    def floors_m(self, points: FloatArray) -> FloatArray:
        """The least height above each point that leaves that room."""
        if not self.town:
            return np.full(points.shape[:-1], float(self.lowest_m))
        return self._floors_m(shapely.points(points[..., :2].reshape(-1, 2))).reshape(points.shape[:-1])

    def cruise_m(self, corners: FloatArray) -> float:
        """The least height at which these straight lines can be flown level."""
        return float(self._floors_m(shapely.linestrings(np.vstack([corners, corners[-1] + 1e-9])[None]))[0])

    def _floors_m(self, shapes: FloatArray) -> FloatArray:
        floors_m, (found, near) = (
            np.full(len(shapes), float(self.lowest_m)),
            self.town.near(shapes, self.across_m + self.room_m),
        )
        np.maximum.at(floors_m, found, self.tops_m[near] + self.room_m)
        return np.asarray(np.minimum(floors_m, self.ceiling_m))


class HeightRouter(Router):
    """Another router's routes, with heights. A point that is given without one is taken as low as it may be."""

    def __init__(self, level: Router, roofs: Roofs) -> None:
        self.level, self.roofs = level, roofs

    def lowest(self, points: FloatArray) -> FloatArray:
        return np.concatenate((points[..., :2], self.roofs.floors_m(points)[..., None]), axis=-1)

    def reaches(self, points: FloatArray) -> BoolArray:
        is_reached = self.level.reaches(points[..., :2])
        return is_reached & (points[..., 2] >= self.roofs.floors_m(points)) if points.shape[-1] > 2 else is_reached

    def nearest(self, points: FloatArray) -> FloatArray:
        found = self.lowest(self.level.nearest(points[:, :2]))
        if points.shape[1] > 2:
            found[:, 2] = np.clip(points[:, 2], found[:, 2], self.roofs.ceiling_m)
        return found

    def distances(self, points: FloatArray) -> FloatArray:
        return self.level.distances(points[:, :2])

    def route(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """Straight up to clear the highest roof on the way, on an even slope from there, and straight down."""
        corners = self.level.route(start[:2], end[:2])
        flown_m = np.r_[0, np.cumsum(lengths(np.diff(corners, axis=0)))]
        if flown_m[-1] == 0:
            return np.array([start, end])
        cruise_m = self.roofs.cruise_m(corners)
        heights_m = np.interp(flown_m, flown_m[[0, -1]], np.maximum([start[2], end[2]], cruise_m))
        route = np.vstack([start, np.column_stack([corners, heights_m]), end])
        return np.asarray(route[np.r_[True, np.diff(route, axis=0).any(axis=1)]])


def with_heights(router: Router, scenario: Scenario) -> Router:
    """The router with this scenario's heights, if it has a `descent`."""
    level = router.level if isinstance(router, HeightRouter) else router
    return HeightRouter(level, Roofs(scenario)) if scenario.uav.descent else level
