"""Shortest routes through the airspace."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.polygon import orient

from secure_uav.errors import PlanningError
from secure_uav.model.airspace import Airspace, Shape
from secure_uav.model.geometry import BoolArray, FloatArray, IntArray, Point, as_point, as_points, lengths, mitred
from secure_uav.navigation.visibility import Mesh, Sight, Tangents, graph_of

_CLEARANCE_M = 0.004
_DETAILED_CORNERS, _DETAIL_M = 200, 0.05
_KEPT_TREES, _KEPT_ROUTES = 128, 4096
_SOURCES_AT_ONCE = 64


def free_space(airspace: Airspace, around: FloatArray, room_m: float) -> shapely.Geometry:
    """Where the UAV may fly. With no fence, it ends `room_m` beyond the zones and these points."""
    zones = _union(airspace.no_fly_zones)
    if airspace.geofence is not None:
        return _outline(airspace.geofence, covering=False).difference(zones)
    corners = np.vstack([around, shapely.get_coordinates(zones.envelope)])
    return shapely.box(*(corners.min(axis=0) - room_m), *(corners.max(axis=0) + room_m)).difference(zones)


@lru_cache(8)
def _union(zones: tuple[Shape, ...]) -> shapely.Geometry:
    return shapely.union_all([_outline(zone, covering=True) for zone in zones])


def _outline(shape: Shape, *, covering: bool) -> shapely.Geometry:
    """A curve that is drawn with many corners loses most of them, on the safe side."""
    exact = shape.outline(covering=covering)
    if shapely.get_num_coordinates(exact) <= _DETAILED_CORNERS:
        return exact
    simple = exact.simplify(0.9 * _DETAIL_M)
    if 2 * shapely.get_num_coordinates(simple) > shapely.get_num_coordinates(exact):
        return exact
    return mitred(simple, _DETAIL_M if covering else -_DETAIL_M)


class Router:
    """Straight lines, for an airspace with no zone and no fence."""

    def lowest(self, points: FloatArray) -> FloatArray:
        """The lowest place for the UAV above each point. In level flight, that is the point itself."""
        return points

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
        inset = mitred(region, -_CLEARANCE_M)
        if inset.is_empty:
            raise PlanningError("the no-fly zones and the geofence leave no room to fly")
        self._region = orient(min(shapely.get_parts(inset), key=shapely.Point(start).distance))
        self._sight = Sight(self._region, _CLEARANCE_M / 2)
        self._tree_to, self._route = lru_cache(_KEPT_TREES)(self._grow_tree), lru_cache(_KEPT_ROUTES)(self._find_route)

    def reaches(self, points: FloatArray) -> BoolArray:
        return self._sight.holds(points)

    def nearest(self, points: FloatArray) -> FloatArray:
        points, outside = points.copy(), ~self.reaches(points)
        if outside.any():
            lines = shapely.shortest_line(self._region, shapely.points(points[outside]))
            points[outside] = shapely.get_coordinates(lines)[::2]
        return points

    def edge_points(self, count: int) -> FloatArray:
        edge = self._region.boundary
        points = shapely.get_coordinates(edge.segmentize(edge.length / count))
        return np.asarray(points[:: 1 + len(points) // (10 * count)])

    def distances(self, points: FloatArray) -> FloatArray:
        points, nodes = self.nearest(points), self._graph.nodes
        table = np.full((len(points),) * 2, np.inf)
        first, second = self._sight.clear(points, points, *np.triu_indices(len(points)))
        table[first, second] = table[second, first] = lengths(points[first] - points[second])
        if len(blocked := np.flatnonzero(np.isinf(table).any(axis=1))):
            sources, entries = self._graph.entries(points[blocked])
            last_legs = lengths(points[blocked][sources] - nodes[entries])
            reached, firsts = np.unique(sources, return_index=True)
            graph = self._with_sources(sources, entries, last_legs, len(blocked))
            for rows in np.array_split(np.arange(len(blocked)), 1 + len(blocked) // _SOURCES_AT_ONCE):
                around = dijkstra(graph, indices=len(nodes) + rows)[:, entries] + last_legs
                cells = np.ix_(blocked[rows], blocked[reached])
                table[cells] = np.minimum(table[cells], np.minimum.reduceat(around, firsts, axis=1))
        return np.asarray(np.minimum(table, table.T))

    def route(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return self._route(as_point(start), as_point(end))

    def routes_to(self, end: FloatArray) -> Callable[[FloatArray], FloatArray]:
        """A quick look-up of `route` from any point that it reaches to this one, on a tree of shortest routes."""
        last, nodes = self.nearest(end[None])[0], self._graph.nodes
        to_go, onward = self._tree_to(as_point(last))

        @cache
        def from_node(node: int) -> FloatArray:
            chain = [node]
            while 0 <= onward[chain[-1]] < len(nodes):
                chain.append(onward[chain[-1]])
            return self._graph.straightened(np.vstack([nodes[chain], last]))

        def route(start: FloatArray) -> FloatArray:
            if self._sight.joins(start[None], last)[0] or not len(seen := self._graph.entries(start[None])[1]):
                return np.vstack([start, last, end])
            rest = from_node(seen[(to_go[seen] + lengths(nodes[seen] - start)).argmin()])
            return np.vstack([start, rest[int(self._sight.joins(start[None], rest[1])[0]) :], end])

        return route

    @cached_property
    def _graph(self) -> Tangents | Mesh:
        return graph_of(self._region, self._sight)

    def _find_route(self, start: Point, end: Point) -> FloatArray:
        path = self.nearest(np.array([start, end]))
        if not self._sight.joins(path[:1], path[1:])[0]:
            path = self.routes_to(path[1])(path[0])
        path = np.vstack([start, path, end])
        return path[np.r_[True, lengths(np.diff(path, axis=0)) > 0]]

    def _grow_tree(self, end: Point) -> tuple[FloatArray, IntArray]:
        """For each node, the length of its route to the end, and the next node on it."""
        nodes, (sources, entries) = self._graph.nodes, self._graph.entries(as_points(end))
        graph = self._with_sources(sources, entries, lengths(nodes[entries] - end), 1)
        to_go, onward = dijkstra(graph, indices=len(nodes), return_predecessors=True)
        return to_go, onward

    def _with_sources(self, sources: IntArray, entries: IntArray, legs_m: FloatArray, count: int) -> csr_array:
        """The graph, followed by this many nodes that have links only into it."""
        nodes, (first, second) = self._graph.nodes, self._graph.links
        weights = np.r_[np.tile(lengths(nodes[first] - nodes[second]), 2), legs_m] + 1e-9  # zero would mean no link
        ends = np.array([np.r_[first, second, len(nodes) + sources], np.r_[second, first, entries]], dtype=np.int32)
        return csr_array((weights, ends), shape=(len(nodes) + count,) * 2)
