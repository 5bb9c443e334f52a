"""Keeps the UAV `building_clearance_m` beside each user's disc, or that far above it."""

import math
from dataclasses import replace

import numpy as np
import shapely

from secure_uav.errors import quote
from secure_uav.model.airspace import TOLERANCE_M, Polygon
from secure_uav.model.geometry import Point
from secure_uav.model.parties import User
from secure_uav.model.uav import Uav

_QUARTER_SIDES = 4
_COVERING = 1 / math.cos(math.pi / 4 / _QUARTER_SIDES)  # from a circle's radius to that of the polygon round it
_LEAST_RADIUS_M = 0.01
_LONGEST_TRACK_S = 3600.0


def above_the_ground_users(uav: Uav) -> Uav:
    """Return the UAV with a descent that ends the clearance above the ground, so that it may hover over a user."""
    if uav.descent and uav.lowest_m < uav.building_clearance_m <= uav.start_position[2]:
        end = uav.end_position
        if end is None or uav.building_clearance_m <= end[2]:
            return replace(uav, descent=replace(uav.descent, min_altitude_m=uav.building_clearance_m))
    return uav


def is_in_the_way(uav: Uav, height_m: float, sag_m: float = 0.0) -> bool:
    """Return whether the UAV may fly too low to pass over a user at this height, if it sags by so much."""
    return height_m + uav.building_clearance_m > uav.lowest_m - sag_m + TOLERANCE_M


def zone_round(name: str, track: list[Point], radius_m: float) -> Polygon:
    """Return a zone that covers all within this distance of a user's place, or of its straight track."""
    core = shapely.MultiPoint(track).convex_hull
    outline = core.buffer(max(radius_m, _LEAST_RADIUS_M) * _COVERING, quad_segs=_QUARTER_SIDES)
    return Polygon(tuple(outline.exterior.coords[:-1]), name=f"the user {quote(name)}", is_building=True)


def zones_round_users(uav: Uav, users: tuple[User, ...]) -> tuple[Polygon, ...]:
    """Return zones that cover each user who is in the way, and its track. They leave the start and the end free."""
    ends, zones = shapely.MultiPoint([uav.start, uav.end_point or uav.start]), []
    for user in users:
        if not is_in_the_way(uav, user.height_m):
            continue
        radius_m = user.uncertainty_m + uav.building_clearance_m
        room_m = shapely.Point(user.position).distance(ends) / _COVERING - _LEAST_RADIUS_M
        if room_m > _LEAST_RADIUS_M:
            zones.append(zone_round(user.id, [user.position], min(radius_m, room_m)))
        if any(user.velocity_mps):
            last = np.add(user.position, np.multiply(user.velocity_mps, min(uav.max_flight_time_s, _LONGEST_TRACK_S)))
            away = shapely.LineString([user.position, last]) - ends.buffer(_COVERING**2 * radius_m + _LEAST_RADIUS_M)
            zones += [
                zone_round(user.id, list(part.coords), radius_m) for part in shapely.get_parts(away) if part.length
            ]
    return tuple(zones)
