"""Buildings: they block a user's link, and the UAV keeps clear of them. They never hide it from an eavesdropper."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from secure_uav.errors import FieldError, quote
from secure_uav.model.airspace import TOLERANCE_M, Polygon
from secure_uav.model.checks import check_range
from secure_uav.model.geometry import BoolArray, FloatArray, IntArray, Point, lengths, mitred
from secure_uav.model.parties import HIGHEST_M

MOST_BUILDINGS = 50_000
UNKNOWN_HEIGHT_M = 1000.0
"""What a building of unknown height counts as. Nothing that has been built is this tall."""
OVERHEAD = 0.15  # in altitudes: how far across still counts as straight above
_TINY_M = 1e-9  # GEOS takes a line of no length for no line
_MOST_RAYS = 20_000  # at once
_SIGHT_ALTITUDES = 8.0  # `sight_m` looks no farther
_NEIGHBOURHOOD_M = 300.0
_NEAR_WALL = 0.8  # of its distance from the nearest wall: how far a user is taken to stray, at most


@dataclass(frozen=True)
class Building:
    """A footprint with a flat roof. Its holes are courtyards. Buildings may touch and overlap."""

    footprint: Polygon
    height_m: float

    def __post_init__(self) -> None:
        if not isinstance(self.footprint, Polygon):
            raise FieldError("footprint", self.footprint, "it must be a Polygon")
        check_range("height_m", self.height_m, 0, HIGHEST_M)


@dataclass(frozen=True, eq=False)
class Town:
    """A scenario's buildings, with an index, so that only those nearby cost anything. It iterates as `Building`."""

    given: tuple[Building, ...]
    shift_m: Point = (0.0, 0.0)
    """From where they were given to where they stand, since moving thousands of polygons one by one is slow."""
    stray_s: float | None = None
    """If set, plans count a wall that may be in the way, as the gate does, once a user has moved for this long."""
    unheard: tuple[str, ...] = ()
    """The users who seem to be behind a wall that the map lacks. Plans serve them only from nearly straight above."""
    margins_m: tuple[float, float] = (0.0, 0.0)
    """What a plan that descends keeps on top of the clearance, across and above, since it is not flown exactly."""

    @classmethod
    def of(cls, buildings: Iterable[Building]) -> "Town":
        """A town of these buildings."""
        if isinstance(buildings, Town):
            return buildings
        listed = tuple(buildings)
        if len(listed) > MOST_BUILDINGS or not all(isinstance(building, Building) for building in listed):
            raise FieldError("buildings", f"{len(listed)} long", f"list at most {MOST_BUILDINGS}, each a Building")
        return cls(listed)

    @cached_property
    def shapes(self) -> NDArray[Any]:
        """The footprints, as Shapely polygons."""
        return _read_only(_shifted([one.footprint.outline(covering=True) for one in self.given], self.shift_m))

    @cached_property
    def roofs_m(self) -> FloatArray:
        """The height of each building."""
        return _read_only(np.array([building.height_m for building in self.given], dtype=float))

    def __len__(self) -> int:
        return len(self.given)

    def __iter__(self) -> Iterator[Building]:
        for shape, given in zip(self.shapes, self.given, strict=True):
            yield Building(_polygon(shape, given.footprint.name), given.height_m) if any(self.shift_m) else given

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Town) or len(self) != len(other):
            return False
        return self.shapes is other.shapes or bool(
            (self.roofs_m == other.roofs_m).all() and shapely.equals_exact(self.shapes, other.shapes).all()
        )

    def __hash__(self) -> int:
        return hash(self.roofs_m.tobytes())

    def changed(self, **fields: Any) -> "Town":
        """The same buildings with other settings. They share one index."""
        town = replace(self, **fields)
        vars(town).update(shapes=self.shapes, roofs_m=self.roofs_m, _index=self._index, _circles=self._circles)
        return town

    def mapped(self, move: Callable[[Point], Point]) -> "Town":
        """The town translated by `move`."""
        if not self:
            return self
        town = replace(self, shift_m=move(self.shift_m))
        vars(town).update(shapes=_read_only(_shifted(self.shapes, move((0.0, 0.0)))), roofs_m=self.roofs_m)
        return town

    def blocks(
        self,
        users: FloatArray,
        user_heights_m: ArrayLike,
        points: FloatArray,
        altitudes_m: ArrayLike,
        user_errors_m: ArrayLike = 0.0,
        uav_error_m: float = 0.0,
        is_asked: ArrayLike = True,
    ) -> BoolArray:
        """Whether a building cuts the line from each user to the UAV, or may within these errors.

        All broadcast. A line that is not asked about counts as cut.
        """
        ends = users[..., 0], users[..., 1], user_heights_m, points[..., 0], points[..., 1], altitudes_m
        *columns, is_asked = np.broadcast_arrays(*ends, user_errors_m, is_asked)
        rays, blocked = np.column_stack([column[is_asked] for column in columns]), np.ones(is_asked.shape, dtype=bool)
        parts = [
            self._blocks(rays[first : first + _MOST_RAYS], uav_error_m) for first in range(0, len(rays), _MOST_RAYS)
        ]
        blocked[is_asked] = np.concatenate(parts) if parts else True
        return blocked

    def sight_m(
        self, user: FloatArray, height_m: float, altitudes_m: FloatArray, bearings: FloatArray, error_m: float
    ) -> FloatArray:
        """How far off the UAV is still seen by a user with this error, at each altitude (row) and bearing (column).

        The bearings rise within -pi to pi, anticlockwise from east.
        """
        place, far_m = shapely.Point(user), _SIGHT_ALTITUDES * max(altitudes_m.max(), height_m)
        near = self._index.query(place, "dwithin", far_m)
        near = near[self.roofs_m[near] > min(height_m, altitudes_m.min())]
        shapes, found_m = self.shapes[near], np.full((len(bearings), len(altitudes_m)), far_m)
        if not len(near) or (gap_m := shapely.distance(place, shapes).min()) == 0:
            return 0 * found_m.T if len(near) else found_m.T
        if error_m:
            shapes = shapely.buffer(shapes, min(error_m, _NEAR_WALL * gap_m), quad_segs=1)
        starts, spans, owners = walls_of(shapes)
        starts, spans = (starts - user) @ [1, 1j], spans @ [1, 1j]
        # Each wall meets only the bearings between those of its ends.
        turns, around = np.angle(1 + spans / starts), np.r_[bearings, bearings + 2 * np.pi]
        begins = np.angle(np.where(turns > 0, starts, starts + spans))
        first, end = np.searchsorted(around, begins - _TINY_M), np.searchsorted(around, begins + abs(turns) + _TINY_M)
        wall = np.repeat(np.arange(len(first)), end - first)
        ray = (np.arange(len(wall)) - np.repeat(np.cumsum(end - first) - end, end - first)) % len(bearings)
        across = (np.exp(-1j * bearings[ray]) * spans[wall]).imag
        to_wall_m = abs((starts.conj() * spans).imag[wall]) / np.maximum(abs(across), _TINY_M)
        to_wall_m = np.maximum(to_wall_m, np.minimum(abs(starts), abs(starts + spans))[wall] * (abs(across) < 1e-6))
        under = (self.roofs_m[near][owners[wall], None] - height_m) / np.maximum(altitudes_m - height_m, _TINY_M)
        np.minimum.at(found_m, ray, to_wall_m[:, None] / np.where(under > 0, np.minimum(under, 1), 1))
        return found_m.T

    def near(self, shapes: Any, within_m: float) -> IntArray:
        """Two rows of indices: of these Shapely geometries, and of a building within this distance of each."""
        return np.asarray(self._index.query(shapes, "dwithin", within_m))

    def highest_m(self, points: FloatArray, within_m: float) -> FloatArray:
        """The highest roof within this distance across of each point; 0 if there is none."""
        found_m, (rows, near) = np.zeros(len(points)), self.near(shapely.points(points[:, :2]), within_m)
        np.maximum.at(found_m, rows, self.roofs_m[near])
        return found_m

    def violations(self, path: FloatArray, altitudes_m: ArrayLike, clearance_m: float) -> Iterator[str]:
        """The buildings that straight lines between these points come too near to, across and above."""
        if not self:
            return
        starts, near_m = np.column_stack([path, np.broadcast_to(altitudes_m, len(path))]), clearance_m - TOLERANCE_M
        ends = np.vstack([starts[1:], starts[-1:]])
        is_up = ends[:, 2:] >= starts[:, 2:]
        low, high = np.where(is_up, starts, ends), np.where(is_up, ends, starts)
        is_low = low[:, 2] < self.roofs_m.max() + near_m
        low, spans = low[is_low], (high - low)[is_low]
        steps, near = self.near(_lines(low[:, :2], (low + spans)[:, :2]), max(near_m, 0))
        under = np.minimum((self.roofs_m[near] + near_m - low[steps, 2]) / np.maximum(spans[steps, 2], _TINY_M), 1)
        steps, near, under = steps[under > 0], near[under > 0], under[under > 0, None]
        gaps_m = shapely.distance(self.shapes[near], _lines(low[steps, :2], low[steps, :2] + under * spans[steps, :2]))
        for index in np.unique(near[gaps_m <= max(near_m, 0)]).tolist():
            yield f"within building_clearance_m of {self._label(index)}"

    def ground_taken(self, point: Point, clearance_m: float) -> BaseGeometry:
        """Where nothing may land, in the neighbourhood of this point."""
        near = self.near(shapely.points([point]), _NEIGHBOURHOOD_M)[1]
        return shapely.union_all(shapely.buffer(self.shapes[near], clearance_m, quad_segs=4))

    def towers(self, altitude_m: float, clearance_m: float) -> tuple[Polygon, ...]:
        """The buildings that a flight at this altitude must go round, as zones that include the clearance."""
        tall = np.flatnonzero(self.roofs_m + clearance_m > altitude_m + TOLERANCE_M)
        grown = mitred(self.shapes[tall], clearance_m + 1e-3, 1.5)
        return tuple(
            _polygon(shape, self._label(k), is_building=True) for k, shape in zip(tall.tolist(), grown, strict=True)
        )

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def _label(self, index: int) -> str:
        name = self.given[index].footprint.name
        return f"buildings[{index}]" + f", {quote(name)}" * bool(name)

    def _blocks(self, rays: FloatArray, uav_error_m: float) -> BoolArray:
        """Each row has a user's place and height, the UAV's, and the user's error. A ray is followed upwards."""
        is_up, blocked = rays[:, 5:6] >= rays[:, 2:3], np.zeros(len(rays), dtype=bool)
        low, high = np.where(is_up, rays[:, 0:3], rays[:, 3:6]), np.where(is_up, rays[:, 3:6], rays[:, 0:3])
        spans, rises_m, user_m = (high - low)[:, :2], np.maximum((high - low)[:, 2], _TINY_M), rays[:, 6]
        if not (self and len(rays)):
            return blocked
        if user_m.any():  # one who is reported outside stays outside
            places, inverse = np.unique(rays[:, :2] @ [1, 1j], return_inverse=True)
            gaps_m = self._index.query_nearest(
                shapely.points(places.real, places.imag), return_distance=True, all_matches=False
            )[1]
            user_m = np.minimum(user_m, _NEAR_WALL * gaps_m[inverse.ravel()])
        reach = low[:, :2] + np.clip((self.roofs_m.max() - low[:, 2]) / rises_m, 0, 1)[:, None] * spans
        widest_m = (user_m + uav_error_m)[:, None]
        boxes = np.hstack([np.minimum(low[:, :2], reach) - widest_m, np.maximum(low[:, :2], reach) + widest_m])
        ray, near = self._index.query(shapely.box(*boxes.T))
        under = np.minimum((self.roofs_m[near] - low[ray, 2]) / rises_m[ray], 1)  # the share of the ray below this roof
        widths_m = user_m[ray] + np.where(is_up[ray, 0], under, 1) * uav_error_m
        # Most pairs are told apart by the building's bounding circle, which is far quicker than its outline.
        centres, radii_m = (part[near] for part in self._circles)
        parts, offsets = under[:, None] * spans[ray], centres - low[ray, :2]
        along = np.clip((offsets * parts).sum(axis=1) / np.maximum((parts * parts).sum(axis=1), _TINY_M), 0, 1)
        close = (under > 0) & (lengths(offsets - along[:, None] * parts) <= radii_m + widths_m + TOLERANCE_M)
        ray, starts = ray[close], low[ray[close], :2]
        gaps_m = shapely.distance(self.shapes[near[close]], _lines(starts, starts + parts[close]))
        blocked[ray[gaps_m <= widths_m[close]]] = True
        return blocked

    @cached_property
    def _circles(self) -> tuple[FloatArray, FloatArray]:
        bounds = shapely.bounds(self.shapes)
        return (bounds[:, :2] + bounds[:, 2:]) / 2, lengths(bounds[:, 2:] - bounds[:, :2]) / 2


def walls_of(shapes: NDArray[Any]) -> tuple[FloatArray, FloatArray, IntArray]:
    """For each side of these footprints, in their order: where it starts, its span, and the index of its footprint."""
    rings, owners = shapely.get_rings(shapes, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    spans = np.diff(corners, axis=0)
    is_side = (ring[1:] == ring[:-1]) & spans.any(axis=1)
    return corners[:-1][is_side], spans[is_side], owners[ring[1:][is_side]]


def _shifted(shapes: ArrayLike, shift_m: Point) -> Any:
    return shapely.transform(np.array(shapes, dtype=object), lambda corners: corners + shift_m)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def _lines(starts: FloatArray, ends: FloatArray) -> Any:
    return shapely.linestrings(np.stack([starts, ends + _TINY_M], axis=1))


def _polygon(shape: shapely.Polygon, name: str, *, is_building: bool = False) -> Polygon:
    outline, *holes = (tuple(ring.coords[:-1]) for ring in shapely.get_rings(shape))
    return Polygon(outline, tuple(holes), name, is_building)
