"""Reads a map, and projects its nearby areas into the scenario's frame."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pymap3d
import shapely

from secure_uav.errors import InputError, quote, warn
from secure_uav.files.document import decode, read_bytes, without_paste_debris
from secure_uav.files.maps.areas import Area, Map
from secure_uav.files.maps.json_maps import read_json
from secure_uav.files.maps.kml import read_kml, read_kmz
from secure_uav.model.airspace import MOST_CORNERS, Circle, Polygon, Shape
from secure_uav.model.geometry import FloatArray, Point, mitred
from secure_uav.model.origin import Origin

_METRES_PER_DEGREE = 110e3  # of latitude, at the least
_LONGEST_SIDE_DEG = 0.005  # a straight line in degrees is a curve in metres
_STRAIGHT_M = 0.02
_FIRST_TOLERANCE_M = 0.1


def read_map(path: Path) -> list[Area]:
    """The areas in a map file, whose format is detected from its content. Warns of what it skips."""
    data = read_bytes(path)
    try:
        if data.startswith(b"PK"):
            found = read_kmz(data)
        elif (text := without_paste_debris(decode(data)).strip()).startswith("<"):
            found = read_kml(text, Map())
        elif text.startswith(("{", "[")):
            found = read_json(text)
        else:
            raise InputError("it is not GeoJSON, KML, KMZ or a QGroundControl plan")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if skipped := ", ".join(f"{words} ({count})" for words, count in sorted(found.skipped.items())):
        warn(f"{path}: skipped what is no area: {skipped}")
    return found.areas


def projected(area: Area, origin: Origin, within_m: float) -> Circle | shapely.Geometry | None:
    """The area in local metres: at least its part within `within_m` of the origin, or None if there is none."""
    north = within_m / _METRES_PER_DEGREE
    east = min(north / max(math.cos(math.radians(min(abs(origin.latitude_deg) + north, 90))), 1e-9), 180)
    longitude, latitude = origin.longitude_deg, origin.latitude_deg
    if area.radius_m is not None:
        centre = area.rings[0][0, ::-1]
        away_m = pymap3d.geodetic2aer(*centre, 0, latitude, longitude, 0)[2]
        return Circle(origin.to_local(*centre), area.radius_m, area.name) if away_m - area.radius_m < within_m else None
    if area.rings[0][:, 1].min() > latitude + north or area.rings[0][:, 1].max() < latitude - north:
        return None

    def to_local(degrees: FloatArray) -> FloatArray:
        return np.column_stack(pymap3d.geodetic2enu(degrees[:, 1], degrees[:, 0], 0, latitude, longitude, 0)[:2])

    near = area.outline(longitude) & shapely.box(longitude - east, latitude - north, longitude + east, latitude + north)
    if not near.area:
        return None
    local = shapely.transform(shapely.MultiPolygon(list(polygons(near))).segmentize(_LONGEST_SIDE_DEG), to_local)
    return shapely.make_valid(local).simplify(_STRAIGHT_M)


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
