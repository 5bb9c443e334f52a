"""Turns the coordinates of a map that names its own system into degrees on WGS 84."""

import json
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely

from secure_uav.errors import InputError, quote
from secure_uav.model.geometry import FloatArray

_WGS_84 = re.compile(r"CRS:?84|\b4326\b|\b4979\b|\b4258\b|\b4269\b")  # the last two lie within two metres of it
_LONGEST_SIDE, _FARTHEST = 1000.0, 1e8  # in the map's units; a straight side there is a curve in degrees


def converter(system: object) -> Callable[[FloatArray], FloatArray] | None:
    """For GeoJSON's `crs` or Esri's `spatialReference`; None if it is WGS 84. Raises InputError."""
    values = system.get("properties", system) if isinstance(system, dict) else {"name": system}
    values = values if isinstance(values, dict) else {}
    name = next((str(values[key]) for key in ("latestWkid", "wkid", "code", "name", "wkt") if values.get(key)), "")
    if "[" not in name and _WGS_84.search(name or json.dumps(system, default=str)):
        return None
    return _converter(f"{'ESRI' if len(name) > 5 else 'EPSG'}:{name}" if name.isdecimal() else name)


@lru_cache(maxsize=8)
def _converter(name: str) -> Callable[[FloatArray], FloatArray]:
    import pyproj  # slow to import, and seldom needed

    try:
        if name.lstrip().startswith(("+", "{")) or "=" in name or not name.isprintable():  # it could name files
            raise pyproj.exceptions.CRSError("it is no code")
        system = pyproj.CRS(name if ":" in name or "[" in name else "")
        if not (system.is_projected or system.is_geographic):
            raise pyproj.exceptions.CRSError("it is not for maps")
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        advice = "export it in degrees on WGS 84 (EPSG:4326)"
        raise InputError(f"its coordinate system {quote(name, 100)} is not one that we know; {advice}") from None
    is_projected = system.is_projected

    def to_degrees(points: FloatArray) -> FloatArray:
        if is_projected and (np.abs(points) <= (180, 90)).all():
            raise InputError(f"seems to be in degrees, but the file says {quote(name)}")
        if not (np.abs(points) < _FARTHEST).all():
            raise InputError(f"has a corner outside {quote(name)}")
        if is_projected and len(points) > 1 and (line := shapely.LineString(points)).length > _LONGEST_SIDE:
            points = shapely.get_coordinates(line.segmentize(max(_LONGEST_SIDE, line.length / 1e4)))
        return np.column_stack(transformer.transform(*points.T.tolist()))

    return to_degrees
