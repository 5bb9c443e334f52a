"""Reads positions and shapes, in metres or in degrees, and warns where one seems to be typed for the other."""

import math
import re
from functools import partial

from secure_uav.errors import quote
from secure_uav.files.angles import parse_angle
from secure_uav.files.fields import Field
from secure_uav.model.airspace import MOST_CORNERS, Circle, Polygon, Shape
from secure_uav.model.checks import check_id
from secure_uav.model.geometry import Point, as_point
from secure_uav.model.origin import Origin

FARTHEST_FROM_ORIGIN_M = 100e3  # a flat frame stops making sense, and swapped coordinates land farther than this
_NEAR_DEG = 1.0
_ONE_SITE_DEG = 0.1
GEODETIC_KEYS = {
    **dict.fromkeys(("lat", "latitude", "latitude_deg"), "latitude_deg"),
    **dict.fromkeys(("lon", "lng", "longitude", "longitude_deg"), "longitude_deg"),
}
_HEIGHT_KEYS = ("alt", "altitude", "altitude_m", "alt_m", "height", "height_m", "elevation", "ele", "z")
_DEGREES = "{lat: 47.3977, lon: 8.5456}"


def vector(field: Field) -> Point:
    """Read an [east, north] pair."""
    return as_point(field.numbers("x", "y"))


def read_origin(field: Field) -> Origin:
    """Read the scenario's origin. A height is ignored with a warning, since maps and ground stations give one."""
    heights = [key for key in field.entries(fold=True) if key in _HEIGHT_KEYS] if field.is_mapping else []
    for key in heights:
        field.warn(f"{field.name}.{key} is not used: the ground is at z = 0, and every height counts from there")
    return _geodetic(field, *heights)


def _geodetic(field: Field, *ignored: str) -> Origin:
    if not field.is_mapping:
        field.refuse(f"write it as {_DEGREES}, in degrees with a decimal point")
    found = {key: value for key, value in field.entries(fold=True).items() if key not in ignored}
    for key, value in found.items():
        if key not in GEODETIC_KEYS:
            advice = "use a decimal point" if key.isdigit() else f"write it as {_DEGREES}"
            value.fail(f"{field.name} has the unknown key {quote(key)}; {advice}")
    if sorted(GEODETIC_KEYS[key] for key in found) != ["latitude_deg", "longitude_deg"]:
        field.fail(f"{field.name} has {' and '.join(found) or 'no keys'}; write it as {_DEGREES}")
    latitude, longitude = (found[key] for key in sorted(found, key=GEODETIC_KEYS.__getitem__))
    with field.checked():
        return Origin(
            *(item.parsed(partial(parse_angle, is_latitude=item is latitude)) for item in (latitude, longitude))
        )


class Places:
    """Reads one scenario's positions and shapes into its local frame."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin
        self._warned: set[str] = set()
        self._precise: tuple[Point, Field] | None = None

    def point(self, field: Field) -> Point:
        """Read a position that is given in metres or in degrees, as local metres."""
        if not field.is_mapping:
            return self.checked(vector(field), field)
        keys = field.entries(fold=True)
        for key in keys.keys() & _HEIGHT_KEYS:
            keys[key].fail(f"{field.name} cannot have the key {quote(key)}; a party's height goes in its height_m")
        if keys.keys() & {"x", "y"}:
            keys = field.record(("x", "y"))
            return self.checked((keys["x"].number(), keys["y"].number()), field)
        place = _geodetic(field)
        if self.origin is None:
            field.fail(f"{field.name} is a latitude and longitude; add `origin: {{lat: ..., lon: ...}}` to the file")
        if self._degrees_away(place.latitude_deg, place.longitude_deg) > _NEAR_DEG:
            where = f"{place.latitude_deg}, {place.longitude_deg}"
            is_swapped = self._degrees_away(place.longitude_deg, place.latitude_deg) <= _NEAR_DEG
            advice = "are lat and lon swapped?" if is_swapped else "check both: south and west are negative"
            field.fail(f"{field.name} is at {where}, over 100 km from the origin; {advice}")
        return self.origin.to_local(place.latitude_deg, place.longitude_deg)

    def checked(self, point: Point, field: Field) -> Point:
        """Return a point that was given in metres, with a warning if it looks like degrees or map coordinates."""
        if self.origin and math.hypot(*point) > FARTHEST_FROM_ORIGIN_M:
            where = "{:.4f}, {:.4f}".format(*self.origin.to_geodetic(point))
            advice = "If these are map coordinates such as UTM, leave the origin out, or give metres from it"
            self._warn_once("far", field, f"is {math.hypot(*point) / 1e3:.0f} km from the origin, at {where}. {advice}")
        elif self.origin and _is_precise(point, 2):
            for latitude, longitude in (point, point[::-1]):
                if self._degrees_away(latitude, longitude) < _NEAR_DEG:
                    self._warn_of_degrees(field, point, f"{{lat: {latitude}, lon: {longitude}}}")
        elif _is_precise(point, 3) and min(map(abs, point)) <= 90 and max(map(abs, point)) <= 180:
            first, first_field = self._precise = self._precise or (point, field)
            if 0 < math.dist(first, point) < _ONE_SITE_DEG:  # two places within centimetres of each other
                for suspect in ((first_field, first), (field, point)):
                    self._warn_of_degrees(*suspect, "{lat: ..., lon: ...}, and add an origin")
        return point

    def end(self, field: Field) -> Point | str:
        """Read `uav.end`: a position, or a word such as `start` or `free`."""
        return self.point(field) if field.is_list or field.is_mapping else field.text().strip().lower()

    def shape(self, field: Field, *also: str) -> Shape:
        """Read a circle or a polygon. `also` are further keys that the mapping must have."""
        if not field.is_mapping:
            field.refuse("write {polygon: [[x, y], ...]} or {center: [x, y], radius_m: r}")
        keys = field.record(also, ("polygon", "center", "radius_m", "name"))
        name, given = keys["name"].text() if "name" in keys else "", [key for key in keys if key not in (*also, "name")]
        if set(given) not in ({"polygon"}, {"center", "radius_m"}):
            field.fail(f"{field.name} has {' and '.join(given) or 'no shape'}; give polygon, or center and radius_m")
        with field.checked():
            if name:
                check_id("name", name)
            if "center" in keys:
                return Circle(self.point(keys["center"]), keys["radius_m"].number(), name)
            outline, *holes = (tuple(map(self.point, ring.items(MOST_CORNERS))) for ring in _rings(keys["polygon"]))
            polygon = Polygon(outline, tuple(holes), name)
        if polygon.corner_count > MOST_CORNERS:
            field.fail(f"{field.name} has {polygon.corner_count} corners with its holes; the limit is {MOST_CORNERS}")
        return polygon

    def solid_shape(self, field: Field, *also: str) -> Shape:
        """Read a circle, or a polygon with no holes."""
        if isinstance(shape := self.shape(field, *also), Polygon) and shape.holes:
            field.fail(f"{field.name} has holes, which only no_fly_zones and the geofence may have; split it in parts")
        return shape

    def _degrees_away(self, latitude_deg: float, longitude_deg: float) -> float:
        assert self.origin is not None
        east = math.remainder(longitude_deg - self.origin.longitude_deg, 360) * math.cos(math.radians(latitude_deg))
        return math.hypot(latitude_deg - self.origin.latitude_deg, east) if abs(longitude_deg) <= 180 else math.inf

    def _warn_of_degrees(self, field: Field, point: Point, advice: str) -> None:
        owner = re.sub(r"(\[\d+\])+$", "", field.name)
        self._warn_once(owner, field, f"is {list(point)}, which counts as metres. If it is in degrees, write {advice}")

    def _warn_once(self, kind: str, field: Field, message: str) -> None:
        """Warn about a field, but only once for each shape, track or party."""
        if kind not in self._warned:
            self._warned.add(kind)
            field.warn(f"{field.name} {message}")


def _is_precise(point: Point, decimals: int) -> bool:
    """Whether the point has this many decimals, which few would type for metres."""
    return any(round(value, decimals - 1) != value for value in point)


def _rings(polygon: Field) -> list[Field]:
    """A list of corners, or a list of such lists: the outline, then its holes."""
    first = next(iter(polygon.items(MOST_CORNERS)), None)
    inner = next(iter(first.items()), None) if first and first.is_list else None
    return polygon.items() if inner and (inner.is_list or inner.is_mapping) else [polygon]
