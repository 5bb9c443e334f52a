"""Short orders of visits. In a distance matrix, the users come first, then the start, then the end."""

import itertools
import random
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray

Order = tuple[int, ...]

_MOST_ENUMERATED = 7
_NEIGHBOURS = 8
_KICK_SPAN = 30


def short_orders(distances: FloatArray, count: int, stop: Callable[[], bool], most_kicks_each: int = 5) -> list[Order]:
    """Up to `count` orders, shortest first: exact for a few users, by iterated local search for more."""
    users = len(distances) - 2
    kicks = users * min(1 + users // 12, most_kicks_each)
    found = _enumerate(distances, 2 * count) if users <= _MOST_ENUMERATED else _search(distances, kicks, stop)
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
        # Swap two neighbouring stretches, which no single 2-opt move undoes.
        low = rng.randrange(1, max(users + 2 - _KICK_SPAN, 2))
        a, b, c = sorted(rng.sample(range(low, min(low + _KICK_SPAN + 1, users + 2)), 3))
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
        self._near: list[list[int]] = np.argsort(distances, axis=1, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
        self._stop = stop

    def length(self, path: list[int]) -> float:
        return round(sum(self._d[a][b] for a, b in itertools.pairwise(path)), 6)

    def descend(self, path: list[int], touched: Sequence[int]) -> list[int]:
        queue = list(touched)
        while queue and not self._stop():
            stop = queue.pop()
            changed = self._improve(path, stop)
            if not changed:
                path.reverse()  # the moves look forward only
                changed = self._improve(path, stop)
                path.reverse()
            queue.extend(node for node in changed if node not in queue)
        return path

    def _improve(self, path: list[int], a: int) -> tuple[int, ...]:
        """Replace the edge after `a` by a shorter one, in place. Returns the stops whose edges changed."""
        d, i, last = self._d, path.index(a), len(path) - 1
        if i == last:
            return ()
        after = path[i + 1]
        for b in self._near[a]:
            gain = d[a][after] - d[a][b]
            if gain <= 1e-6:
                break
            j = path.index(b)
            if j == i:
                continue
            if j < last and gain + d[b][path[j + 1]] - d[after][path[j + 1]] > 1e-6:
                changed, (low, high) = (a, after, b, path[j + 1]), sorted((i, j))
                path[low + 1 : high + 1] = path[high:low:-1]
                return changed
            for first in range(i, max(i - 3, 0), -1):
                if first <= j <= i:
                    break
                head, before = path[first], path[first - 1]
                freed = gain + d[before][head] - d[before][after]
                for k in (j - 1, j + 1):
                    if 0 <= k <= last and not first <= k <= i and freed + d[b][path[k]] - d[head][path[k]] > 1e-6:
                        changed_too, stretch = (a, after, b, path[k], head, before), path[first : i + 1]
                        del path[first : i + 1]
                        at = path.index(b) + (k > j)
                        path[at:at] = stretch[::-1] if k > j else stretch
                        return changed_too
        return ()
