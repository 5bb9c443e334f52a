"""Graphs of straight links in a region, on which routes are searched."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from secure_uav.model.geometry import BoolArray, FloatArray, IntArray, lengths, mitred

Links = tuple[IntArray, IntArray]

_MOST_EXACT_CORNERS = 500  # the links between them all grow with their square
_MOST_LINES_AT_ONCE = 50_000
_LATTICE = 40  # points along the region's longer side
_NEAREST_NODES = 12


class Sight:
    """Straight lines in a region, which may graze its edge by a tolerance."""

    def __init__(self, region: shapely.Polygon, tolerance_m: float) -> None:
        self.tolerance_m, self._region = tolerance_m, mitred(region, tolerance_m)
        shapely.prepare(self._region)

    def holds(self, points: FloatArray) -> BoolArray:
        """For each point, whether it is in the region."""
        return np.asarray(shapely.contains_xy(self._region, points[..., 0], points[..., 1]))

    def joins(self, starts: FloatArray, ends: FloatArray) -> BoolArray:
        """For each pair of points, whether their line lies in the region. They broadcast."""
        pairs = np.stack(np.broadcast_arrays(starts, ends), axis=1)
        batches = np.array_split(pairs, 1 + len(pairs) // _MOST_LINES_AT_ONCE)
        clear = np.concatenate([shapely.covers(self._region, shapely.linestrings(batch)) for batch in batches])
        return np.asarray(clear | (pairs[:, 0] == pairs[:, 1]).all(axis=1))

    def clear(self, starts: FloatArray, ends: FloatArray, first: IntArray, second: IntArray) -> Links:
        """Those of the links from `starts[first]` to `ends[second]` that lie in the region."""
        is_clear = self.joins(starts[first], ends[second])
        return first[is_clear], second[is_clear]


class Tangents:
    """The corners that jut into the region, and every line that touches two. It holds the shortest routes."""

    def __init__(self, region: shapely.Polygon, sight: Sight) -> None:
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(region)]
        corners = np.vstack(rings)
        back, ahead = (np.vstack([np.roll(ring, shift, axis=0) for ring in rings]) - corners for shift in (1, -1))
        jutting = _cross(back, ahead) > 0
        self.nodes: FloatArray = corners[jutting]
        self._sight = sight
        self._back, self._ahead = (side[jutting] / lengths(side[jutting])[:, None] for side in (back, ahead))

    @cached_property
    def links(self) -> Links:
        """The links between nodes, each in one direction."""
        grazes = self._grazes(self.nodes)
        return self._sight.clear(self.nodes, self.nodes, *np.nonzero(np.triu(grazes & grazes.T, 1)))

    def entries(self, points: FloatArray) -> Links:
        """From each point, in their order, to the nodes at which its routes may begin."""
        return self._sight.clear(points, self.nodes, *np.nonzero(self._grazes(points)))

    def straightened(self, route: FloatArray) -> FloatArray:
        """The route itself, since one along tangents has no detour."""
        return route

    def _grazes(self, points: FloatArray) -> BoolArray:
        """For each point and corner, whether their line only touches that corner, as a shortest route must.

        So does the line from a point on one of the corner's sides, which may lie beyond it by the tolerance.
        """
        line = points[:, None] - self.nodes
        behind, ahead = _cross(line, self._back), _cross(line, self._ahead)
        return (behind * ahead >= 0) | (np.minimum(abs(behind), abs(ahead)) <= 2 * self._sight.tolerance_m)


class Mesh:
    """Triangles between the region's corners and a lattice, for a map. Its routes are a few percent too long."""

    def __init__(self, region: shapely.Polygon, sight: Sight) -> None:
        west, south, east, north = region.bounds
        spacing = max(east - west, north - south) / _LATTICE
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(region.segmentize(spacing))]
        rows, columns = np.mgrid[: _LATTICE * 1.2, :_LATTICE].reshape(2, -1)
        lattice = (west, south) + spacing * np.column_stack([columns + 0.25 + rows % 2 / 2, (rows + 0.5) * 0.75**0.5])
        self.nodes: FloatArray = np.vstack([*rings, lattice[sight.holds(lattice)]])
        self._sight, self._tree = sight, KDTree(self.nodes)

        # Each ring is closed by a second copy of its first corner, so a side always joins node i to node i + 1.
        ends = np.cumsum([len(ring) for ring in rings])
        sides, firsts = np.setdiff1d(np.arange(ends[-1]), ends - 1), np.r_[0, ends[:-1]]
        triangles = Delaunay(self.nodes - self.nodes[0], qhull_options="QJ").simplices
        pairs = np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), axis=1).astype(np.intp)
        first, second = np.unique(pairs[pairs[:, 1] > pairs[:, 0] + (pairs[:, 1] < ends[-1])], axis=0).T
        is_near = sight.holds(0.5 * (self.nodes[first] + self.nodes[second]))
        first, second = sight.clear(self.nodes, self.nodes, first[is_near], second[is_near])
        self.links: Links = np.r_[first, sides, firsts], np.r_[second, sides + 1, ends - 1]

    def entries(self, points: FloatArray) -> Links:
        """From each point, in their order, to the nearest nodes that it sees."""
        first, second = [], []
        for index, point in enumerate(points):
            seen, count = np.zeros(0, dtype=np.intp), _NEAREST_NODES
            while not len(seen) and count < 4 * len(self.nodes):
                near = self._tree.query(point, min(count, len(self.nodes)))[1]
                seen, count = near[self._sight.joins(point, self.nodes[near])], 4 * count
            first.append(np.full(len(seen), index))
            second.append(seen)
        return np.concatenate(first), np.concatenate(second)

    def straightened(self, route: FloatArray) -> FloatArray:
        """With straight lines in place of its detours, from one end and then from the other."""
        shares = np.linspace(0, 1, 4, endpoint=False)[:, None]
        route = self._cut_short(route)
        finer = (route[:-1, None] + shares * np.diff(route, axis=0)[:, None]).reshape(-1, 2)
        return self._cut_short(np.vstack([finer, route[-1]])[::-1])[::-1]

    def _cut_short(self, route: FloatArray) -> FloatArray:
        """From each corner, on to a far one that it sees. A long line is slow to test, so they are bisected."""
        kept = [0]
        while kept[-1] < len(route) - 1:
            seen, hidden = kept[-1] + 1, len(route)
            while hidden - seen > 1:
                middle = (seen + hidden) // 2
                is_seen = self._sight.joins(route[kept[-1:]], route[middle])[0]
                seen, hidden = (middle, hidden) if is_seen else (seen, middle)
            kept.append(seen)
        return route[kept]


def graph_of(region: shapely.Polygon, sight: Sight) -> Tangents | Mesh:
    """The exact graph, if that is small enough."""
    tangents = Tangents(region, sight)
    return tangents if len(tangents.nodes) <= _MOST_EXACT_CORNERS else Mesh(region, sight)


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])
