"""A plan as CSV, GeoJSON or a QGroundControl mission. The file's suffix chooses."""

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.polygon import orient

from secure_uav.errors import InputError
from secure_uav.files.output import text_cell, write_text
from secure_uav.model.airspace import Circle
from secure_uav.model.geometry import as_point
from secure_uav.model.origin import Origin
from secure_uav.model.parties import EavesdropperArea, Party
from secure_uav.model.plan import Plan, slot_rates
from secure_uav.model.scenario import Scenario

_PREVIEW_TOLERANCE_M = 0.5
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


def _table(scenario: Scenario, plan: Plan) -> str:
    text, rates = io.StringIO(), slot_rates(scenario, plan) * scenario.radio.bandwidth_hz
    writer = csv.writer(text, lineterminator="\n")
    geodetic = ("latitude_deg", "longitude_deg") if scenario.origin else ()
    writer.writerow(("slot", "t_s", "x_m", "y_m", "z_m", "user", "secrecy_rate_bps", *geodetic))
    for slot, (point, user, rate) in enumerate(
        zip(plan.waypoints.tolist(), plan.schedule, rates.tolist(), strict=True)
    ):
        place = scenario.origin.to_geodetic(point) if scenario.origin else ()
        writer.writerow(
            (slot, round(slot * plan.slot_s, 9), *point, scenario.uav.altitude_m, text_cell(user), rate, *place)
        )
    return text.getvalue()


def _geojson(scenario: Scenario, plan: Plan) -> str:
    origin, features = _origin(scenario), []

    def add(geometry: str, points: Iterable[Sequence[float]], **properties: object) -> None:
        positions: Any = [origin.to_geodetic(as_point(point))[::-1] for point in points]  # longitude first
        coordinates = {"Point": positions[0], "LineString": positions, "Polygon": [positions]}[geometry]
        features.append(
            {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}
        )

    for user, run in itertools.groupby(range(plan.slots), plan.schedule.__getitem__):
        slots = list(run)
        points = plan.waypoints[[*slots, min(slots[-1] + 1, plan.slots - 1)]]
        add("LineString", points, kind="path", user=user, t_s=slots[0] * plan.slot_s, slots=len(slots))
    for kind, parties in (("user", scenario.users), ("eavesdropper", scenario.eavesdroppers)):
        for party in parties:
            add("Point", [party.position], kind=kind, **_traits(party))
    for area in scenario.eavesdropper_areas:
        outline = orient(area.shape.outline(covering=bool(area.inside))).exterior.coords
        add("Polygon", outline, kind="eavesdropper_inside" if area.inside else "eavesdropper_outside", **_traits(area))
    for shape, is_fence in scenario.airspace.shapes:
        add(
            "Polygon",
            orient(shape.outline(covering=not is_fence)).exterior.coords,
            kind="geofence" if is_fence else "no_fly_zone",
        )
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _traits(receiver: Party | EavesdropperArea) -> dict[str, object]:
    return {key: getattr(receiver, key) for key in ("id", "uncertainty_m", "gain_db", "height_m")}


def _ground_control(scenario: Scenario, plan: Plan) -> str:
    """The route alone, for a preview: a mission has no place for the timing of the radio."""
    origin, uav = _origin(scenario), scenario.uav
    route = shapely.LineString([*plan.waypoints, plan.waypoints[-1]]).simplify(
        _PREVIEW_TOLERANCE_M, preserve_topology=False
    )
    places = [origin.to_geodetic(point) for point in route.coords]
    steps = [
        (_TAKE_OFF, places[0], uav.altitude_m),
        *((_WAYPOINT, p, uav.altitude_m) for p in places[1:]),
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
            clockwise = orient(shape.outline(covering=True), -1).exterior.coords[:-1]
            polygons.append({"version": 1, "inclusion": is_fence, "polygon": list(map(origin.to_geodetic, clockwise))})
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


_EXPORTS: dict[str, Callable[[Scenario, Plan], str]] = {".csv": _table, ".geojson": _geojson, ".plan": _ground_control}
