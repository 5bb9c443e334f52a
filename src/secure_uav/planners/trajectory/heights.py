"""Keeps a descending path between its floor and its ceiling, and off the buildings.

A few points of each step have a row for each of their two nearest walls or roofs. `kernel/walls.hpp` finds those too.
"""

from typing import NamedTuple

import numpy as np
import shapely

from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.model.town import walls_of
from secure_uav.navigation.roofs import HEADROOM_M, Roofs
from secure_uav.planners.trajectory.kernels import KERNELS
from secure_uav.planners.trajectory.obstacles import FAR, Contacts
from secure_uav.planners.tuning import Heights

_UP = np.array([0.0, 0.0, 1.0])
_EASY = 0.005  # the gap that an end is taken to have, at least


class Walls(NamedTuple):
    """The sides of the footprints, and the sizes of the clearance, in the optimiser's units."""

    sides: FloatArray
    """A row for each: its start, and its span."""
    firsts: IntArray
    """Each building's first side, and last their number."""
    boxes: FloatArray
    tops: FloatArray
    across: float
    room: float
    reach: float
    rise_cost: float

    def gaps(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each point (column), its two least gaps, and the directions in which they grow."""
        gaps, normals = np.full((2, len(points)), FAR), np.zeros((2, len(points), 3))
        rises, wide = gaps.copy(), self.across + self.reach
        is_near = (
            (points[:, :2] > self.boxes[:, None, :2] - wide) & (points[:, :2] < self.boxes[:, None, 2:] + wide)
        ).all(axis=2)
        is_near &= points[:, 2] < self.tops[:, None] + self.reach
        for building in np.flatnonzero(is_near.any(axis=1)).tolist():
            near = np.flatnonzero(is_near[building])
            found = zip((gaps, normals, rises), self._of_building(building, points[near]), strict=True)
            both = [np.concatenate((known[:, near], new)) for known, new in found]
            least = np.argsort(both[0], axis=0, kind="stable")[:2], np.arange(len(near))
            gaps[:, near], normals[:, near], rises[:, near] = (part[least] for part in both)
        is_pinched = (gaps[1] < 0) & ((normals[0] * normals[1]).sum(axis=1) < -0.5)  # a street that is too narrow
        gaps[:, is_pinched], normals[:, is_pinched] = rises[:, is_pinched], _UP
        return gaps, normals

    def _of_building(self, building: int, points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For each side (row) and point: the gap, its normal, and the gap straight up."""
        sides = self.sides[self.firsts[building] : self.firsts[building + 1], None]
        offsets, spans = points[:, :2] - sides[..., :2], sides[..., 2:]
        (x, y), (east, north) = np.moveaxis(offsets, -1, 0), np.moveaxis(spans, -1, 0)
        is_inside = (((y < 0) != (y < north)) & ((x * north < y * east) == (north > 0))).sum(axis=0) % 2 == 1
        away = offsets - np.clip((x * east + y * north) / (east**2 + north**2), 0, 1)[..., None] * spans
        out, up = np.broadcast_arrays(lengths(away) - self.across, points[:, 2] - self.tops[building])
        is_up = is_inside | ((out <= 0) & ((up > 0) | (self.rise_cost * up > out)))
        beside, above = np.where(is_up, 0, out), np.where(is_up, up, np.maximum(up, 0))
        gaps = np.where(is_up, up, np.where(above > 0, np.hypot(beside, above), beside))
        normals = np.concatenate((away * (beside / (lengths(away) + 1e-300))[..., None], above[..., None]), axis=2)
        normals = np.where(is_up[..., None], _UP, normals / (gaps[..., None] + 1e-300))
        return np.where(is_inside | (out < self.reach), gaps - self.room, FAR), normals, up - self.room


class HeightLimits:
    """The contacts of a flight that may descend."""

    def __init__(self, roofs: Roofs, unit_m: float) -> None:
        self._lowest, self._ceiling = roofs.lowest_m / unit_m, roofs.ceiling_m / unit_m
        counts = roofs.tops_m + roofs.room_m > roofs.lowest_m
        self._shares = np.arange(1, roofs.samples * counts.any() + 1)[:, None] / roofs.samples
        starts, spans, owners = walls_of(shapes := roofs.town.shapes[counts])
        self.walls = Walls(
            np.hstack([starts, spans]) / unit_m,
            np.searchsorted(owners, np.arange(len(shapes) + 1)),
            shapely.bounds(shapes) / unit_m,
            np.minimum(roofs.tops_m[counts], roofs.ceiling_m - HEADROOM_M / 2 - roofs.room_m) / unit_m,
            roofs.across_m / unit_m,
            roofs.room_m / unit_m,
            Heights.REACH_M / unit_m,
            Heights.RISE_COST,
        )
        self._gaps = KERNELS[3].Walls(self.walls).gaps if KERNELS else self.walls.gaps

    def contacts(self, path: FloatArray, *, end_is_fixed: bool) -> Contacts:
        """For each step, two rows for the band and two for each of its points."""
        steps, rows = len(path) - 1, 2 + 2 * len(self._shares)
        gaps, normals, along = np.empty((rows, steps)), np.zeros((rows, steps, 3)), np.ones((rows, steps))
        gaps[0], gaps[1], normals[0], normals[1] = path[1:, 2] - self._lowest, self._ceiling - path[1:, 2], _UP, -_UP
        if len(self._shares):
            points = path[:-1] + self._shares[..., None] * (path[1:] - path[:-1])
            found, directions = self._gaps(np.concatenate((path[:1], points.reshape(-1, 3))))
            # A start or an end that is inside a margin cannot leave it at once.
            easing = np.maximum(1 - (np.arange(steps) / Heights.EASING_SLOTS) ** 2, 0)
            leeway = max(_EASY - found[0, 0], 0) * easing + end_is_fixed * max(_EASY - found[0, -1], 0) * easing[::-1]
            gaps[2:], normals[2:] = found[:, 1:].reshape(-1, steps) + leeway, directions[:, 1:].reshape(-1, steps, 3)
            along[2:] = np.tile(self._shares, (2, 1))
        if end_is_fixed:
            is_end = along[:, -1] == 1
            gaps[is_end, -1], normals[is_end, -1] = FAR, 0
        return Contacts(gaps, normals, along)
