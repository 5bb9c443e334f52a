"""What a map holds, whatever its format."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from secure_uav.errors import InputError, quote
from secure_uav.model.checks import LONGEST_ID
from secure_uav.model.frozen import FrozenDict
from secure_uav.model.geometry import FloatArray


class Area(NamedTuple):
    """A polygon or a circle from a map, in degrees with the longitude first."""

    name: str
    rings: list[FloatArray]
    """The outline and then its holes, or else a circle's centre."""
    radius_m: float | None = None
    is_inclusion: bool | None = None
    """Whether the UAV must stay inside it, rather than outside; None if the format does not say."""
    properties: Mapping[str, object] = FrozenDict()
    """What else the file says of it, by keys in lower case."""

    def outline(self, near_longitude_deg: float) -> shapely.Geometry:
        """The polygon, shifted to within 180° of this longitude. A self-crossing ring covers all that it encloses."""
        polygons = []
        for ring in self.rings:
            is_band = np.ptp(ring[:, 0]) == 360  # it is drawn round the Earth on purpose
            east = ring[:, 0] if is_band else np.unwrap(ring[:, 0], period=360)
            east = east - 360 * round((0.5 * (east.min() + east.max()) - near_longitude_deg) / 360)
            polygon = shapely.Polygon(np.column_stack([east, ring[:, 1]]))
            if not polygon.is_valid:
                faces = shapely.polygonize(shapely.get_parts(shapely.node(polygon.exterior)))
                polygon = shapely.union_all(shapely.get_parts(faces))
            polygons.append(polygon)
        return polygons[0].difference(shapely.union_all(polygons[1:])) if polygons[1:] else polygons[0]


@dataclass
class Map:
    """A file's areas, and a count of what else it has."""

    areas: list[Area] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def describe(self, first: int, properties: Mapping[str, object]) -> None:
        """Give these properties to the areas from this index on."""
        self.areas[first:] = [area._replace(properties=properties) for area in self.areas[first:]]

    def add_polygon(self, name: str, rings: Sequence[object], *, is_inclusion: bool | None = None) -> None:
        """Add an outline and its holes. Each corner begins with longitude and latitude. Raises InputError."""
        outline, *holes = [_degrees(name, ring) for ring in rings or [[]]]
        if len(set(map(tuple, outline.tolist()))) < 3:
            self.skipped["polygons that cover no ground, such as walls"] += 1
        else:
            self.areas.append(Area(_tidy(name), [outline, *(h for h in holes if len(h) >= 3)], None, is_inclusion))

    def add_circle(self, name: str, centre: object, radius_m: object, *, is_inclusion: bool | None = None) -> None:
        """Add a circle whose centre is a longitude and a latitude. Raises InputError."""
        if not isinstance(radius_m, int | float) or not 0 < radius_m < 1e7:
            raise InputError(f"{quote(name)} has the radius {quote(radius_m)}; it must be a number of metres above 0")
        self.areas.append(Area(_tidy(name), [_degrees(name, [centre])], float(radius_m), is_inclusion))


def _degrees(name: str, ring: object) -> FloatArray:
    try:
        points = np.array([(float(east), float(north)) for east, north, *_ in map(_list, _list(ring))])
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the corners of {quote(name)} are not pairs of numbers") from None
    points = points.reshape(-1, 2)
    for longitude, latitude in points[~(np.abs(points) <= (360, 90)).all(axis=1)][:1]:
        where = f"longitude {longitude:.10g}, latitude {latitude:.10g}"
        raise InputError(f"{quote(name)} has a corner at {where}; export it in degrees on WGS 84 (EPSG:4326)")
    return points


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError
    return value


def _tidy(name: str) -> str:
    """A name on one line, and no longer than an id."""
    return " ".join("".join(c if c.isprintable() else " " for c in name[: 2 * LONGEST_ID]).split())[:LONGEST_ID]
