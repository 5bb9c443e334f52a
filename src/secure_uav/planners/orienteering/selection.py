"""Which users a short flight can serve in the least time, judged by a tour that only comes near each of them."""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.hover_points import clustered
from secure_uav.planners.ordering.tsp import Order, descended, short_orders
from secure_uav.planners.orienteering.swaps import Swaps
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Orienteering, Segments


class Choice(NamedTuple):
    """A set of users to serve."""

    users: frozenset[int]
    slots: float
    """The length of their tour, which is an estimate and no bound."""
    orders: list[Order]
    """That tour's order of visits, and its rivals'."""


class Selection:
    """Picks users of a given worth, by ruin and recreate. What it picks does not depend on the flight time."""

    def __init__(self, task: Task, users: list[int], worth: IntArray, *, only_hovers: bool) -> None:
        self._users, self._budget, count = np.array(users, dtype=int), task.budget, len(users)
        self._stop = self._budget.part(Orienteering.SELECTION_SHARE).is_spent
        task, self._worth = task.only(users), np.r_[worth, 0, 0]
        points, dwell = task.hover_points, np.r_[task.least_slots, 0, 0]
        is_in_passing = not (only_hovers or task.tracks)
        if is_in_passing:
            points, dwell = (
                clustered(task.channel, task.router, points, Orienteering.CLUSTER_ALTITUDES),
                Orienteering.DWELL_SHARE * dwell,
            )
        self._legs = task.distances(points) / task.scenario.max_step_m + 0.5 * (dwell + dwell[:, None])
        self._whole = np.array([count, *short_orders(self._legs, 1, self._stop, most_kicks_each=1)[0], count + 1])
        self._swaps = Swaps(task, worth) if is_in_passing else None

    def best(self, wanted: int) -> Choice:
        """The choice of at least this worth that has the shortest tour found."""
        self._stop = self._budget.part(Orienteering.SELECTION_SHARE).is_spent
        start, end, everyone = *self._whole[[0, -1]], len(self._users)
        trips = self._legs[start, :everyone] + self._legs[end, :everyone]
        near = np.argsort(trips / np.minimum(self._worth[:everyone], wanted), kind="stable")
        near = near[: (count := int(np.searchsorted(np.cumsum(self._worth[near]), wanted)) + 1)]
        seeds = [self._shortened(self._thinned(path, wanted)) for path in (self._whole, np.r_[start, near, end])]
        count = min(count, everyone - 1)
        rounds = int(
            min(
                Orienteering.MOST_ROUNDS,
                Orienteering.MOST_WORK / (1 + count * (everyone - count)),
                count * (everyone - count),
            )
        )
        paths = [self._improved(seed, rounds // 2, wanted) for seed in seeds]
        path = min(paths, key=self._slots)
        orders = [tuple(rival[1:-1].tolist()) for rival in (*paths, *seeds)]
        return Choice(frozenset(self._users[path[1:-1]].tolist()), self._slots(path), orders)

    def is_over(self, choice: Choice, slots: float) -> bool:
        """Whether its tour is longer than this, and so are its initial guesses, which may serve users from afar."""
        if choice.slots <= slots or self._swaps is None or len(choice.users) > Segments.MOST_USERS_AT_ONCE:
            return choice.slots > slots
        return all(self._swaps.guess(order).cost > slots for order in choice.orders)

    def refined(self, choice: Choice, wanted: int) -> frozenset[int]:
        """The choice's users, with some swapped for others wherever the initial guess is then shorter."""
        if self._swaps is None or len(choice.users) > Segments.MOST_USERS_AT_ONCE or self._stop():
            return choice.users
        order = self._swaps.best_of(choice.orders, wanted)
        return frozenset(self._users[list(order)].tolist())

    def _slots(self, path: IntArray) -> float:
        return float(self._legs[path[:-1], path[1:]].sum())

    def _shortened(self, path: IntArray) -> IntArray:
        stops = np.r_[path[1:-1], path[0], path[-1]]
        order = descended(self._legs[np.ix_(stops, stops)], tuple(range(len(path) - 2)), self._stop)
        return np.asarray(np.r_[path[0], stops[list(order)], path[-1]])

    def _thinned(self, path: IntArray, wanted: int) -> IntArray:
        """Drop the run of users that saves most for its worth, for as long as this much is left."""
        while (excess := self._worth[path].sum() - wanted) >= (least := self._worth[path[1:-1]].min()):
            totals, longest = np.cumsum(self._worth[path]), min(excess // least, Orienteering.LONGEST_RUN)
            flown: FloatArray = np.r_[0, np.cumsum(self._legs[path[:-1], path[1:]])]
            runs, before = np.arange(1, longest + 1)[:, None], np.arange(len(path) - 2)
            after = np.minimum(before + runs + 1, len(path) - 1)
            lost = totals[after - 1] - totals[before]
            savings = (flown[after] - flown[before] - self._legs[path[before], path[after]]) / lost
            savings[lost > excess] = -np.inf
            run, first = np.unravel_index(savings.argmax(), savings.shape)
            path = np.r_[path[: first + 1], path[after[run, first] :]]
        return path

    def _improved(self, path: IntArray, rounds: int, wanted: int) -> IntArray:
        """Swap runs of users for others, wherever that shortens the tour."""
        rng = np.random.default_rng(0)
        for _ in range(rounds):
            if self._stop():
                break
            count = len(path) - 2
            size = rng.integers(1, min(Orienteering.MOST_SWAPPED, count) + 1)
            first = rng.integers(1, count - size + 2)
            outside = np.setdiff1d(self._whole, path)
            trial = self._inserted(np.r_[path[:first], path[first + size :]], rng.choice(outside, 1))
            while (lacking := wanted - self._worth[trial].sum()) > 0:
                trial = self._inserted(trial, np.setdiff1d(self._whole, trial), lacking)
            trial = self._thinned(trial, wanted)
            if self._slots(trial) < self._slots(path) * (1 + 1 / count):
                path = min(path, self._shortened(trial), key=self._slots)
        return path

    def _inserted(self, path: IntArray, candidates: IntArray, lacking: int = 1) -> IntArray:
        """The path with the candidate who makes the shortest detour for the worth that is lacking."""
        reach = self._legs[np.ix_(candidates, path)]
        detours = reach[:, :-1] + reach[:, 1:] - self._legs[path[:-1], path[1:]]
        detours /= np.minimum(self._worth[candidates], lacking)[:, None]
        user, leg = np.unravel_index(detours.argmin(), detours.shape)
        return np.insert(path, leg + 1, candidates[user])
