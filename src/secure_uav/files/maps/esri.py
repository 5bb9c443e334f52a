"""The geometries of Esri's JSON, as ArcGIS servers such as the FAA's return them."""

from typing import Any

import shapely

from secure_uav.files.maps.areas import Feature

KEYS = frozenset(("rings", "paths", "points", "x", "xmin", "curveRings", "curvePaths"))


def add_geometry(feature: Feature, item: dict[str, Any]) -> None:
    """Add a geometry that has one of `KEYS`. Raises InputError."""
    if "curveRings" in item or "curvePaths" in item:
        feature.refuse("has true curves", "download it again with returnTrueCurves=false, or as GeoJSON")
    if "rings" in item:
        _add_rings(feature, feature.parts(item["rings"]))
    elif "paths" in item:
        feature.add_lines(feature.parts(item["paths"]))
    elif "xmin" in item:
        west, south, east, north = map(item.get, ("xmin", "ymin", "xmax", "ymax"))
        feature.add_polygon([[(west, south), (east, south), (east, north), (west, north)]])
    else:
        feature.add_points(feature.parts(item["points"]) if "points" in item else [(item["x"], item.get("y"))])


def _add_rings(feature: Feature, given: list[Any]) -> None:
    """Outlines run clockwise and holes the other way, in any order. A hole that lies in no outline is one itself."""
    rings = [ring for ring in map(feature.corners, given) if len(ring) >= 3]
    feature = feature._replace(to_degrees=None)
    if len(rings) < 2:
        feature.add_polygon(rings)
        return
    polygons = [shapely.Polygon(ring) for ring in rings]
    is_hole, tree = shapely.is_ccw(shapely.get_exterior_ring(polygons)), shapely.STRtree(shapely.make_valid(polygons))
    parts = {index: [ring] for index, ring in enumerate(rings) if not is_hole[index]}
    for index in is_hole.nonzero()[0]:
        around = [other for other in tree.query(tree.geometries[index], "within") if not is_hole[other]]
        parts.setdefault(min(around, key=lambda other: polygons[other].area, default=index), []).append(rings[index])
    for part in parts.values():
        feature.add_polygon(part)
