"""Improves a choice of users by initial guesses, which see how many can be served from afar."""

import math
from collections.abc import Iterator

import numpy as np

from secure_uav.model.geometry import IntArray, lengths
from secure_uav.planners.fast.initial_guess import initial_guess
from secure_uav.planners.fast.pipeline import Pipeline
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task
from secure_uav.planners.trajectory.backend import rates_of_all
from secure_uav.planners.trajectory.variables import Solution
from secure_uav.planners.tuning import Orienteering


class Swaps:
    """A best-first search over swaps of one user for another. Its orders hold only some of the task's users."""

    def __init__(self, task: Task, worth: IntArray) -> None:
        self._task, self._problem, self._worth = task, Pipeline(task).problem.padded(), worth

    def best_of(self, orders: list[Order], wanted: int) -> Order:
        """An order of users who are worth this much, whose initial guess is the shortest that was found."""
        guesses = {order: self.guess(order) for order in dict.fromkeys(orders)}
        expanded, budget = set[Order](), self._task.budget.part(Orienteering.SELECTION_SHARE)
        most = min(Orienteering.MOST_GUESSES, len(orders[0]) * (self._task.user_count - len(orders[0])) + 1)
        most = min(most, Orienteering.MOST_GUESSED_VISITS // len(orders[0]))
        while len(expanded) < len(guesses) < most and not budget.is_spent():
            parent = min(guesses, key=lambda order: math.inf if order in expanded else guesses[order].cost)
            expanded.add(parent)
            for order in self._swapped(parent, guesses[parent]):
                if order not in guesses and self._worth[list(order)].sum() >= wanted and not budget.is_spent():
                    guesses[order] = self.guess(order)
        return min(guesses, key=lambda order: guesses[order].cost)

    def guess(self, order: Order) -> Solution:
        """The initial guess for these users alone."""
        return initial_guess(self._task.only(order), self._problem.only(order), tuple(range(len(order))))

    def _swapped(self, order: Order, guess: Solution) -> Iterator[Order]:
        """A user who costs most gives way to one whom the trajectory would serve best as it is."""
        trajectory, problem = guess.trajectory, self._problem
        costs = trajectory.prices * problem.demand[list(order)]
        rates, outside = (
            rates_of_all(problem, trajectory.path, trajectory.slot_times),
            np.ones(problem.user_count, dtype=bool),
        )
        outside[list(order)] = False
        gaps = lengths(self._task.hover_points[:, None] - trajectory.path * problem.unit_m) / problem.unit_m
        needs = np.minimum(problem.demand[:, None] / (rates + 1e-9), problem.demand[:, None] + 2 * gaps)
        for leaver in np.argsort(-costs, kind="stable")[: Orienteering.LEAVERS]:
            elsewhere = np.where(trajectory.owners == leaver, np.inf, needs) if len(order) > 1 else needs
            joiners = np.flatnonzero(outside)[
                np.argsort(elsewhere[outside].min(axis=1), kind="stable")[: Orienteering.JOINERS]
            ]
            for joiner in joiners.tolist():
                at = elsewhere[joiner].argmin()
                beside = trajectory.owners[at]
                place = beside + (at > np.flatnonzero(trajectory.owners == beside).mean())
                yield tuple(user for user in (*order[:place], joiner, *order[place:]) if user != order[leaver])
