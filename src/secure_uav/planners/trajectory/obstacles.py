"""Keeps a path in the airspace, with constraints on the gaps to its nearest edges and corners.

A step clears a polygon if its ends clear the edges and the step itself clears the corners. The nearest ones are
found anew at each iteration, so the path slides freely round a zone. Zones are vertical prisms, so this file works in
the ground plane, with points as complex numbers.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.polygon import orient

from secure_uav.model.airspace import Airspace, Circle
from secure_uav.model.geometry import BoolArray, ComplexArray, FloatArray, IntArray
from secure_uav.navigation.router import free_space
from secure_uav.planners import tuning

FAR = 1e3  # the gap of a row that is not in use
_FEW_WAYPOINTS = 400
_FEW_EDGES = 48  # up to here, trying every edge is quicker than an index
_NEAREST_SAMPLES, _SAMPLE_SPACING_M, _MOST_SAMPLES = 8, 8.0, 50_000


class Contacts(NamedTuple):
    """For each step (column), a few gaps: each lies a share `along` the step, and grows towards its normal."""

    gaps: FloatArray
    normals: FloatArray
    """With the coordinates along a third axis."""
    along: FloatArray


class Obstacles:
    """The edges and corners of an airspace, in the optimiser's units. A round zone is a corner with a radius."""

    def __init__(self, airspace: Airspace, around: FloatArray, altitude_m: float, unit_m: float) -> None:
        circles = [zone for zone in airspace.no_fly_zones if isinstance(zone, Circle)]
        polygons = tuple(zone for zone in airspace.no_fly_zones if not isinstance(zone, Circle))
        fence, self._round_fence = airspace.geofence, None
        if isinstance(fence, Circle):
            fence, self._round_fence = None, fence
        room_m = tuning.Trajectory.ROOM_ALTITUDES * altitude_m
        self._unit_m, self._free = unit_m, free_space(Airspace(polygons, fence), around, room_m)
        shapely.prepare(self._free)
        parts = [orient(part.simplify(0)) for part in shapely.get_parts(self._free)]
        rings = [shapely.get_coordinates(ring)[:-1] @ [1, 1j] / unit_m for ring in shapely.get_rings(parts)]
        rings = [ring[ring != np.roll(ring, 1)] for ring in rings]  # scaling can merge corners that all but coincide
        firsts = np.cumsum([0, *map(len, rings)])
        self._corners = np.concatenate(rings)
        self._next = np.concatenate([np.roll(np.arange(len(ring)), -1) + firsts[i] for i, ring in enumerate(rings)])
        self._previous = np.argsort(self._next)
        self._edges = self._corners[self._next] - self._corners  # the free space lies to their left
        directions = self._edges / np.abs(self._edges)
        self._outwards = 1j * (directions + directions[self._previous])
        self._jutting = (directions * directions[self._previous].conj()).imag < 0
        self._reach = altitude_m / unit_m  # more than one iteration moves a waypoint
        self._centres = np.array([complex(*circle.center) for circle in circles], dtype=complex)[:, None] / unit_m
        self._radii = np.array([circle.radius_m for circle in circles])[:, None] / unit_m

    def contacts(self, waypoints: FloatArray, *, end_is_fixed: bool) -> Contacts:
        """Two rows for the waypoint that ends each step, two for the step itself, and one for a round fence."""
        path = waypoints[:, 0] + 1j * waypoints[:, 1]
        outside = ~shapely.contains_xy(self._free, *(waypoints[1:] * self._unit_m).T)
        gaps, along = np.full((2, 4, len(outside)), FAR)
        normals, along[:] = np.zeros(gaps.shape, dtype=complex), 1
        if len(near := np.flatnonzero(outside | self._is_near(path))):
            starts, ends = path[near], path[near + 1]
            edges = corners = np.arange(len(self._edges))[:, None]
            if len(self._edges) > _FEW_EDGES:
                edges = self._index.near(starts, ends)
                corners = np.sort(np.vstack([edges, self._next[edges]]), axis=0)
            rows = zip(
                self._of_waypoints(ends, outside[near], edges), self._of_steps(starts, ends, corners), strict=True
            )
            gaps[:, near], normals[:, near], along[:, near] = (np.concatenate(pair) for pair in rows)
        if fence := self._round_fence:
            inwards = complex(*fence.center) / self._unit_m - path[1:] + 1e-12
            extra = fence.radius_m / self._unit_m - np.abs(inwards), inwards / np.abs(inwards), np.ones(len(inwards))
            gaps, normals, along = (np.vstack(pair) for pair in zip((gaps, normals, along), extra, strict=True))
        gaps[along[:, 0] == 0, 0] = FAR  # the optimiser cannot move the ends
        if end_is_fixed:
            gaps[along[:, -1] == 1, -1] = FAR
        return Contacts(np.minimum(gaps, FAR), (normals * (gaps < FAR))[..., None].view(float), along)

    @cached_property
    def _index(self) -> "_EdgeIndex":
        return _EdgeIndex(self._corners, self._edges, self._unit_m)

    def _is_near(self, path: ComplexArray) -> BoolArray:
        """For each step, whether an obstacle is within its reach. A small case is quicker to take whole."""
        if len(path) < _FEW_WAYPOINTS and len(self._edges) <= _FEW_EDGES:
            return np.ones(len(path) - 1, dtype=bool)
        reach = np.abs(np.diff(path)).max() + self._reach
        is_near = (np.abs(path[1:] - self._centres) - self._radii < reach).any(axis=0)
        return np.asarray(is_near | self._index.is_within(path[1:], reach))

    def _of_waypoints(
        self, points: ComplexArray, outside: BoolArray, near: IntArray
    ) -> tuple[FloatArray, ComplexArray, FloatArray]:
        offsets, edges = points - self._corners[near], self._edges[near]
        away = offsets - edges * np.clip((offsets / edges).real, 0, 1)
        distances = np.abs(away) + FAR * _is_repeated(near)
        nearest = _two_least(distances)
        nearest[0][1, outside] = nearest[0][0, outside]
        signs, distances = np.where(outside, -1, 1), distances[nearest]
        on_edge = 1j * np.broadcast_to(edges, away.shape)[nearest]
        normals = np.where(distances > 1e-9, signs * away[nearest], on_edge)
        return signs * distances, normals / np.abs(normals), np.ones(distances.shape)

    def _of_steps(
        self, starts: ComplexArray, ends: ComplexArray, near: IntArray
    ) -> tuple[FloatArray, ComplexArray, FloatArray]:
        steps, count = ends - starts + 1e-12, len(near)
        counts = self._jutting[near] & ~_is_repeated(near)
        # In these coordinates each step runs from 0 to 1.
        local = np.vstack([self._corners[near] - starts, self._centres - starts]) / steps
        along = np.clip(local.real, 0, 1)
        away = (along - local) * steps + 1e-12j * steps
        gaps = np.abs(away)
        normals = away / (gaps + 1e-300)
        gaps[count:] -= self._radii
        gaps[:count] = np.where(counts, gaps[:count], FAR)

        # Where a step cuts off corners, the nearest of them pushes it back out, and the others wait.
        behind = ((away[:count] * self._outwards[near].conj()).real < 0) & (along[:count] > 0) & (along[:count] < 1)
        sides = ((self._corners[other[near]] - starts) / steps for other in (self._next, self._previous))
        cut = counts & behind & np.logical_or(*(_crosses(local[:count], side) for side in sides))
        for step in np.flatnonzero(cut.any(axis=0)):
            corner = np.where(cut[:, step], gaps[:count, step], np.inf).argmin()
            depth = gaps[corner, step]
            gaps[:count, step] = FAR
            gaps[corner, step], normals[corner, step] = -depth, -normals[corner, step]
        nearest = _two_least(gaps)
        return gaps[nearest], normals[nearest], along[nearest]


class _EdgeIndex:
    """Finds the edges near a path, among thousands, by points along them."""

    def __init__(self, corners: ComplexArray, edges: ComplexArray, unit_m: float) -> None:
        self._spacing = spacing = max(_SAMPLE_SPACING_M / unit_m, np.abs(edges).sum() / _MOST_SAMPLES)
        counts = np.ceil(np.abs(edges) / spacing).astype(int)
        self._edge_of = np.repeat(np.arange(len(edges)), counts)
        along = (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[self._edge_of]
        samples = corners[self._edge_of] + along * edges[self._edge_of]
        self._tree = KDTree(np.column_stack([samples.real, samples.imag]), compact_nodes=False)

    def is_within(self, points: ComplexArray, reach: float) -> BoolArray:
        """For each point, whether an edge may be this near."""
        found = self._tree.query(
            np.column_stack([points.real, points.imag]), distance_upper_bound=reach + self._spacing
        )
        return np.asarray(np.isfinite(found[0]))

    def near(self, starts: ComplexArray, ends: ComplexArray) -> IntArray:
        """For each step (column), the edges that are nearest to its middle and its ends, sorted and with repeats."""
        points, places = np.unique(np.r_[starts, ends, 0.5 * (starts + ends)], return_inverse=True)
        found = self._edge_of[self._tree.query(np.column_stack([points.real, points.imag]), _NEAREST_SAMPLES)[1]]
        return np.sort(np.vstack(np.split(found[places].T, 3, axis=1)), axis=0)


def _is_repeated(indices: IntArray) -> BoolArray:
    return np.asarray(np.diff(indices, axis=0, prepend=-1) == 0)


def _crosses(starts: ComplexArray, ends: ComplexArray) -> BoolArray:
    """Whether each line crosses the one from 0 to 1."""
    rise = starts.imag - ends.imag
    crossing = starts.real + (ends.real - starts.real) * starts.imag / np.where(rise == 0, 1, rise)
    return np.asarray((starts.imag * ends.imag < 0) & (crossing > 0) & (crossing < 1))


def _two_least(values: FloatArray) -> tuple[IntArray, IntArray]:
    return np.argpartition(values, 1, axis=0)[:2], np.arange(values.shape[1])
