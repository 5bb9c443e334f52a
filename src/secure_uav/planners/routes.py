"""Shortest routes through the airspace, on a visibility graph."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from shapely.geometry.polygon import orient

from secure_uav.errors import PlanningError
from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import BoolArray, FloatArray, IntArray, as_points, lengths

_CLEARANCE_M = 0.004


def free_space(airspace: Airspace, around: FloatArray, room_m: float) -> shapely.Geometry:
    """Where the UAV may fly. With no fence, it ends `room_m` beyond the zones and these points."""
    zones = shapely.union_all([zone.outline(covering=True) for zone in airspace.no_fly_zones])
    if airspace.geofence is not None:
        return airspace.geofence.outline(covering=False).difference(zones)
    corners = np.vstack([around, shapely.get_coordinates(zones)])
    return shapely.box(*(corners.min(axis=0) - room_m), *(corners.max(axis=0) + room_m)).difference(zones)


class Router:
    """Straight lines, for an airspace with no zone and no fence."""

    def reaches(self, points: FloatArray) -> BoolArray:
        """For each point, whether the UAV can get there."""
        return np.ones(points.shape[:-1], dtype=bool)

    def nearest(self, points: FloatArray) -> FloatArray:
        """The closest points that the UAV can get to."""
        return points

    def edge_points(self, count: int) -> FloatArray:
        """Points spread along the edges of where the UAV can get to."""
        return as_points([])

    def distances(self, points: FloatArray) -> FloatArray:
        """The length of the shortest route between each two of these points."""
        return lengths(points[:, None] - points)

    def route(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """The corners of the shortest route, with both ends."""
        return np.array([start, end])


class RegionRouter(Router):
    """Routes within the part of a region that holds the start."""

    def __init__(self, region: shapely.Geometry, start: FloatArray) -> None:
        inset = region.buffer(-_CLEARANCE_M, join_style="mitre")
        if inset.is_empty:
            raise PlanningError("the no-fly zones and the geofence leave no room to fly")
        self._region = orient(min(shapely.get_parts(inset), key=shapely.Point(start).distance))
        # Sight lines graze the region's corners, so they are tested against a slightly larger one.
        self._sight = self._region.buffer(_CLEARANCE_M / 2, join_style="mitre")
        shapely.prepare(self._sight)

    def reaches(self, points: FloatArray) -> BoolArray:
        return np.asarray(shapely.contains_xy(self._sight, points[..., 0], points[..., 1]))

    def nearest(self, points: FloatArray) -> FloatArray:
        points, outside = points.copy(), ~self.reaches(points)
        if outside.any():
            lines = shapely.shortest_line(self._region, shapely.points(points[outside]))
            points[outside] = shapely.get_coordinates(lines)[::2]
        return points

    def edge_points(self, count: int) -> FloatArray:
        edge = self._region.boundary
        return np.asarray(shapely.get_coordinates(edge.segmentize(edge.length / count)))

    def distances(self, points: FloatArray) -> FloatArray:
        return self._search(self.nearest(points))[0][:, -len(points) :]

    def route(self, start: FloatArray, end: FloatArray) -> FloatArray:
        ends = self.nearest(np.array([start, end]))
        stops = [ends[1], ends[0]]
        if not self._sees(ends[:1], ends[1:])[0]:
            nodes, before = np.vstack([self._corners[0], ends]), self._search(ends)[1][0]
            chain = [len(nodes) - 1]
            while before[chain[-1]] >= 0:
                chain.append(before[chain[-1]])
            stops = list(nodes[chain])
        path = np.array([start, *stops[::-1], end])
        return path[np.r_[True, lengths(np.diff(path, axis=0)) > 0]]

    def routes_to(self, end: FloatArray) -> Callable[[FloatArray], FloatArray]:
        """A quick look-up of `route` from any point that it reaches to this one, on a tree of shortest routes."""
        last = self.nearest(end[None])
        nodes, ((to_go,), (onward,)) = np.vstack([self._corners[0], last]), self._search(last)

        def route(start: FloatArray) -> FloatArray:
            chain = [len(nodes) - 1]
            if not self._sees(start[None], last)[0]:
                seen = np.flatnonzero(self._grazes(start[None]))
                seen = seen[self._sees(np.broadcast_to(start, (len(seen), 2)), nodes[seen])]
                if not len(seen):
                    return self.route(start, end)
                chain = [seen[(to_go[seen] + lengths(nodes[seen] - start)).argmin()]]
            while onward[chain[-1]] >= 0:
                chain.append(onward[chain[-1]])
            return np.vstack([start, nodes[chain], end])

        return route

    @cached_property
    def _corners(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The corners that jut into the region, each with the vectors to its two neighbours."""
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(self._region)]
        corners = np.vstack(rings)
        back, ahead = (np.vstack([np.roll(ring, shift, axis=0) for ring in rings]) - corners for shift in (1, -1))
        jutting = _cross(back, ahead) > 0
        return corners[jutting], back[jutting], ahead[jutting]

    @cached_property
    def _corner_links(self) -> tuple[IntArray, IntArray]:
        corners = self._corners[0]
        grazes = self._grazes(corners)
        return self._visible(corners, *np.nonzero(np.triu(grazes & grazes.T, 1)))

    def _grazes(self, points: FloatArray) -> BoolArray:
        """For each corner and point, whether their line only touches that corner, as a shortest route must."""
        corners, back, ahead = (part[:, None] for part in self._corners)
        line = points - corners
        return _cross(line, back) * _cross(line, ahead) >= -1e-6

    def _search(self, points: FloatArray) -> tuple[FloatArray, IntArray]:
        nodes, count = np.vstack([self._corners[0], points]), len(self._corners[0])
        first, second = np.nonzero(np.vstack([self._grazes(points), np.triu(np.ones((len(points),) * 2, bool), 1)]))
        links = np.hstack([self._corner_links, self._visible(nodes, first, second + count)])
        weights = lengths(nodes[links[0]] - nodes[links[1]]) + 1e-9  # a weight of zero would mean no link
        graph = csr_array((weights, links.astype(np.int32)), shape=(len(nodes),) * 2)
        sources = np.arange(count, len(nodes))
        distances, before = shortest_path(graph, "D", directed=False, indices=sources, return_predecessors=True)
        return distances, before

    def _visible(self, nodes: FloatArray, first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
        clear = self._sees(nodes[first], nodes[second])
        return first[clear], second[clear]

    def _sees(self, starts: FloatArray, ends: FloatArray) -> BoolArray:
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        return np.asarray(shapely.covers(self._sight, lines) | (starts == ends).all(axis=1))


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
