"""No-fly zones and the geofence."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from secure_uav.errors import FieldError, quote
from secure_uav.model.checks import FARTHEST_M, check_point, check_range
from secure_uav.model.frozen import freeze
from secure_uav.model.geometry import BoolArray, FloatArray, Point, as_points, lengths, mitred

TOLERANCE_M = 1e-6
MOST_CORNERS = 2000  # in a file or a message; inflating adds more
_CIRCLE_SIDES = 24
_CIRCLE_ERROR_M = 0.4


@dataclass(frozen=True)
class Circle:
    """A round zone or fence."""

    center: Point
    radius_m: float
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        freeze(self, "center")
        check_point("center", self.center)
        check_range("radius_m", self.radius_m, 1e-3, FARTHEST_M)

    @property
    def corner_count(self) -> int:
        """The fewest corners with which a polygon approximates the circle to within 0.4 m."""
        return math.ceil(math.pi / math.acos(self.radius_m / (self.radius_m + _CIRCLE_ERROR_M)))

    def depth(self, points: FloatArray) -> FloatArray:
        """How far inside the circle each point is, in metres; negative outside."""
        return self.radius_m - lengths(points - self.center)

    def is_entered(self, path: FloatArray) -> bool:
        """Whether straight lines between these points pass through the inside."""
        return bool(_line(path).distance(shapely.Point(self.center)) < self.radius_m - TOLERANCE_M)

    def is_left(self, path: FloatArray) -> bool:
        """Whether straight lines between these points pass through the outside."""
        return bool(self.depth(path).min() < -TOLERANCE_M)

    def outline(self, *, covering: bool) -> shapely.Polygon:
        """A polygon that covers the circle, or else one that the circle covers."""
        sides = max(self.corner_count, _CIRCLE_SIDES if covering else 8 * _CIRCLE_SIDES)
        radius = self.radius_m / np.cos(np.pi / sides) if covering else self.radius_m
        angles = np.arange(sides) * 2 * np.pi / sides
        return shapely.Polygon(self.center + radius * np.column_stack([np.cos(angles), np.sin(angles)]))

    def grown(self, margin_m: float, around: Point) -> "Circle":
        """The circle widened by this many metres, or narrowed if that is negative."""
        return replace(self, radius_m=max(self.radius_m + margin_m, 1e-3))

    def mapped(self, move: Callable[[Point], Point]) -> "Circle":
        """The circle translated by `move`."""
        return replace(self, center=move(self.center))


@dataclass(frozen=True)
class Polygon:
    """A zone or fence with straight sides that do not cross. It may be concave, and have holes."""

    corners: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()
    name: str = field(default="", compare=False)
    is_building: bool = field(default=False, compare=False, repr=False)
    """Whether the package has made this zone of a building, or of a user, that is too tall to fly over."""

    def __post_init__(self) -> None:
        freeze(self, "corners", depth=2)
        freeze(self, "holes", depth=3)
        for number, ring in enumerate((self.corners, *self.holes)):
            place = f"polygon[{number}]" if self.holes else "polygon"
            for index, corner in enumerate(ring):
                check_point(f"{place}[{index}]", corner)
            if len(set(map(tuple, ring))) < 3:
                raise FieldError(place, list(ring), "it needs at least 3 different corners")
        if not self._shape.is_valid:
            advice = f"its sides cross or touch ({shapely.is_valid_reason(self._shape)}); "
            advice += (
                "list the outline first, with each hole inside it"
                if self.holes
                else "list the corners in order round it"
            )
            raise FieldError("polygon", [list(corner) for corner in self.corners], advice)

    @property
    def corner_count(self) -> int:
        """The number of corners, including those of the holes."""
        return len(self.corners) + sum(map(len, self.holes))

    @cached_property
    def _shape(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners, self.holes)

    @cached_property
    def _edge(self) -> shapely.Geometry:
        return self._shape.boundary

    @cached_property
    def _core(self) -> shapely.Geometry:
        return mitred(self._shape, -TOLERANCE_M)

    @cached_property
    def _hull(self) -> shapely.Geometry:
        return mitred(self._shape, TOLERANCE_M)

    def depth(self, points: FloatArray) -> FloatArray:
        """How far inside the polygon each point is, in metres; negative outside."""
        gap = shapely.distance(self._edge, shapely.points(points))
        return np.asarray(np.where(shapely.contains_xy(self._shape, points[:, 0], points[:, 1]), gap, -gap))

    def is_entered(self, path: FloatArray) -> bool:
        """Whether straight lines between these points pass through the inside."""
        return bool(self._core.intersects(_line(path)))

    def is_left(self, path: FloatArray) -> bool:
        """Whether straight lines between these points pass through the outside."""
        return not self._hull.covers(_line(path))

    def outline(self, *, covering: bool) -> shapely.Polygon:
        """The polygon as a Shapely geometry. It is exact, so `covering` makes no difference."""
        return self._shape

    def grown(self, margin_m: float, around: Point) -> "Polygon":
        """The polygon widened by this many metres, or narrowed if negative. If it splits, the part nearest `around`."""
        parts = shapely.get_parts(mitred(self._shape, margin_m, 1.5))
        nearest = min(parts, key=shapely.Point(around).distance)
        if nearest.is_empty:
            return self
        corners, *holes = (tuple(ring.coords[:-1]) for ring in shapely.get_rings(nearest))
        return replace(self, corners=corners, holes=tuple(holes))

    def mapped(self, move: Callable[[Point], Point]) -> "Polygon":
        """The polygon translated by `move`."""
        holes = tuple(tuple(map(move, hole)) for hole in self.holes)
        return replace(self, corners=tuple(map(move, self.corners)), holes=holes)


Shape = Circle | Polygon


def is_building(zone: Shape) -> bool:
    """Whether a zone stands for a tall building, or a user who is as high."""
    return isinstance(zone, Polygon) and zone.is_building


@dataclass(frozen=True)
class Airspace:
    """Where the UAV may fly: outside every zone and inside the fence. Their edges are allowed."""

    no_fly_zones: tuple[Shape, ...] = ()
    geofence: Shape | None = None

    def __post_init__(self) -> None:
        freeze(self, "no_fly_zones")

    @property
    def is_open(self) -> bool:
        """Whether the UAV may fly anywhere."""
        return not self.no_fly_zones and self.geofence is None

    @property
    def shapes(self) -> list[tuple[Shape, bool]]:
        """Every zone and the fence, each with whether it is the fence."""
        return [*((zone, False) for zone in self.no_fly_zones), *([(self.geofence, True)] if self.geofence else [])]

    def allows(self, points: FloatArray) -> BoolArray:
        """For each point, whether the UAV may be there."""
        allowed = np.ones(len(points), dtype=bool)
        for zone in self.no_fly_zones:
            allowed &= zone.depth(points) <= TOLERANCE_M
        if self.geofence is not None:
            allowed &= self.geofence.depth(points) >= -TOLERANCE_M
        return allowed

    def violations(self, path: FloatArray) -> Iterator[str]:
        """What is wrong with flying straight lines between these points."""
        for index, zone in enumerate(self.no_fly_zones):
            if zone.is_entered(path):
                named = f"inside no_fly_zones[{index}]" + f", {quote(zone.name)}" * bool(zone.name)
                yield f"within building_clearance_m of {zone.name}" if is_building(zone) else named
        if self.geofence is not None and self.geofence.is_left(path):
            yield "outside the geofence" + f", {quote(self.geofence.name)}" * bool(self.geofence.name)

    def admits(self, path: FloatArray) -> bool:
        """Whether the UAV may fly straight lines between these points."""
        return next(self.violations(path), None) is None

    def grown(self, margin_m: float, around: Point) -> "Airspace":
        """Every zone widened and the fence drawn in. If the fence splits, its part nearest `around`."""
        zones = tuple(zone.grown(margin_m, around) for zone in self.no_fly_zones)
        return Airspace(zones, self.geofence and self.geofence.grown(-margin_m, around))

    def with_clearance(self, clearance_m: float, keep: Point) -> "Airspace":
        """The inflated airspace: zones widened and the fence drawn in, by less where that would shut out `keep`."""

        def widen(shape: Shape, sign: int) -> Shape:
            for share in (1.0, 0.5, 0.25, 0.1):
                wider = shape.grown(sign * share * clearance_m, keep)
                if sign * wider.depth(as_points(keep))[0] < 0:
                    return wider
            return shape

        fence = None if self.geofence is None else widen(self.geofence, -1)
        return Airspace(tuple(widen(zone, 1) for zone in self.no_fly_zones), fence)

    def mapped(self, move: Callable[[Point], Point]) -> "Airspace":
        """The airspace translated by `move`."""
        fence = None if self.geofence is None else self.geofence.mapped(move)
        return Airspace(tuple(zone.mapped(move) for zone in self.no_fly_zones), fence)


def _line(path: FloatArray) -> shapely.Geometry:
    return shapely.LineString(path) if np.ptp(path, axis=0).any() else shapely.Point(path[0])
