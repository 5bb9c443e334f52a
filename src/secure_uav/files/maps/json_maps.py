"""GeoJSON, and the fence of a QGroundControl plan."""

import json
import re
from typing import Any

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.files.document import DEEPEST, TOO_DEEP
from secure_uav.files.maps.areas import Map

_NAME_KEYS = ("name", "title", "label", "designator", "id")
_NO_AREAS = {"Point": "points", "MultiPoint": "points", "LineString": "lines", "MultiLineString": "lines"}
_NO_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^][{}"]+', re.DOTALL)
_WGS_84 = re.compile(r"CRS84|\b4326\b|\b4979\b|\b4258\b|\b4269\b")  # the last two lie within two metres of it


def read_json(text: str) -> Map:
    """Parse GeoJSON or a QGroundControl plan. Raises InputError."""
    brackets = np.frombuffer(_NO_BRACKETS.sub("", text).encode(), np.uint8)
    if np.cumsum(np.isin(brackets, list(b"[{")) * 1 - np.isin(brackets, list(b"]}"))).max(initial=0) > DEEPEST:
        raise InputError(TOO_DEEP)
    try:
        top = json.loads(text, strict=False)
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    found = Map()
    if isinstance(top, dict) and top.get("fileType") == "Plan":
        _add_plan(found, top)
    else:
        _add_geojson(found, top, "")
    return found


def _add_geojson(found: Map, item: Any, name: str) -> None:
    if isinstance(item, list):
        for number, member in enumerate(item, 1):
            _add_geojson(found, member, name or f"feature {number}")
        return
    kind = item.get("type") if isinstance(item, dict) else None
    if kind and item.get("crs") and not _WGS_84.search(system := json.dumps(item["crs"])):
        raise InputError(f"its crs is {quote(system, 100)}; export it in degrees on WGS 84 (EPSG:4326)")
    if kind in ("FeatureCollection", "GeometryCollection"):
        _add_geojson(found, _member(item, "features" if kind == "FeatureCollection" else "geometries", list), name)
    elif kind == "Feature" and item.get("geometry") is None:
        found.skipped["features with no geometry"] += 1
    elif kind == "Feature" and (radius_m := _radius_of_point(item)) is not None:
        found.add_circle(_name(item) or name, item["geometry"].get("coordinates"), radius_m)
    elif kind == "Feature":
        first, properties = len(found.areas), _folded(item.get("properties"))
        _add_geojson(found, item["geometry"], _name(item) or name)
        found.describe(first, _folded(properties.get("tags")) | properties)
    elif kind in ("Polygon", "MultiPolygon"):
        coordinates = _member(item, "coordinates", list)
        for rings in [coordinates] if kind == "Polygon" else coordinates:
            found.add_polygon(name or "polygon", rings if isinstance(rings, list) else [rings])
    elif isinstance(kind, str) and kind in _NO_AREAS:
        found.skipped[_NO_AREAS[kind]] += 1
    else:
        raise InputError(f"{quote(name) if name else 'it'} has the type {quote(kind)}, which GeoJSON does not know")


def _folded(properties: object) -> dict[str, Any]:
    return {key.lower(): value for key, value in properties.items()} if isinstance(properties, dict) else {}


def _radius_of_point(feature: dict[str, Any]) -> object:
    """A point feature's radius in metres, or None. That is how drawing tools store a circle in GeoJSON."""
    geometry = _folded(feature["geometry"])
    values = _folded(feature.get("properties")) | _folded(geometry.get("extent"))
    radius_m = values.get("radius_m", values.get("radius"))
    return radius_m if geometry.get("type") == "Point" and isinstance(radius_m, int | float) and radius_m > 0 else None


def _name(feature: dict[str, Any]) -> str:
    names = (*map(_folded(feature.get("properties")).get, _NAME_KEYS), feature.get("id"))
    return next((str(name) for name in names if isinstance(name, str | int) and name != ""), "")


def _add_plan(found: Map, plan: dict[str, Any]) -> None:
    """Add the fence of a QGroundControl plan, whose coordinates have the latitude first."""
    fence = _member(plan, "geoFence", dict)
    if fence.get("polygon"):  # version 1 has one inclusion
        fence = {"polygons": [{"inclusion": True, "polygon": fence["polygon"]}]}
    for number, item in enumerate(_member({"polygons": []} | fence, "polygons", list), 1):
        corners = [_swapped(corner) for corner in _member(item, "polygon", list)]
        found.add_polygon(f"polygon {number}", [corners], is_inclusion=_member(item, "inclusion", bool))
    for number, item in enumerate(_member({"circles": []} | fence, "circles", list), 1):
        circle, is_inclusion = _member(item, "circle", dict), _member(item, "inclusion", bool)
        centre = _swapped(circle.get("center"))
        found.add_circle(f"circle {number}", centre, circle.get("radius"), is_inclusion=is_inclusion)


def _swapped(pair: object) -> object:
    return pair[1::-1] if isinstance(pair, list) else pair


def _member(item: object, key: str, kind: type) -> Any:
    if not isinstance(item, dict) or not isinstance(item.get(key), kind):
        raise InputError(f"{quote(json.dumps(item))} has no valid {key}")
    return item[key]
