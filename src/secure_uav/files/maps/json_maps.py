"""Maps in JSON: GeoJSON with ED-318's layers, ED-269, Esri's JSON, and the fence of a QGroundControl plan."""

import contextlib
import itertools
import json
from typing import Any

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.files.document import DEEPEST, TOO_DEEP
from secure_uav.files.maps import esri
from secure_uav.files.maps.areas import Feature, Map
from secure_uav.files.maps.properties import distance_m, folded, name_of, unit_of, with_nested_tags
from secure_uav.files.maps.systems import converter

_COLLECTIONS = "features", "geometries", "UASZoneList", "featureSet", "layers"
_TOTALS = "numberMatched", "totalFeatures", "totalCount"
_MOST_LISTS, _MOST_OBJECTS = 12_000_000, 1_100_000
_FORMATS = "export it as GeoJSON, ED-269, ED-318 or Esri's JSON"


def read_json(text: str, found: Map) -> None:
    """Add a document's areas to `found`. Raises InputError."""
    if text.count("[") > _MOST_LISTS or text.count("{") > _MOST_OBJECTS:
        raise InputError("it holds too many values; export a part of it")
    try:
        top = json.loads(text, strict=False, object_hook=_with_arrays)
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}; download or export it again") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    if isinstance(top, dict) and top.get("fileType") == "Plan":
        _add_plan(found, top)
    else:
        _add(Feature(found), top, 0)


def _with_arrays(item: dict[str, Any]) -> dict[str, Any]:
    """Corners take an eighth of the memory in arrays, so each geometry is packed as soon as it is parsed."""
    for key in ("coordinates", "rings", "paths"):
        if key in item:
            item[key] = _packed(item[key])
    return item


def _packed(value: Any) -> Any:
    if not (isinstance(value, list) and value and isinstance(first := value[0], list) and first):
        return value
    if isinstance(first[0], list):
        return list(map(_packed, value))
    with contextlib.suppress(ValueError):
        if (corners := np.array(value)).dtype.kind in "fi" and corners.ndim == 2 and len(first) > 1:
            return corners.astype(float, copy=False)
    return value


def _add(feature: Feature, item: Any, depth: int) -> None:
    if depth > DEEPEST:
        raise InputError(TOO_DEEP)
    if isinstance(item, list):
        for number, member in enumerate(item, 1):
            _add(feature._replace(name=feature.name or f"feature {number}"), member, depth + 1)
        return
    if not isinstance(item, dict):
        feature.refuse(f"has {quote(item)} in place of a geometry")
    if system := item.get("crs") or item.get("spatialReference"):
        feature = feature._replace(to_degrees=converter(system))
    if "layer" in item:
        feature = feature.having({"layer": item["layer"]})
    is_feature = item.get("type") == "Feature" or ("geometry" in item and item.get("type") != "FeatureCollection")
    if not is_feature and (key := next((key for key in _COLLECTIONS if item.get(key) is not None), None)):
        _check_download(feature, item, item[key])
        _add(feature, _with_lines_together(item[key]) if key == "geometries" else item[key], depth + 1)
    elif "horizontalProjection" in item:
        _add(
            feature.having({"geometry": item, "uomDimensions": item.get("uomDimensions")}),
            item["horizontalProjection"],
            depth + 1,
        )
    elif is_feature or "attributes" in item:
        _add_feature(feature, item, depth)
    elif "type" not in item and item.keys() & esri.KEYS:
        esri.add_geometry(feature, item)
    elif "error" in item:
        words = folded(item["error"]).get("message", item["error"])
        raise InputError(f"it is a server's error, {quote(words, 200)}; download it again")
    else:
        _add_geometry(feature, item)


def _with_lines_together(geometries: Any) -> Any:
    """They may be the sides of one outline."""
    if not isinstance(geometries, list):
        return geometries
    is_line = [
        isinstance(g, dict) and g.keys() == {"type", "coordinates"} and g["type"] == "LineString" for g in geometries
    ]
    lines = [item["coordinates"] for item in itertools.compress(geometries, is_line)]
    others = [item for item, is_one in zip(geometries, is_line, strict=True) if not is_one]
    return others + [{"type": "MultiLineString", "coordinates": lines}] * bool(lines)


def _check_download(feature: Feature, item: dict[str, Any], members: object) -> None:
    if "transform" in item:
        feature.refuse("has quantised coordinates", "download it again without quantizationParameters")
    fields = folded(item.get("metadata")) | folded(item.get("properties")) | folded(item)
    totals = [int(total) for key in _TOTALS if (total := str(fields.get(key.lower()))[:18]).isdecimal()]
    links = item["links"] if isinstance(item.get("links"), list) else []
    feature.found.is_cut_short |= (
        str(fields.get("exceededtransferlimit")).lower() == "true"
        or (isinstance(members, list) and max(totals, default=0) > len(members))
        or any(folded(link).get("rel") == "next" for link in links)
        or bool(fields.get("nextpage"))
    )


def _add_feature(feature: Feature, item: dict[str, Any], depth: int) -> None:
    """ED-269 has its properties beside the geometry, where the others have a member for them."""
    is_flat = not item.keys() & {"properties", "attributes"}
    own = (
        {key: item[key] for key in item if key != "geometry"}
        if is_flat
        else item.get("properties") or item.get("attributes")
    )
    own = own if isinstance(own, dict) else {}
    own = with_nested_tags(own)
    feature = feature.having(own)._replace(name=name_of(own) or name_of({"id": item.get("id")}) or feature.name)
    if geometry := item.get("geometry") or (
        own.get("geometry") if "horizontalProjection" in str(own.get("geometry")) else None
    ):
        _add(feature, geometry, depth + 1)
    elif item.get("type") == "Feature":
        feature.found.skipped["features with no geometry"] += 1
    else:
        feature.refuse("has no geometry", "download it again with its shapes, or delete it")


def _add_geometry(feature: Feature, item: dict[str, Any]) -> None:
    kind, coordinates = str(item.get("type")).lower(), item.get("coordinates")
    if kind == "circle" or (kind == "point" and item.keys() & {"extent", "radius"}):
        radius = folded(item.get("extent")).get("radius", item.get("radius"))
        unit = (
            "m"
            if "extent" in item
            else feature.properties.get("uomDimensions") or unit_of("radius", feature.properties)
        )
        try:
            radius_m = distance_m(radius, str(unit))
        except InputError:
            feature.refuse(f"has the radius {quote(radius)}")
        feature.add_circle(item.get("center", coordinates), radius_m)
        return
    if kind.removeprefix("multi") not in ("polygon", "linestring", "point"):
        problem = (
            f"has the type {quote(item['type'])}, which GeoJSON does not know" if "type" in item else "has no geometry"
        )
        feature.refuse(problem, _FORMATS)
    parts = feature.parts(coordinates) if kind.startswith("multi") else [coordinates]
    if kind.endswith("point"):
        feature.add_points(parts)
    elif kind.endswith("linestring"):
        feature.add_lines(parts)
    else:
        for rings in parts:
            feature.add_polygon(feature.parts(rings))


def _add_plan(found: Map, plan: dict[str, Any]) -> None:
    """Add the fence of a QGroundControl plan, whose coordinates have the latitude first."""
    fence = _member(plan, "geoFence", dict)
    if fence.get("polygon"):  # version 1 has one inclusion
        fence = {"polygons": [{"inclusion": True, "polygon": fence["polygon"]}]}
    for number, item in enumerate(_member({"polygons": []} | fence, "polygons", list), 1):
        corners = [_swapped(corner) for corner in _member(item, "polygon", list)]
        Feature(found, f"polygon {number}", is_inclusion=_member(item, "inclusion", bool)).add_polygon([corners])
    for number, item in enumerate(_member({"circles": []} | fence, "circles", list), 1):
        circle, is_inclusion = _member(item, "circle", dict), _member(item, "inclusion", bool)
        centre = _swapped(circle.get("center"))
        Feature(found, f"circle {number}", is_inclusion=is_inclusion).add_circle(centre, circle.get("radius"))


def _swapped(pair: object) -> object:
    return pair[1::-1] if isinstance(pair, list) else pair


def _member(item: object, key: str, kind: type) -> Any:
    if not isinstance(item, dict) or not isinstance(item.get(key), kind):
        raise InputError(f"{quote(json.dumps(item, default=str))} has no valid {key}")
    return item[key]
