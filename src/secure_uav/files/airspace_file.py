"""A scenario's zones and fence: those that it lists, and those in the maps that it names."""

import itertools
from pathlib import Path
from typing import NamedTuple

import shapely

from secure_uav.errors import quote
from secure_uav.files.fields import Field
from secure_uav.files.map_window import MapWindow, room_for
from secure_uav.files.maps.areas import Area
from secure_uav.files.maps.projection import to_shapes
from secure_uav.files.maps.properties import is_excluded, sounds_excluded
from secure_uav.files.named_file import named_file
from secure_uav.files.zone_heights import ZoneHeights
from secure_uav.model.airspace import Airspace, Circle, Shape
from secure_uav.model.geometry import Point, mitred
from secure_uav.model.scenario import MOST_ZONES
from secure_uav.model.uav import Uav

_LEAST_ROOM_M = 200.0
_EDGE_M = 1.0


class _Zone(NamedTuple):
    name: str
    outline: shapely.Geometry
    circle: Circle | None
    source: Field


def read_airspace(zones: Field | None, fence: Field | None, window: MapWindow, uav: Uav) -> Airspace:
    """Read the zones and the fence. Of a map, only the zones near the mission are kept."""
    places = window.places
    entries = [] if zones is None else [zones] if named_file(zones) else zones.items(MOST_ZONES)
    listed = [places.shape(entry) for entry in entries if not named_file(entry)]
    sources: dict[Path, list[Field]] = {}
    for entry in filter(None, [*entries, fence]):
        if path := named_file(entry):
            sources.setdefault(path, []).append(entry)
    geofence, mapped = None if fence is None or named_file(fence) else places.shape(fence), list[_Zone]()
    if not sources:
        return Airspace(tuple(listed), geofence)

    for path, naming in sources.items():
        entry, heights = naming[-1], ZoneHeights(naming)
        areas = [_with_clearance(area, uav) for area in window.read(entry, path)]
        if entry is fence:
            is_inside = _are_inclusions(areas, [_zone(area, entry, window) for area in areas], uav.start)
        else:
            is_inside = [bool(area.is_inclusion) for area in areas]
        inclusions = list(itertools.compress(areas, is_inside))
        exclusions = [area for area, inside in zip(areas, is_inside, strict=True) if not inside]
        if entry is fence:
            inside = [(area, _zone(area, entry, window, is_fence=True)) for area in inclusions]
            geofence = _fence(entry, inside, uav.start)
        elif inclusions:
            entry.warn(f"skipped the inclusions of {path.name} ({len(inclusions)}); only geofence reads them")
        near = [(area, zone) for area in exclusions if (zone := _zone(area, entry, window))]
        if entry is not fence and not near:
            hint = " within reach; are its longitudes and latitudes swapped?" * bool(exclusions)
            entry.warn(f"{path.name} has no zone{hint}")
        counts = heights.forbidding([area for area, _ in near], uav.altitude_m)
        mapped += itertools.compress((zone for _, zone in near), counts)
    return _nearby_airspace(listed, mapped, geofence, uav.start, window.needed_m)


def _with_clearance(area: Area, uav: Uav) -> Area:
    """A mast or a power line among the zones is kept as far off as a building."""
    return area._replace(radius_m=area.radius_m + uav.building_clearance_m) if area.is_thin and area.radius_m else area


def _are_inclusions(areas: list[Area], zones: list[_Zone | None], start: Point) -> list[bool]:
    """For a fence's file. If only areas that sound excluded hold the start, they are the site all the same."""
    holds = [zone is not None and zone.outline.intersects(shapely.Point(start)) for zone in zones]
    marked = [is_excluded(area.properties) for area in areas]
    plain = [
        not (is_marked or sounds_excluded(area.name, area.properties))
        for area, is_marked in zip(areas, marked, strict=True)
    ]
    has_site = any(itertools.compress(plain, holds))
    return [
        (plain[index] or (holds[index] and not (has_site or marked[index])))
        if area.is_inclusion is None
        else area.is_inclusion
        for index, area in enumerate(areas)
    ]


def _zone(area: Area, entry: Field, window: MapWindow, *, is_fence: bool = False) -> _Zone | None:
    found = window.project(area, covering=not is_fence)
    if isinstance(found, Circle):
        return _Zone(area.name, found.outline(covering=not is_fence), found, entry)
    return None if found is None else _Zone(area.name, found, None, entry)


def _fence(entry: Field, areas: list[tuple[Area, _Zone | None]], start: Point) -> Shape | None:
    """The fence from a map: the overlap of a QGroundControl plan's inclusions, or else the union of the areas.

    If that has several parts, it is the one nearest the start.
    """
    if not areas:
        entry.warn(f"{entry.name} has no area to stay inside, so there is no fence")
        return None
    if 0 < len(drawn := [pair for pair in areas if not pair[0].is_line]) < len(areas):
        name = next(area.name for area, _ in areas if area.is_line)
        entry.warn(f"skipped the lines beside the fence's polygons, such as {quote(name)}, which may be routes")
        areas = drawn
    if len(areas) == 1 and (only := areas[0][1]) and only.circle:
        return only.circle
    outlines = [zone.outline if zone else shapely.Polygon() for _, zone in areas]
    allowed = (shapely.intersection_all if areas[0][0].is_inclusion else shapely.union_all)(outlines)
    if not areas[0][0].is_inclusion:
        inner, outer = shapely.STRtree(outlines).query(outlines, "within")
        for index in inner[shapely.area(outlines)[inner] < shapely.area(outlines)[outer]][:1]:
            entry.warn(
                f"{quote(areas[index][0].name)} lies inside the fence and is not marked as excluded, so the UAV may "
                "fly there; to keep it out, put `exclusion` in its name or its type"
            )
    parts = to_shapes(allowed, areas[0][0].name * (len(areas) == 1), entry.path, covering=False)
    if not parts:
        entry.fail(f"{entry.name} leaves no room: its areas do not overlap, or none lies within reach of the start")
    if len(parts) > 1:
        entry.warn(f"{entry.name} has {len(parts)} separate parts; only the one at the start is used")
    return min(parts, key=lambda part: part.outline(covering=False).distance(shapely.Point(start)))


def _nearby_airspace(
    listed: list[Shape], mapped: list[_Zone], fence: Shape | None, centre: Point, needed_m: float
) -> Airspace:
    """The airspace with only the map's zones near the mission.

    With no fence of its own, it gets a round one that keeps the UAV away from the zones that were dropped.
    """
    start = shapely.Point(centre)
    if fence is not None:
        inside = fence.outline(covering=True).buffer(_EDGE_M)
        return _clipped_airspace(listed, [zone for zone in mapped if zone.outline.intersects(inside)], inside, fence)
    away_m = sorted(part.distance(start) for zone in mapped for part in shapely.get_parts(zone.outline))
    radius_m, room = room_for(needed_m), MOST_ZONES // 2
    if len(away_m) > room:
        radius_m = max(min(radius_m, away_m[room] - 2 * _EDGE_M), needed_m + _LEAST_ROOM_M)
    dropped_m = [distance_m for distance_m in away_m if distance_m > radius_m + _EDGE_M]
    if not dropped_m:
        return _clipped_airspace(listed, mapped, None, None)
    fence = Circle(centre, dropped_m[0] - _EDGE_M, "the nearest zone that was dropped")
    mapped[0].source.warn(
        f"dropped the zones that are {dropped_m[0] / 1e3:.1f} km or more from the start ({len(dropped_m)}), and the "
        "flight stays nearer than that; give a geofence to choose the area yourself"
    )
    return _clipped_airspace(listed, mapped, start.buffer(dropped_m[0] - 0.5 * _EDGE_M, 4096), fence)


def _clipped_airspace(
    listed: list[Shape], mapped: list[_Zone], inside: shapely.Geometry | None, fence: Shape | None
) -> Airspace:
    """The airspace with the zones' parts that touch `inside`, clipped if large. Fails if there are too many."""
    zones = list(listed)
    shapely.prepare(inside)
    for zone in mapped:
        for part in shapely.get_parts(zone.outline):
            if inside is None or inside.intersects(part):
                near = part if inside is None else part & mitred(inside.envelope, _LEAST_ROOM_M)
                zones += [zone.circle] if zone.circle else to_shapes(near, zone.name, zone.source.path, covering=True)
        if len(zones) > MOST_ZONES:
            advice = "give a geofence, or a smaller one"
            zone.source.fail(f"with {quote(zone.name)} there are over {MOST_ZONES} zones near the mission; {advice}")
    return Airspace(tuple(zones), fence)
