"""The airspace with inflated zones. The clearance shrinks only at the ends of a flight and in narrow passages."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_uav.model.airspace import Airspace, Polygon
from secure_uav.model.geometry import FloatArray, as_point, as_points, mitred
from secure_uav.navigation.router import free_space

_ROOM_M = 1e6  # with no fence, the world ends this far away
_SHRINKING, _CENTRING = 0.75, (1.28, 1.18, 1.09)  # the steps of the clearance, and finer ones between two
_HALF_WIDTH_M = 0.25  # a lane that is any thinner counts as closed
_REACH = 3.0  # in full clearances: how far a point in the clearance may be from the room that it is joined to
_SLOWEST_SHARE = 0.2


class Clearances(NamedTuple):
    """How far to keep from zones and the fence."""

    full_m: float
    least_m: float
    """A passage that leaves less is closed."""


class InflatedAirspace:
    """An airspace with its clearances."""

    def __init__(self, airspace: Airspace, clearances: Clearances, around: FloatArray) -> None:
        self.airspace, self.clearances = airspace, clearances
        self._free = free_space(airspace, as_points(around), _ROOM_M)
        self._wide = self._inset(clearances.full_m)
        shapely.prepare([self._free, self._wide])

    def gaps(self, points: FloatArray) -> FloatArray:
        """How far each point is from where it may not be, up to the full clearance; negative if it is there."""
        gaps, near = np.full(len(points), self.clearances.full_m), ~shapely.contains_xy(self._wide, *points.T)
        if self._free.is_empty:
            return -gaps
        if near.any():
            distances = shapely.distance(self._edge, shapely.points(points[near]))
            gaps[near] = np.where(shapely.intersects_xy(self._free, *points[near].T), distances, -distances)
        return np.asarray(np.minimum(gaps, self.clearances.full_m))

    def speed_shares(self, points: FloatArray) -> FloatArray:
        """The share of its speed that the UAV may use at each point. It leaves a zone at full speed."""
        gaps, (full_m, least_m) = self.gaps(points), self.clearances
        shares = np.clip((gaps - least_m) / max(0.9 * full_m - least_m, 1e-3), _SLOWEST_SHARE, 1)
        return np.where(gaps < 0, 1.0, shares)

    def foothold(self, point: FloatArray) -> FloatArray:
        """The nearest point with the least clearance. The point itself if it has about that, or there is none."""
        gap_m = self.gaps(point[None])[0]
        if gap_m >= 0.9 * self.clearances.least_m:
            return point
        nearest = _nearest(self._footholds, point)
        if gap_m < 0:
            nearest = _nearest(self._inset(0.0), point) if nearest is None else nearest
            return point if nearest is None else nearest
        return nearest if nearest is not None and self._is_in_reach(point, nearest, self._free) else point

    def region(self, start: FloatArray, end: FloatArray | None) -> shapely.Polygon | None:
        """All that can be reached from the start, with lanes to both ends and through passages. None for nothing."""
        region = shapely.union_all([self._wide, *map(self._approach, [start] if end is None else [start, end])])
        for clearance_m in self._lesser_clearances():
            if shapely.get_num_geometries(region) > 1:
                region = shapely.union_all([region, *self._passages(region, clearance_m)])
        parts = [part for part in shapely.get_parts(region) if part.area]
        return min(parts, key=shapely.Point(start).distance, default=None)

    def to_plan_in(self, start: FloatArray, end: FloatArray | None) -> tuple[Airspace, bool]:
        """The region as an airspace, and whether any of it has less than the full clearance."""
        ends, fence = as_points([start] if end is None else [start, end]), self.airspace.geofence
        plain = self.airspace.grown(self.clearances.full_m, as_point(start))
        # Where it will do, circles stay circles, which is quicker to plan round.
        is_plain = not self._wide.is_empty and plain.allows(ends).all()
        if is_plain and shapely.get_num_geometries(self._wide) == 1:
            return plain, False
        if (region := self.region(start, end)) is None:
            return plain, False
        outline, *holes = (Polygon(tuple(ring.coords[:-1])) for ring in shapely.get_rings(region.simplify(1e-7)))
        return Airspace(tuple(holes), None if region.area > _ROOM_M**2 and not fence else outline), True

    @cached_property
    def _edge(self) -> shapely.Geometry:
        return self._free.boundary

    @cached_property
    def _footholds(self) -> shapely.Geometry:
        return self._inset(self.clearances.least_m)

    def _inset(self, clearance_m: float) -> shapely.Geometry:
        return _inset(self._free, clearance_m)

    def _lesser_clearances(self) -> Iterator[float]:
        clearance_m, least_m = self.clearances
        while clearance_m > least_m:
            clearance_m = max(_SHRINKING * clearance_m, least_m)
            yield clearance_m

    def _is_in_reach(self, point: FloatArray, other: FloatArray, within: shapely.Geometry) -> bool:
        line = shapely.LineString([point, other])
        return bool(line.length <= _REACH * self.clearances.full_m and line.difference(within).length < 1e-6)

    def _approach(self, point: FloatArray) -> shapely.Geometry:
        """A funnel from a point in the clearance to the widest room that is near."""
        gap_m = self.gaps(point[None])[0]
        if gap_m < 0 or shapely.contains_xy(self._wide, *point):
            return shapely.Polygon()
        clear = self._free.buffer(-0.9 * gap_m)
        for clearance_m in (self.clearances.full_m, *self._lesser_clearances()):
            room = self._inset(clearance_m)
            if (nearest := _nearest(room, point)) is not None and self._is_in_reach(point, nearest, clear):
                mouth = _square(nearest, clearance_m / 3)
                funnel = (_square(point, 2 * _HALF_WIDTH_M) | mouth).convex_hull & clear
                return min(shapely.get_parts(funnel), key=shapely.Point(point).distance)
        return _square(point, 2 * _HALF_WIDTH_M) & clear

    def _passages(self, region: shapely.Geometry, clearance_m: float) -> Iterator[shapely.Geometry]:
        """The lanes with this clearance that join parts of the region, and nothing along their other edges."""
        room, parts = self._inset(clearance_m), shapely.get_parts(region)
        gained_m = self.clearances.full_m - clearance_m + _HALF_WIDTH_M
        rims = [_grown(part, gained_m) for part in parts]
        overlaps = [first & second for first, second in itertools.combinations(rims, 2) if first.intersects(second)]
        necks = shapely.union_all([room - shapely.union_all(rims), *(overlap & room for overlap in overlaps)])
        for neck in shapely.get_parts(necks):
            for lane in shapely.get_parts(_grown(neck, 2 * gained_m) & room):
                if lane.area and shapely.intersects(lane, parts).sum() > 1:
                    yield self._centred(lane, parts, clearance_m)

    def _centred(self, lane: shapely.Geometry, parts: Any, clearance_m: float) -> shapely.Geometry:
        """The lane with as much more clearance as its passage allows, since the UAV may then fly faster."""
        nearby = self._free & _grown(lane, 2 * self.clearances.full_m)
        for share in _CENTRING:
            for narrower in shapely.get_parts(lane & _inset(nearby, share * clearance_m)):
                if narrower.area and shapely.intersects(narrower, parts).sum() == shapely.intersects(lane, parts).sum():
                    return narrower
        return lane


def _inset(shape: shapely.Geometry, clearance_m: float) -> shapely.Geometry:
    return _grown(_grown(shape, -clearance_m - _HALF_WIDTH_M), _HALF_WIDTH_M)


def _grown(shape: shapely.Geometry, clearance_m: float) -> shapely.Geometry:
    return mitred(shape, clearance_m, 1.5)


def _square(centre: FloatArray, half_side_m: float) -> shapely.Polygon:
    return shapely.box(*(centre - half_side_m), *(centre + half_side_m))


def _nearest(shape: shapely.Geometry, point: FloatArray) -> FloatArray | None:
    if shape.is_empty:
        return None
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(shape, shapely.Point(point)))[0])
