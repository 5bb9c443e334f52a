"""What the planners ask about orders of visits. `still.py` answers if nobody moves, and `moving.py` otherwise."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.hover_points import clustered
from secure_uav.planners.ordering.tsp import Order, descended, short_orders
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Ordering


class Timetable(NamedTuple):
    """A rough flight along a tour, which ignores acceleration. Times are in slots."""

    corners: FloatArray
    times: FloatArray
    """When each corner is passed."""
    turns: FloatArray
    """When each user's turn begins, and last when the flight ends."""


class Tours(ABC):
    """The tours through a task's hover points."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def distances(self) -> FloatArray:
        """Route lengths in metres between the hover points, the start and the end."""
        return self.task.distances(self.task.hover_points)

    def legs(self) -> FloatArray:
        """The slots from finishing one user to finishing another, at the top speed and then at its hover point."""
        dwell = np.r_[self.task.channel.demand / self.typical_rates, 0, 0]
        return np.asarray(self.distances / self.task.scenario.max_step_m + dwell)

    @property
    @abstractmethod
    def typical_rates(self) -> FloatArray:
        """About the rate at which each user will be served, in bit/s/Hz. The optimiser takes it as the unit."""

    @abstractmethod
    def rough_slots(self) -> float:
        """About how long a hovering tour is. It is quick, and takes no search."""

    @abstractmethod
    def candidates(self, count: int) -> list[Order]:
        """Up to this many promising orders, best first."""

    def alternatives(self) -> list[Order]:
        """Further orders, of other shapes, that are worth an initial guess."""
        return []

    def grand_tours(self) -> Iterator[tuple[Order, FloatArray]]:
        """Orders for more users than are planned at once, each with a point for each user that the flight passes."""
        task = self.task
        for altitudes in Ordering.CLUSTER_ALTITUDES[: max(Ordering.GRAND_TOUR_VISITS // task.user_count, 1)]:
            points = clustered(task.channel, task.router, task.hover_points, altitudes)
            yield short_orders(task.distances(points), 1, task.budget.is_spent, most_kicks_each=1)[0], points

    @abstractmethod
    def timetable(self, order: Order, dwell: FloatArray) -> Timetable:
        """The flight from which an initial guess starts. `dwell` is each user's demand in slots."""

    @abstractmethod
    def hover(self, order: Order) -> tuple[FloatArray, IntArray]:
        """The waypoints and owners of a valid flight that stops for each user in turn. Raises TooLongError."""

    def restarted(self, rng: np.random.Generator) -> Order:
        """A locally shortest tour from a random one, with long legs made dearer or cheaper."""
        start = tuple(rng.permutation(self.task.user_count).tolist())
        return descended(self.distances ** rng.uniform(*Ordering.LEG_EXPONENTS), start, self.task.budget.is_spent)

    def perturbed(self, order: Order, rng: np.random.Generator) -> Order:
        """A locally shortest tour near this one, through points that lie a little off the hover points."""
        task = self.task
        noise = rng.normal(0, rng.uniform(0, task.scenario.uav.altitude_m), task.hover_points.shape)
        distances = task.distances(task.router.nearest(task.hover_points + noise))
        return descended(distances, double_bridge(order, rng), task.budget.is_spent)


def double_bridge(order: Order, rng: np.random.Generator) -> Order:
    """The order with two neighbouring runs of users swapped."""
    a, b, c = sorted(rng.integers(0, len(order) + 1, 3))
    return order[:a] + order[b:c] + order[a:b] + order[c:]
