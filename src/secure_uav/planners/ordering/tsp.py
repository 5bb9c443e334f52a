"""A TSP solver for a path with fixed ends. In a distance matrix the users come first, then the start, then the end."""

import itertools
import random
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.tuning import Ordering

Order = tuple[int, ...]


def short_orders(distances: FloatArray, count: int, stop: Callable[[], bool], most_kicks_each: int = 5) -> list[Order]:
    """Up to `count` orders, shortest first: exact for a few users, by iterated local search for more."""
    users = len(distances) - 2
    kicks = users * min(1 + users // 12, most_kicks_each)
    found = _enumerate(distances, 2 * count) if users <= Ordering.MOST_ENUMERATED else _search(distances, kicks, stop)
    is_round_trip = np.allclose(distances[-2, :users], distances[-1, :users])
    orders = (min(order, order[::-1]) if is_round_trip else order for order in found)
    return list(dict.fromkeys(orders))[:count]


def descended(distances: FloatArray, order: Order, stop: Callable[[], bool]) -> Order:
    """The order after every local move that shortens it."""
    users = len(order)
    return tuple(_LocalSearch(distances, stop).descend([users, *order, users + 1], range(users))[1:-1])


@cache
def _all_paths(users: int) -> IntArray:
    return np.array([(users, *order, users + 1) for order in itertools.permutations(range(users))])


def _enumerate(distances: FloatArray, count: int) -> list[Order]:
    paths = _all_paths(len(distances) - 2)
    totals = distances[paths[:, :-1], paths[:, 1:]].sum(axis=1).round(6)
    return [tuple(paths[index, 1:-1].tolist()) for index in np.argsort(totals, kind="stable")[:count]]


def _search(distances: FloatArray, kicks: int, stop: Callable[[], bool]) -> list[Order]:
    users, rng = len(distances) - 2, random.Random(0)
    search = _LocalSearch(distances, lambda: False)  # the first descent is worth more than the time that it takes
    current = search.descend(_nearest_neighbour_path(distances), range(users))
    current_length = search.length(current)
    found = {tuple(current[1:-1]): current_length}
    for _ in range(kicks):
        if stop():
            break
        # A double bridge swaps two neighbouring runs of users, which no single 2-opt move undoes.
        low = rng.randrange(1, max(users + 2 - Ordering.KICK_SPAN, 2))
        a, b, c = sorted(rng.sample(range(low, min(low + Ordering.KICK_SPAN + 1, users + 2)), 3))
        touched = [current[cut - side] for cut in (a, b, c) for side in (0, 1)]
        trial = search.descend(current[:a] + current[b:c] + current[a:b] + current[c:], touched)
        found[tuple(trial[1:-1])] = trial_length = search.length(trial)
        if trial_length < current_length * (1 + 0.1 / users):
            current, current_length = trial, trial_length
    return sorted(found, key=found.__getitem__)


def _nearest_neighbour_path(distances: FloatArray) -> list[int]:
    users = len(distances) - 2
    path, taken = [users], np.zeros(users)
    for _ in range(users):
        path.append(int((distances[path[-1], :users] + taken).argmin()))
        taken[path[-1]] = np.inf
    return [*path, users + 1]


class _LocalSearch:
    """2-opt and Or-opt moves between near neighbours, on a path with fixed ends."""

    def __init__(self, distances: FloatArray, stop: Callable[[], bool]) -> None:
        self._d: list[list[float]] = distances.tolist()
        self._near: list[list[int]] = np.argsort(distances, axis=1, kind="stable")[
            :, : Ordering.NEIGHBOURS + 1
        ].tolist()
        self._stop = stop

    def length(self, path: list[int]) -> float:
        return round(sum([self._d[a][b] for a, b in itertools.pairwise(path)]), 6)

    def descend(self, path: list[int], touched: Sequence[int]) -> list[int]:
        queue = list(touched)
        while queue and not self._stop():
            stop = queue.pop()
            changed = self._improve(path, stop)
            if not changed:
                path.reverse()  # the moves look forward only
                changed = self._improve(path, stop)
                path.reverse()
            for node in changed:
                if node not in queue:
                    queue.append(node)
        return path

    def _improve(self, path: list[int], a: int) -> tuple[int, ...]:
        """Replace the edge after `a` by a shorter one, in place. Returns the stops whose edges changed."""
        d, i, last = self._d, path.index(a), len(path) - 1
        if i == last:
            return ()
        after, from_a = path[i + 1], d[a]
        removals: list[tuple[int, list[float], float]] | None = None
        for b in self._near[a]:
            if (gain := from_a[after] - from_a[b]) <= 1e-6:
                break
            if b == a:
                continue
            j, from_b = path.index(b), d[b]
            if j < last and gain + from_b[path[j + 1]] - d[after][path[j + 1]] > 1e-6:
                changed, (low, high) = (a, after, b, path[j + 1]), sorted((i, j))
                path[low + 1 : high + 1] = path[high:low:-1]
                return changed
            # Or-opt: up to three stops that end with `a` move next to `b`.
            removals = removals or [
                (first, d[path[first]], d[path[first - 1]][path[first]] - d[path[first - 1]][after])
                for first in (i, i - 1, i - 2)
                if first > 0
            ]
            for first, from_head, saved in removals:
                if first <= j <= i:
                    break
                for k in (j - 1, j + 1):
                    if 0 <= k <= last and gain + saved + from_b[c := path[k]] - from_head[c] > 1e-6:
                        if first <= k <= i:
                            continue
                        moved, run = (a, after, b, c, path[first], path[first - 1]), path[first : i + 1]
                        del path[first : i + 1]
                        at = path.index(b) + (k > j)
                        path[at:at] = run[::-1] if k > j else run
                        return moved
        return ()


def spanning_tree(distances: FloatArray) -> float:
    """The weight of the minimum one, by Prim's method. SciPy's takes longer to check its input than this takes."""
    gaps, joined, total = distances[0], np.zeros(len(distances)), 0.0
    joined[0] = np.inf
    for _ in range(len(distances) - 1):
        nearest = (gaps + joined).argmin()
        total, joined[nearest] = total + float(gaps[nearest]), np.inf
        gaps = np.minimum(gaps, distances[nearest])
    return total
