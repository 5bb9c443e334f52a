"""The part of a scenario's maps that is loaded, and the fence that keeps the UAV on that part."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely

from secure_uav.files.fields import Field
from secure_uav.files.maps.areas import Area
from secure_uav.files.maps.projection import lies_within, projected, to_shapes
from secure_uav.files.maps.reader import read_map
from secure_uav.files.places import FARTHEST_FROM_ORIGIN_M, Places
from secure_uav.model.airspace import Airspace, Circle
from secure_uav.model.geometry import Point
from secure_uav.model.uav import Uav

_ROOM_M, _ROOM_SHARE = 2000.0, 1.5
_EDGE_NAME = "the edge of the loaded map"


def room_for(needed_m: float) -> float:
    """How far from its start a flight may want to go, if its farthest user or end is this far."""
    return _ROOM_M + _ROOM_SHARE * needed_m


class MapWindow:
    """A disc round the start. It holds all that the UAV can reach with the scenario's limits, and some room.

    Those limits can be raised in flight. So if a map has anything beyond the disc, the UAV must be fenced in.

    Args:
        places: The scenario's frame.
        uav: The vehicle, with the scenario's limits.
        stops: The users' positions.
    """

    def __init__(self, places: Places, uav: Uav, stops: Sequence[Point]) -> None:
        self.places = places
        self.needed_m = max(math.dist(stop, uav.start) for stop in (*stops, uav.end_point or uav.start))
        """The distance from the start to the farthest user or end."""
        range_m = max(uav.max_speed_mps * uav.max_flight_time_s, room_for(self.needed_m))
        self._edge = Circle(uav.start, min(range_m, 3 * FARTHEST_FROM_ORIGIN_M), _EDGE_NAME)
        self._within_m = math.hypot(*uav.start) + self._edge.radius_m + 2 * uav.building_clearance_m + 1
        self._cut_map: Path | None = None

    def read(self, entry: Field, path: Path, *, is_of_buildings: bool = False) -> list[Area]:
        """Return all the areas of the map that an entry names."""
        if self.places.origin is None:
            entry.fail(f"{entry.name} is a map, in degrees; add `origin: {{lat: ..., lon: ...}}` to the scenario")
        areas = read_map(path, is_of_buildings=is_of_buildings)
        if not (self._cut_map or all(lies_within(area, self.places.origin, self._within_m) for area in areas)):
            self._cut_map = path
        return areas

    def project(self, area: Area, *, covering: bool = True) -> Circle | shapely.Geometry | None:
        """Return at least the area's part in the window, in local metres, or None if there is none."""
        assert self.places.origin is not None
        return projected(area, self.places.origin, self._within_m, covering=covering)

    def fenced(self, airspace: Airspace) -> Airspace:
        """Return the airspace with its fence drawn in to the window, if a map that was read goes on beyond that."""
        if self._cut_map is None:
            return airspace
        if airspace.geofence is None:
            return replace(airspace, geofence=self._edge)
        fence, edge = airspace.geofence, self._edge.outline(covering=False)
        if self._edge.outline(covering=True).covers(fence.outline(covering=False)):
            return airspace
        parts = to_shapes(fence.outline(covering=False) & edge, fence.name, self._cut_map, covering=False)
        start = shapely.Point(self._edge.center)
        nearest = min(parts, key=lambda part: part.outline(covering=False).distance(start), default=fence)
        return replace(airspace, geofence=nearest)
