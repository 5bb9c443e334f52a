"""Improves a choice of users by sketches, which see how many can be served from afar."""

import math
from collections.abc import Iterator

import numpy as np

from secure_uav.model.geometry import lengths
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.rates import rate_table
from secure_uav.planners.fast.sketch import sketch
from secure_uav.planners.fast.stages import problem_of
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order

_MOST_SKETCHES = 50
_LEAVERS, _JOINERS = 4, 2


class Swaps:
    """An order here holds only some of the task's users."""

    def __init__(self, task: Task) -> None:
        self._task, self._problem = task, problem_of(task).padded()

    def best_of(self, orders: list[Order]) -> Order:
        """An order of as many users, whose sketch is the shortest that was found."""
        sketches = {order: self._sketch(order) for order in dict.fromkeys(orders)}
        expanded: set[Order] = set()
        most = min(_MOST_SKETCHES, len(orders[0]) * (len(self._task.spots) - len(orders[0])) + 1)
        while len(expanded) < len(sketches) < most and not self._task.deadline.passed():
            parent = min(sketches, key=lambda order: math.inf if order in expanded else sketches[order].cost)
            expanded.add(parent)
            for order in self._swapped(parent, sketches[parent]):
                if order not in sketches and not self._task.deadline.passed():
                    sketches[order] = self._sketch(order)
        return min(sketches, key=lambda order: sketches[order].cost)

    def _sketch(self, order: Order) -> Solution:
        return sketch(self._task.only(order), self._problem.only(order), tuple(range(len(order))))

    def _swapped(self, order: Order, rough: Solution) -> Iterator[Order]:
        """A user who costs most gives way to one whom the flight would serve best as it is."""
        flight, problem = rough.flight, self._problem
        costs = flight.prices * problem.demand[list(order)]
        rates, outside = rate_table(problem, flight.path, flight.slots), np.ones(len(problem.users), dtype=bool)
        outside[list(order)] = False
        gaps = lengths(self._task.spots[:, None] - problem.to_metres(flight.path)) / problem.unit_m
        needs = np.minimum(problem.demand[:, None] / (rates + 1e-9), problem.demand[:, None] + 2 * gaps)
        for leaver in np.argsort(-costs, kind="stable")[:_LEAVERS]:
            elsewhere = np.where(flight.users[0] == leaver, np.inf, needs) if len(order) > 1 else needs
            joiners = np.flatnonzero(outside)[np.argsort(elsewhere[outside].min(axis=1), kind="stable")[:_JOINERS]]
            for joiner in joiners.tolist():
                at = elsewhere[joiner].argmin()
                beside = flight.users[0, at]
                place = beside + (at > np.flatnonzero(flight.users[0] == beside).mean())
                yield tuple(user for user in (*order[:place], joiner, *order[place:]) if user != order[leaver])
