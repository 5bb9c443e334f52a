"""A TSP with deadlines (TSPTW), on a table of the slots from finishing one user to finishing the next.

As in `tsp.py`, the users come first in the table, then the start, then the end.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from secure_uav.model.deadlines import last_slots, priorities
from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.ordering.itineraries import itineraries
from secure_uav.planners.ordering.tsp import Order, descended
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Deadlines, Segments

_MISSED = 1e7  # in slots: more than any flight, for the least priority


@dataclass(frozen=True, eq=False)
class TimeWindows:
    """Orders are ranked by the priority that is late, and then by their length."""

    legs: FloatArray
    due: FloatArray
    """For each user, when it should be finished; infinite with no deadline."""
    weights: FloatArray
    longest: float
    """The flight time, which comes before any deadline."""
    counts_delay: bool = False
    """Whether to rank by the slots of delay, and not by who is late. That suits deadlines that may all be kept."""

    @classmethod
    def of(cls, task: Task, legs: FloatArray) -> "TimeWindows":
        """The task's deadlines and priorities, on these legs."""
        weights = priorities(task.scenario)
        return cls(legs, last_slots(task.scenario) + 0.5, weights / weights.min(), task.scenario.max_slots - 1)

    def finishes(self, orders: IntArray) -> FloatArray:
        """For each order (row), when each of its visits is finished, and last when the flight ends."""
        count = len(self.due)
        stops = np.empty((len(orders), orders.shape[1] + 2), dtype=np.intp)
        stops[:, 0], stops[:, 1:-1], stops[:, -1] = count, orders, count + 1
        return np.cumsum(self.legs.ravel()[stops[:, :-1] * (count + 2) + stops[:, 1:]], axis=1)

    def costs(self, orders: IntArray) -> FloatArray:
        """The less, the better."""
        finishes = self.finishes(orders)
        delays, excess = finishes[:, :-1] - self.due[orders], np.maximum(finishes[:, -1] - self.longest, 0)
        if self.counts_delay:
            return np.asarray(finishes[:, -1] + Deadlines.DELAY_COST * (np.maximum(delays, 0).sum(axis=1) + excess))
        missed = ((delays > 0) * self.weights[orders]).sum(axis=1) + self.weights.sum() * (excess + (excess > 0))
        return np.asarray(finishes[:, -1] + _MISSED * missed)

    def on_time(self, order: Order) -> FloatArray:
        """`due`, but infinite for those whom this order serves late."""
        due = self.due.copy()
        due[np.array(order)[self.finishes(np.array([order]))[0, :-1] > due[list(order)]]] = np.inf
        return due

    def best(self, starts: Iterable[Order], stop: Callable[[], bool]) -> Order:
        """The best order that a local search finds from these, and from one that is built by insertion."""
        found = np.array([self.improved(order, stop) for order in dict.fromkeys([self.inserted(), *starts])])
        return tuple(found[self.costs(found).argmin()].tolist())

    def inserted(self) -> Order:
        """Cheapest insertion that makes nobody late. The greatest priority and the earliest deadline come first."""
        count, due = len(self.due), np.r_[self.due, np.inf, np.inf]
        path = np.array([count, count + 1])
        if self.counts_delay:
            first = np.argsort(self.due, kind="stable")[: np.isfinite(self.due).sum()]
            path = np.r_[count, first, count + 1]
        ranks = np.lexsort((-self.legs[count, :count], self.due, -self.weights * np.isfinite(self.due)))
        waiting = [user for user in ranks.tolist() if user not in path]
        for user in waiting:
            times = np.r_[0, np.cumsum(self.legs[path[:-1], path[1:]])]
            room = np.minimum.accumulate((due[path] - times)[::-1])[::-1][1:]
            there = self.legs[path[:-1], user]
            detours = there + self.legs[user, path[1:]] - np.diff(times)
            if (fits := (detours <= room) & (times[:-1] + there <= due[user])).any():
                path = np.insert(path, np.where(fits, detours, np.inf).argmin() + 1, user)
            else:
                due[user] = np.inf
                waiting.append(user)
        return tuple(path[1:-1].tolist())

    def improved(self, order: Order, stop: Callable[[], bool]) -> Order:
        """The order after every Or-opt and 2-opt move that improves it."""
        if len(order) > Segments.MOST_USERS_AT_ONCE:
            return self._improved_in_parts(order, stop)
        best, moves = np.array(order), _moves(len(order))
        cost, place, idle = self.costs(best[None])[0], 0, 0
        while idle < len(moves) and not stop():
            costs = self.costs(trials := best[moves[place % len(moves)]])
            place, idle = place + 1, idle + 1
            if costs.min() < cost - 1e-3:
                best, cost, idle = trials[costs.argmin()], costs.min(), 0
        return tuple(best.tolist())

    def neighbours(self, order: Order) -> Iterator[Order]:
        """The orders that are one move away, with the best first."""
        orders = np.array(order)[np.vstack([np.arange(len(order)), *_moves(len(order))])]
        return (tuple(orders[row].tolist()) for row in self.costs(orders).argsort(kind="stable"))

    def _improved_in_parts(self, order: Order, stop: Callable[[], bool]) -> Order:
        """A plain TSP for those after the last deadline, and a search in overlapping runs for those before."""
        count, due, size = len(order), self.on_time(order), Deadlines.RUN_USERS
        path = np.array([count, *order, count + 1])
        hurried = int(np.flatnonzero(np.isfinite(due[list(order)])).max(initial=-1)) + 1
        for first in range(0, hurried, size // 2):
            stops = np.r_[path[first + 1 : count + 1][:size], path[[first, min(first + size, count) + 1]]]
            users, began = stops[:-2], self.legs[path[:first], path[1 : first + 1]].sum()
            part = replace(
                self, legs=self.legs[np.ix_(stops, stops)], due=due[users] - began, weights=self.weights[users]
            )
            start = tuple(range(len(users)))
            part = replace(part, longest=part.finishes(np.array([start]))[0, -1])  # so that nobody later is delayed
            path[first + 1 : first + 1 + len(users)] = users[list(part.improved(start, stop))]
        hurried = int(np.flatnonzero(np.isfinite(due[path[1:-1]])).max(initial=-1)) + 1
        stops = np.r_[path[hurried + 1 : -1], path[[hurried, -1]]]
        legs = self.legs[np.ix_(stops, stops)]
        rest = descended(0.5 * (legs + legs.T), tuple(range(len(stops) - 2)), stop)
        return (*path[1 : hurried + 1].tolist(), *stops[list(rest)].tolist())


@dataclass(frozen=True, eq=False)
class MovingWindows(TimeWindows):
    """The same among parties that move, where a leg depends on when it is flown. It is a hundred times slower."""

    task: Task | None = None

    def finishes(self, orders: IntArray) -> FloatArray:
        assert self.task is not None
        assert self.task.tracks is not None
        met, left, costs = itineraries(self.task, self.task.tracks, orders)
        return np.column_stack([np.where(left > met, left, self.task.tracks.times[-1]), costs])


@lru_cache(4)
def _moves(count: int) -> list[IntArray]:
    """For each place in an order, a row of places for each move: a run from there goes elsewhere, or is reversed."""
    places, found = np.arange(count), []
    for first in range(count - 1):
        ends, sizes = (part.reshape(-1, 1) for part in np.meshgrid(np.arange(first + 2, count + 1), (1, 2, 3)))
        is_moved, lengths = (first <= places) & (places < ends), ends - first
        turned = [first + (places - first + shift) % lengths for shift in (sizes, -sizes)]
        backwards = np.where(is_moved, first + ends - 1 - places, places)[sizes[:, 0] == 1]
        found.append(np.vstack([*(np.where(is_moved, moved, places) for moved in turned), backwards]))
    return found
