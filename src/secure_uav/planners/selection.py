"""Which users a short flight can serve in the least time, judged by a tour that only comes near each of them."""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.fast.planner import MOST_AT_ONCE
from secure_uav.planners.fast.swaps import Swaps
from secure_uav.planners.spots import gathered
from secure_uav.planners.task import Task
from secure_uav.planners.tours import descended, short_orders

_DWELL_SHARE = 0.5  # the rest of a file is sent in passing
_GATHERING = 1.4  # in altitudes
_LONGEST_RUN = 24  # of users who are dropped together
_MOST_ROUNDS, _MOST_WORK = 60, 2e6  # the work of a round is the users in the tour times those outside it
_MOST_SWAPPED = 6


class Choice(NamedTuple):
    """Some of the users."""

    users: frozenset[int]
    slots: float
    """Of their tour. They are a guide, and no bound."""
    paths: list[IntArray]
    """That tour and its rivals."""


class Selection:
    """What it picks depends on the number of users alone, and not on the flight time."""

    def __init__(self, task: Task, users: list[int], *, only_hovers: bool) -> None:
        self._users, self._stop, count = np.array(users, dtype=int), task.deadline.passed, len(users)
        task = task.only(users)
        points, dwell = task.spots, np.r_[task.least_slots, 0, 0]
        is_in_passing = not (only_hovers or task.outlook)
        if is_in_passing:
            points, dwell = gathered(task.channel, task.router, points, _GATHERING), _DWELL_SHARE * dwell
        self._legs = task.distances(points) / task.scenario.max_step_m + 0.5 * (dwell + dwell[:, None])
        self._whole = np.array([count, *short_orders(self._legs, 1, self._stop, most_kicks_each=1)[0], count + 1])
        self._swaps = Swaps(task) if is_in_passing else None

    def best(self, count: int) -> Choice:
        """This many users."""
        start, end, everyone = *self._whole[[0, -1]], len(self._users)
        near = np.argsort(self._legs[start, :everyone] + self._legs[end, :everyone], kind="stable")[:count]
        seeds = [self._tidied(self._thinned(self._whole, count)), self._tidied(np.r_[start, near, end])]
        rounds = int(min(_MOST_ROUNDS, _MOST_WORK / (1 + count * (everyone - count)), count * (everyone - count)))
        paths = [self._improved(seed, rounds // 2) for seed in seeds]
        path = min(paths, key=self._slots)
        return Choice(frozenset(self._users[path[1:-1]].tolist()), self._slots(path), [*paths, *seeds])

    def refined(self, choice: Choice) -> frozenset[int]:
        """As many users, or others who take less time."""
        if self._swaps is None or len(choice.users) > MOST_AT_ONCE or self._stop():
            return choice.users
        order = self._swaps.best_of([tuple(path[1:-1].tolist()) for path in choice.paths])
        return frozenset(self._users[list(order)].tolist())

    def _slots(self, path: IntArray) -> float:
        return float(self._legs[path[:-1], path[1:]].sum())

    def _tidied(self, path: IntArray) -> IntArray:
        stops = np.r_[path[1:-1], path[0], path[-1]]
        order = descended(self._legs[np.ix_(stops, stops)], tuple(range(len(path) - 2)), self._stop)
        return np.asarray(np.r_[path[0], stops[list(order)], path[-1]])

    def _thinned(self, path: IntArray, count: int) -> IntArray:
        """Drop the run of users that saves most for each of them, until this many are left."""
        while (excess := len(path) - 2 - count) > 0:
            flown: FloatArray = np.r_[0, np.cumsum(self._legs[path[:-1], path[1:]])]
            runs, before = np.arange(1, min(excess, _LONGEST_RUN) + 1)[:, None], np.arange(len(path) - 2)
            after = np.minimum(before + runs + 1, len(path) - 1)
            savings = (flown[after] - flown[before] - self._legs[path[before], path[after]]) / (after - before - 1)
            run, first = np.unravel_index(savings.argmax(), savings.shape)
            path = np.r_[path[: first + 1], path[after[run, first] :]]
        return path

    def _improved(self, path: IntArray, rounds: int) -> IntArray:
        """Swap runs of users for others, wherever that shortens the tour."""
        rng, count = np.random.default_rng(0), len(path) - 2
        for _ in range(rounds):
            if self._stop():
                break
            size = rng.integers(1, min(_MOST_SWAPPED, count) + 1)
            first = rng.integers(1, count - size + 2)
            outside = np.setdiff1d(self._whole, path)
            trial = self._inserted(np.r_[path[:first], path[first + size :]], rng.choice(outside, 1))
            while len(trial) < len(path):
                trial = self._inserted(trial, np.setdiff1d(self._whole, trial))
            if self._slots(trial) < self._slots(path) * (1 + 1 / count):
                path = min(path, self._tidied(trial), key=self._slots)
        return path

    def _inserted(self, path: IntArray, candidates: IntArray) -> IntArray:
        """With the one of them who makes the shortest detour."""
        reach = self._legs[np.ix_(candidates, path)]
        detours = reach[:, :-1] + reach[:, 1:] - self._legs[path[:-1], path[1:]]
        user, leg = np.unravel_index(detours.argmin(), detours.shape)
        return np.insert(path, leg + 1, candidates[user])
