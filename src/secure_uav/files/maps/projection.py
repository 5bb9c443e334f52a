"""Projects a map's nearby areas into the scenario's frame."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pymap3d
import shapely

from secure_uav.errors import quote, warn
from secure_uav.files.maps.areas import Area, unwrapped
from secure_uav.model.airspace import MOST_CORNERS, Circle, Polygon, Shape
from secure_uav.model.geometry import FloatArray, Point, mitred
from secure_uav.model.origin import Origin

_METRES_PER_DEGREE = 110e3  # of latitude, at the least
_MOST_METRES_PER_DEGREE = 112e3
_LONGEST_SIDE_DEG = 0.005  # a straight line in degrees is a curve in metres
_QUARTER_SIDES = 16
_STRAIGHT_M = 0.02
_FIRST_TOLERANCE_M = 0.1


def projected(
    area: Area, origin: Origin, within_m: float, *, covering: bool = True
) -> Circle | shapely.Geometry | None:
    """The area in local metres: at least its part within `within_m` of the origin, or None if there is none."""
    north = (within_m + (area.radius_m or 0)) / _METRES_PER_DEGREE
    east = min(north / max(math.cos(math.radians(min(abs(origin.latitude_deg) + north, 90))), 1e-9), 180)
    longitude, latitude = origin.longitude_deg, origin.latitude_deg
    window = np.array([(longitude - east, latitude - north), (longitude + east, latitude + north)])
    if not any(_may_touch(ring, window) for ring in area.rings):
        return None

    def to_local(degrees: FloatArray) -> FloatArray:
        return np.column_stack(pymap3d.geodetic2enu(degrees[:, 1], degrees[:, 0], 0, latitude, longitude, 0)[:2])

    if area.radius_m is not None and len(area.rings[0]) == 1:
        centre = area.rings[0][0, ::-1]
        away_m = pymap3d.geodetic2aer(*centre, 0, latitude, longitude, 0)[2]
        return Circle(origin.to_local(*centre), area.radius_m, area.name) if away_m - area.radius_m < within_m else None
    if area.radius_m is not None:
        line = shapely.LineString(unwrapped(area.rings[0], longitude)) & shapely.box(*window.ravel())
        radius_m = area.radius_m / (math.cos(math.pi / 4 / _QUARTER_SIDES) if covering else 1)
        corridor = shapely.transform(line.segmentize(_LONGEST_SIDE_DEG), to_local).buffer(radius_m, _QUARTER_SIDES)
        return None if corridor.is_empty else corridor.simplify(_STRAIGHT_M)
    near = area.outline(longitude, covering=covering) & shapely.box(*window.ravel())
    if not near.area:
        return None
    local = shapely.transform(shapely.MultiPolygon(list(polygons(near))).segmentize(_LONGEST_SIDE_DEG), to_local)
    return shapely.make_valid(local).simplify(_STRAIGHT_M)


def lies_within(area: Area, origin: Origin, within_m: float) -> bool:
    """Whether all of the area is surely within this distance of the origin."""
    corners = np.vstack(area.rings)
    east = (corners[:, 0] - origin.longitude_deg + 180) % 360 - 180
    north = corners[:, 1] - origin.latitude_deg
    widest = math.cos(math.radians(max(abs(origin.latitude_deg) - float(np.abs(north).max()), 0)))
    farthest_m = _MOST_METRES_PER_DEGREE * float(np.hypot(widest * east, north).max())
    return farthest_m + (area.radius_m or 0) <= within_m


def _may_touch(ring: FloatArray, window: FloatArray) -> bool:
    """A quick test, which most of a country's areas fail."""
    (west, south), (east, north) = ring.min(axis=0).tolist(), ring.max(axis=0).tolist()
    (least_east, least_north), (most_east, most_north) = window.tolist()
    apart = abs(math.remainder((west + east - least_east - most_east) / 2, 360))
    is_beside = east - west <= 180 and apart > (east - west + most_east - least_east) / 2
    return not (is_beside or south > most_north or north < least_north)


def polygons(geometry: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """The parts of a geometry that have an area."""
    return (part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area)


def to_shapes(geometry: shapely.Geometry, name: str, source: Path, *, covering: bool) -> list[Shape]:
    """A geometry's polygons as shapes. One with too many corners is smoothed: outwards if `covering`, else inwards."""
    shapes: list[Shape] = []
    for exact in polygons(geometry):
        parts, tolerance_m = [exact], _FIRST_TOLERANCE_M / 2
        while max(map(_corner_count, parts), default=0) > MOST_CORNERS:
            tolerance_m *= 2
            moved = mitred(exact.simplify(tolerance_m), tolerance_m * (1.1 if covering else -1.1))
            parts = list(polygons(moved.simplify(0.1 * tolerance_m)))
        if parts != [exact]:
            moved_m = f"{2.2 * tolerance_m:.2g} m {'outwards' if covering else 'inwards'}"
            warn(f"{source}: {quote(name)} has over {MOST_CORNERS} corners; its edge was smoothed by about {moved_m}")
        for part in parts:
            outline, *holes = (_corners(ring) for ring in shapely.get_rings(part))
            shapes.append(Polygon(outline, tuple(holes), name))
    return shapes


def _corner_count(polygon: shapely.Polygon) -> int:
    return int(shapely.get_num_coordinates(polygon)) - 1 - len(polygon.interiors)


def _corners(ring: shapely.LinearRing) -> tuple[Point, ...]:
    return tuple(ring.coords[:-1])
