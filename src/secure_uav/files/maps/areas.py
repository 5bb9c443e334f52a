"""What a map holds, whatever its format."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np
import shapely

from secure_uav.errors import InputError, quote
from secure_uav.files.maps.lines import joined, outlines_of
from secure_uav.files.maps.obstacles import is_on_the_ground, is_tall_structure, reach_of
from secure_uav.files.maps.properties import Properties, radius_of
from secure_uav.model.checks import LONGEST_ID
from secure_uav.model.frozen import FrozenDict
from secure_uav.model.geometry import FloatArray

_HOLE_SHARE = 0.99


class Area(NamedTuple):
    """A polygon, a circle or a corridor from a map, in degrees with the longitude first."""

    name: str
    rings: list[FloatArray]
    """The outline and then its holes. With a radius, a circle's centre or a corridor's middle line."""
    radius_m: float | None = None
    is_inclusion: bool | None = None
    """Whether the UAV must stay inside it, rather than outside; None if the format does not say."""
    properties: Properties = FrozenDict()
    is_line: bool = False
    """Whether it was drawn as a line."""
    is_thin: bool = False
    """Whether it is an obstacle that was drawn with no width, such as a mast or a power line."""

    def outline(self, near_longitude_deg: float, *, covering: bool) -> shapely.Geometry:
        """The polygon, shifted to within 180° of this longitude. A self-crossing ring covers all that it encloses.

        If `covering`, a further ring that is no hole in the outline is a part of its own, as some tools write it.
        """
        outline, *holes = (_enclosed(unwrapped(ring, near_longitude_deg)) for ring in self.rings)
        parts = [outline]
        for hole in holes:
            if covering and not _HOLE_SHARE * hole.area <= (hole & outline).area < outline.area * (1 - 1e-9):
                parts.append(hole)
            else:
                parts[0] -= hole
        return shapely.union_all(parts) if parts[1:] else parts[0]


def unwrapped(ring: FloatArray, near_longitude_deg: float) -> FloatArray:
    """The corners with no jump at the antimeridian, and within 180° of this longitude."""
    east = ring[:, 0]
    if (span := np.ptp(east)) > 180 and span != 360:  # one of 360° is drawn round the Earth on purpose
        east = np.unwrap(east, period=360)
    return np.column_stack(
        [east - 360 * round((0.5 * (east.min() + east.max()) - near_longitude_deg) / 360), ring[:, 1]]
    )


def _enclosed(ring: FloatArray) -> shapely.Geometry:
    if (polygon := shapely.Polygon(ring)).is_valid:
        return polygon
    return shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.node(polygon.exterior)))))


@dataclass
class Map:
    """A file's areas, and a count of what else it has."""

    areas: list[Area] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    is_cut_short: bool = False
    is_of_buildings: bool = False
    """If so, a point or a line is an obstacle unless the map denies that. If not, only if the map says so."""


class Feature(NamedTuple):
    """One named thing in a map, which adds its geometries to `found`. Each method raises InputError."""

    found: Map
    name: str = ""
    properties: Properties = FrozenDict()
    to_degrees: Callable[[FloatArray], FloatArray] | None = None
    is_inclusion: bool | None = None

    def having(self, properties: Mapping[str, object]) -> "Feature":
        """The same with further properties."""
        return self._replace(properties={**self.properties, **properties} if self.properties else properties)

    def refuse(self, problem: str, advice: str = "correct it, or delete it and write it into the scenario") -> NoReturn:
        """Stop the plan, since a zone would be lost."""
        raise InputError(f"{quote(self.name) if self.name else 'it'} {problem}; {advice}")

    def add_polygon(self, rings: Sequence[object]) -> None:
        """Add an outline and its holes. Each corner begins with longitude and latitude."""
        if corners := list(filter(_has_three_corners, map(self.corners, rings))):
            self._add(corners)
        elif self._obstacle_reach_m():
            self.add_lines(rings[:1])  # a wall
        else:
            self.found.skipped["polygons that cover no ground, such as walls"] += 1

    def add_circle(self, centre: object, radius_m: object) -> None:
        """Add a circle whose centre is a longitude and a latitude."""
        self.add_corridor([centre], radius_m)

    def add_corridor(self, line: object, radius_m: object) -> None:
        """Add all that is within a distance of a line."""
        self._add([self.corners(line)], self._checked(radius_m))

    def add_points(self, points: Sequence[object]) -> None:
        """Add a circle for each, if it is an obstacle or the properties give a radius."""
        if not points:
            return
        radius_m, reach_m = self._radius_m(), self._obstacle_reach_m()
        for point in points:
            if reach_m > radius_m:
                self._add([self.corners([point])], reach_m, is_thin=True)
            elif radius_m:
                self.add_circle(point, radius_m)
            else:
                self.found.skipped["points"] += 1

    def add_lines(self, pieces: Sequence[object]) -> None:
        """What they enclose is an area, and so is what lies within their buffer. A power line is an obstacle."""
        lines = []
        for piece in pieces:
            try:
                lines += [line] if len(line := self.corners(piece)) > 1 else []
            except InputError:
                may_enclose = not isinstance(piece, list) or len(piece) > 2
                if may_enclose or self._radius_m() or self._obstacle_reach_m():
                    raise
        self.found.skipped.update(["lines"] * (not lines))
        is_upright = [not np.ptp(line, axis=0).any() for line in lines]  # as a mast is drawn in three dimensions
        self.add_points([line[0] for line in itertools.compress(lines, is_upright)])
        for line in joined([line for line, upright in zip(lines, is_upright, strict=True) if not upright]):
            for outline in (outlines := outlines_of(line)):
                self._add([outline], is_line=True)
            radius_m = self._radius_m(only_buffers=bool(outlines))  # a drawn circle often states its radius
            if (reach_m := self._obstacle_reach_m(is_outline=bool(outlines))) > radius_m:
                self._add([line], reach_m, is_line=True, is_thin=True)
            elif radius_m:
                self._add([line], self._checked(radius_m), is_line=True)
            elif not outlines:
                self.found.skipped["lines"] += 1

    def parts(self, value: object) -> list[Any]:
        """A list of geometries, rings or points."""
        if not isinstance(value, list | np.ndarray):
            self.refuse(f"has {quote(value)} in place of a list")
        return list(value)

    def corners(self, ring: object) -> FloatArray:
        """A list of corners as an array of degrees."""
        try:
            points = ring[:, :2] if isinstance(ring, np.ndarray) else np.array(list(map(_pair, _list(ring))))
        except (TypeError, ValueError, OverflowError, IndexError):
            self.refuse("has corners that are not pairs of numbers")
        if not len(points):
            return np.zeros((0, 2))
        try:
            points = self.to_degrees(points) if self.to_degrees else points
        except InputError as error:
            self.refuse(str(error), "correct the file's coordinate system, or export it in degrees on WGS 84")
        if not (is_valid := np.abs(points) <= (360, 90)).all():
            where = "longitude {:.10g}, latitude {:.10g}".format(*points[is_valid.all(axis=1).argmin()])
            self.refuse(f"has a corner at {where}", "export it in degrees on WGS 84 (EPSG:4326)")
        return points

    def _checked(self, radius_m: object) -> float:
        if not isinstance(radius_m, int | float) or not 1e-3 <= radius_m < 1e7:
            self.refuse(f"has the radius {quote(radius_m)}", "it must be a number of metres above 0")
        return float(radius_m)

    def _radius_m(self, *, only_buffers: bool = False) -> float:
        try:
            return radius_of(self.properties, only_buffers=only_buffers)
        except InputError as error:
            self.refuse(str(error), "write a number and its unit, such as 1500 m, or 0 if it has no area")

    def _obstacle_reach_m(self, *, is_outline: bool = False) -> float:
        """How far to each side this point or line is an obstacle; 0 if it is none."""
        if self.found.is_of_buildings and not is_outline:
            is_obstacle = not is_on_the_ground(self.name, self.properties)
        else:
            is_obstacle = is_tall_structure(self.name, self.properties)
        return reach_of(self.name, self.properties) if is_obstacle else 0.0

    def _add(
        self, rings: list[FloatArray], radius_m: float | None = None, *, is_line: bool = False, is_thin: bool = False
    ) -> None:
        name = "".join(c if c.isprintable() else " " for c in self.name[: 2 * LONGEST_ID])
        name = " ".join(name.split())[:LONGEST_ID] or "polygon"
        is_inclusion = False if is_thin else self.is_inclusion
        self.found.areas.append(Area(name, rings, radius_m, is_inclusion, self.properties, is_line, is_thin))


def _has_three_corners(ring: FloatArray) -> bool:
    return any(len(set(map(tuple, part.tolist()))) >= 3 for part in (ring[:4], ring))


def _pair(corner: object) -> tuple[float, float]:
    east, north, *_ = _list(corner)
    return float(east), float(north)


def _list(value: object) -> Sequence[float]:
    if not isinstance(value, list | tuple | np.ndarray):
        raise TypeError
    return list(value)
