"""What the map draws, as plain data in metres east and north."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from secure_uav import palette
from secure_uav.model.airspace import Shape
from secure_uav.model.geometry import as_points, simplified
from secure_uav.model.parties import Party
from secure_uav.model.scenario import Scenario
from secure_uav.model.town import UNKNOWN_HEIGHT_M
from secure_uav.view.snapshot import Snapshot
from secure_uav.view.words import duration

_DETAIL_M, _OLD_REPORT_S, _MOST_HIDDEN = 0.2, 5.0, 12
_BEST_RATE, _SHADES = 4.0, 9  # bit/s/Hz for the darkest shade


def site(scene: Scenario) -> dict[str, Any]:
    """What never changes."""
    fence, uav = scene.airspace.geofence, scene.uav
    return {
        "start": uav.start,
        "home": uav.end_point,
        "fence": fence and _outline(fence, "Fence"),
        "buildings": [_outline(b.footprint, _height_label(b.height_m)) for b in scene.buildings],
        "areas": [
            _outline(area.shape, f"{area.id}: eavesdroppers {'outside' if area.outside else 'inside'}")
            | {"outside": bool(area.outside)}
            for area in scene.eavesdropper_areas
        ],
    }


def zones(snapshot: Snapshot) -> list[dict[str, Any]]:
    """`id` is set for those that were added on the page."""
    return [_outline(z.shape, z.label) | {"id": z.own_id} for z in snapshot.zones]


def parties(snapshot: Snapshot) -> dict[str, Any]:
    """Users and eavesdroppers, each with the radius within which it is."""

    def mark(party: Party, caption: str = "") -> dict[str, Any]:
        age_s = 0 if snapshot.is_over else snapshot.ages_s.get(party.id, 0)
        old = f"seen {duration(age_s)} ago" if age_s > _OLD_REPORT_S else ""
        if party.id in snapshot.unreported:
            old = "not reported yet"
        place = {"at": _points(party.position)[0], "radius": round(party.uncertainty_m)}
        return {"id": party.id, **place, "old": bool(old), "caption": old or caption}

    scene = snapshot.scene
    eves = [mark(eve, palette.receiver_caption(eve.gain_db, eve.height_m)) for eve in scene.eavesdroppers]
    return {"users": list(map(mark, scene.users)), "eavesdroppers": eves}


def plan(snapshot: Snapshot) -> dict[str, Any] | None:
    """Its waypoints, with a 1 for each slot in which it sends."""
    if (timed := snapshot.plan) is None:
        return None
    return {"points": _points(timed.plan.waypoints), "sends": "".join("01"[bool(u)] for u in timed.plan.schedule)}


def vehicle(snapshot: Snapshot) -> dict[str, Any]:
    """The UAV, its place in the plan, its own route and its links."""
    status, timed, is_on = snapshot.status, snapshot.plan, not snapshot.is_over
    return {
        "at": snapshot.position and _points(snapshot.position)[0],
        "velocity": _points(snapshot.velocity)[0],
        "old": snapshot.has_old_position and is_on,
        "slot": max(timed.slot_at(status.stamp_s), 0) if timed and status else 0,
        "route": _points(snapshot.route),
        "end": status.way_home.end if status and status.way_home else None,
        "link": snapshot.radio.user if snapshot.radio and is_on else None,
        "hidden": _points(snapshot.hidden()[: _MOST_HIDDEN * is_on]),
    }


def trail(snapshot: Snapshot) -> list[Any]:
    """Where it has flown."""
    return _points(simplified(snapshot.trail, _DETAIL_M))


def secrecy(snapshot: Snapshot) -> dict[str, Any] | None:
    """Where a waiting user could be served from this height: rows of digits from the north, with 0 for nowhere."""
    if not snapshot.waiting or snapshot.is_over:
        return None
    scene = snapshot.scene
    points = as_points([scene.uav.start, *(user.position for user in scene.users)])
    room_m = max(0.3 * np.ptp(points, axis=0).max(), 3 * scene.uav.altitude_m)
    low, high = 50 * np.floor((points.min(axis=0) - room_m) / 50), 50 * np.ceil((points.max(axis=0) + room_m) / 50)
    shades = np.ceil(_SHADES * np.minimum(np.nan_to_num(snapshot.secrecy(low, high)) / _BEST_RATE, 1)).astype(int)
    return {"low": low.tolist(), "high": high.tolist(), "rows": ["".join(map(str, row)) for row in shades[::-1]]}


def _outline(shape: Shape, label: str) -> dict[str, Any]:
    polygon = shape.outline(covering=False)
    rings = [_points(ring.coords) for ring in shapely.get_rings(polygon)]
    return {
        "rings": rings,
        "label": label,
        "at": _points(polygon.representative_point().coords)[0],
        "box": polygon.bounds,
    }


def _points(points: ArrayLike) -> list[Any]:
    return list(np.nan_to_num(np.reshape(np.array(points, dtype=float), (-1, 2))).round(1).tolist())


def _height_label(height_m: float) -> str:
    return "height unknown" if height_m == UNKNOWN_HEIGHT_M else f"{height_m:g} m"
