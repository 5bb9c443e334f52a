"""A plan as CSV, GeoJSON or a QGroundControl mission. The file's suffix chooses."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pymap3d
import shapely
from shapely.affinity import translate
from shapely.geometry import mapping
from shapely.geometry.polygon import orient
from shapely.ops import split

from secure_uav.errors import InputError
from secure_uav.files.output import text_cell, write_text
from secure_uav.model.airspace import Circle
from secure_uav.model.geometry import FloatArray, as_point
from secure_uav.model.origin import Origin
from secure_uav.model.parties import EavesdropperArea, Party
from secure_uav.model.plan import Plan, altitudes_of, slot_rates
from secure_uav.model.scenario import Scenario

_PREVIEW_TOLERANCE_M = 0.5
_LONGEST_SIDE_M = 1000.0  # a straight line in metres is a curve in degrees
_WAYPOINT, _LAND, _TAKE_OFF, _ABOVE_HOME = 16, 21, 22, 3  # MAV_CMD and MAV_FRAME numbers


def check_export(scenario: Scenario, path: Path) -> None:
    """Fail now if this export cannot be made."""
    if path.suffix.lower() not in _EXPORTS:
        raise InputError(f"{path}: end the name of an export with {', '.join(_EXPORTS)}")
    if path.suffix.lower() != ".csv":
        _origin(scenario)


def export(scenario: Scenario, plan: Plan, path: Path) -> None:
    """Write the plan in the format of the path's suffix."""
    check_export(scenario, path)
    write_text(path, _EXPORTS[path.suffix.lower()](scenario, plan))


def _origin(scenario: Scenario) -> Origin:
    if scenario.origin is None:
        raise InputError(
            "a map export needs latitudes and longitudes; add `origin: {lat: ..., lon: ...}` to the scenario"
        )
    return scenario.origin


def _path(scenario: Scenario, plan: Plan) -> FloatArray:
    return np.column_stack([plan.waypoints, altitudes_of(plan, scenario.uav.altitude_m)])


def _table(scenario: Scenario, plan: Plan) -> str:
    text, rates = io.StringIO(), slot_rates(scenario, plan) * scenario.radio.bandwidth_hz
    writer = csv.writer(text, lineterminator="\n")
    geodetic = ("latitude_deg", "longitude_deg") if scenario.origin else ()
    writer.writerow(("slot", "t_s", "x_m", "y_m", "z_m", "user", "secrecy_rate_bps", *geodetic))
    for slot, (point, user, rate) in enumerate(
        zip(_path(scenario, plan).tolist(), plan.schedule, rates.tolist(), strict=True)
    ):
        place = scenario.origin.to_geodetic(as_point(point)) if scenario.origin else ()
        writer.writerow((slot, round(slot * plan.slot_s, 9), *point, text_cell(user), rate, *place))
    return text.getvalue()


def _geojson(scenario: Scenario, plan: Plan) -> str:
    origin, features = _origin(scenario), []

    def add(geometry: shapely.Geometry, **properties: object) -> None:
        features.append({"type": "Feature", "geometry": _in_degrees(geometry, origin), "properties": properties})

    for user, run in itertools.groupby(range(plan.slots), plan.schedule.__getitem__):
        slots = list(run)
        rows = [*slots, min(slots[-1] + 1, plan.slots - 1)]
        # A third coordinate would mean the height above the ellipsoid, which is not known.
        heights = {} if plan.altitudes_m is None else {"altitudes_m": plan.altitudes_m[rows].tolist()}
        add(
            shapely.LineString(plan.waypoints[rows]),
            kind="path",
            user=user,
            t_s=slots[0] * plan.slot_s,
            slots=len(slots),
            **heights,
        )
    for building in scenario.buildings:
        add(
            building.footprint.outline(covering=True),
            kind="building",
            name=building.footprint.name,
            height=building.height_m,
        )
    for kind, parties in (("user", scenario.users), ("eavesdropper", scenario.eavesdroppers)):
        for party in parties:
            add(shapely.Point(party.position), kind=kind, **_properties(party))
    for area in scenario.eavesdropper_areas:
        kind = "eavesdropper_inside" if area.inside else "eavesdropper_outside"
        add(area.shape.outline(covering=bool(area.inside)), kind=kind, **_properties(area))
    for shape, is_fence in scenario.airspace.shapes:
        named = {"name": shape.name} if shape.name else {}
        add(shape.outline(covering=not is_fence), kind="geofence" if is_fence else "no_fly_zone", **named)
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _in_degrees(geometry: shapely.Geometry, origin: Origin) -> Any:
    """A GeoJSON geometry in degrees. One that crosses the antimeridian is cut in two there, as RFC 7946 asks."""

    def convert(points: FloatArray) -> FloatArray:
        north, east, _ = pymap3d.enu2geodetic(*points.T, 0, origin.latitude_deg, origin.longitude_deg, 0)
        return np.column_stack([east + 360 * np.round((origin.longitude_deg - east) / 360), north])

    whole = shapely.transform(geometry.segmentize(_LONGEST_SIDE_M) if geometry.area else geometry, convert)
    west, _, east, _ = whole.bounds
    parts = [translate(whole, -360 * round((west + east) / 720))]
    if west < -180 < east or west < 180 < east:
        pieces = (translate(whole, shift) & shapely.box(-180, -90, 180, 90) for shift in (-360, 0, 360))
        parts = [part for part in shapely.get_parts(list(pieces)) if part.geom_type == whole.geom_type and part.length]
    parts = [orient(part) if part.area else part for part in parts]
    several = shapely.MultiPolygon if whole.area else shapely.MultiLineString
    return mapping(parts[0] if len(parts) == 1 else several(parts))


def _properties(receiver: Party | EavesdropperArea) -> dict[str, object]:
    return {key: getattr(receiver, key) for key in ("id", "uncertainty_m", "gain_db", "height_m")}


def _qgroundcontrol_plan(scenario: Scenario, plan: Plan) -> str:
    """A QGroundControl plan of the path and the airspace, as a preview: it cannot hold the radio's schedule."""
    origin, uav = _origin(scenario), scenario.uav
    path = _simplified(_path(scenario, plan), scenario)
    places, heights_m = [origin.to_geodetic(as_point(point)) for point in path], path[:, 2].tolist()
    steps = [
        (_TAKE_OFF, places[0], uav.altitude_m),
        *((_WAYPOINT, *stop) for stop in zip(places[1:], heights_m[1:], strict=True)),
        (_LAND, places[-1], 0),
    ]
    items = [
        {
            "type": "SimpleItem",
            "doJumpId": number,
            "command": command,
            "frame": _ABOVE_HOME,
            "params": [0, 0, 0, None, *place, altitude_m],
            "autoContinue": True,
            "Altitude": altitude_m,
            "AltitudeMode": 1,
            "AMSLAltAboveTerrain": None,
        }
        for number, (command, place, altitude_m) in enumerate(steps, start=1)
    ]
    circles, polygons = [], []
    for shape, is_fence in scenario.airspace.shapes:
        if isinstance(shape, Circle):
            circle = {"center": origin.to_geodetic(shape.center), "radius": shape.radius_m}
            circles.append({"version": 1, "inclusion": is_fence, "circle": circle})
        else:
            for outline, is_inclusion in _without_holes(shape.outline(covering=True), is_fence=is_fence):
                clockwise = list(map(origin.to_geodetic, orient(outline, -1).exterior.coords[:-1]))
                polygons.append({"version": 1, "inclusion": is_inclusion, "polygon": clockwise})
    mission = {
        "version": 2,
        "firmwareType": 12,  # PX4
        "vehicleType": 2,  # quadrotor
        "globalPlanAltitudeMode": 1,
        "cruiseSpeed": uav.max_speed_mps,
        "hoverSpeed": uav.max_speed_mps,
        "plannedHomePosition": [*places[0], 0],
        "items": items,
    }
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "secure_uav_planner",
        "mission": mission,
        "geoFence": {"version": 2, "circles": circles, "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def _simplified(path: FloatArray, scenario: Scenario) -> FloatArray:
    """The path simplified by Douglas-Peucker, keeping each waypoint that holds it clear of a zone or a building."""
    kept, ends = [0], [len(path) - 1]
    airspace = scenario.airspace.grown(scenario.uav.uncertainty_m, scenario.uav.start)
    while ends:
        first, last = kept[-1], ends[-1]
        chord = path[[first, last]]
        offsets, span = path[first + 1 : last] - chord[0], chord[1] - chord[0]
        along = np.clip(offsets @ span / max(span @ span, 1e-18), 0, 1)
        off_m = np.linalg.norm(offsets - along[:, None] * span, axis=1)
        near = scenario.buildings.violations(chord[:, :2], chord[:, 2], scenario.uav.building_clearance_m)
        if len(off_m) and (off_m.max() > _PREVIEW_TOLERANCE_M or not airspace.admits(chord[:, :2]) or any(near)):
            ends.append(first + 1 + int(off_m.argmax()))
        else:
            kept.append(ends.pop())
    return path[kept]


def _without_holes(polygon: shapely.Polygon, *, is_fence: bool) -> Iterator[tuple[shapely.Polygon, bool]]:
    """The polygon as parts with no holes, for QGroundControl, each with whether it is an inclusion.

    A fence's holes become exclusions, and a zone is cut through each of its holes.
    """
    if is_fence or not polygon.interiors:
        yield shapely.Polygon(polygon.exterior), is_fence
        yield from ((shapely.Polygon(hole), False) for hole in polygon.interiors)
        return
    x, (_, south, _, north) = shapely.Polygon(polygon.interiors[0]).centroid.x, polygon.bounds
    for part in split(polygon, shapely.LineString([(x, south - 1), (x, north + 1)])).geoms:
        yield from _without_holes(part, is_fence=False)


_EXPORTS: dict[str, Callable[[Scenario, Plan], str]] = {
    ".csv": _table,
    ".geojson": _geojson,
    ".plan": _qgroundcontrol_plan,
}
