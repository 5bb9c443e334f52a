"""One order for more users than can be sketched at once."""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, as_point, as_points
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.sketch import sketch
from secure_uav.planners.moving.itinerary import timely_orders
from secure_uav.planners.spots import gathered
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order, short_orders

_GATHERINGS = (1.8, 0.1, 2.4, 1.3)  # in altitudes
_MOST_VISITS = 800  # of all tours together; the more users, the more their luck evens out
_SKETCHED_USERS = 25


def grand_tour(task: Task) -> Order:
    """The best of a few tours, by sketches of their pieces."""
    if task.outlook:
        return timely_orders(task, task.outlook, 1)[0]
    deadline = task.deadline.part(0.1)
    tours: dict[Order, float] = {}
    for altitudes in _GATHERINGS[: max(_MOST_VISITS // len(task.spots), 1)]:
        points = gathered(task.channel, task.router, task.spots, altitudes)
        order = short_orders(task.distances(points), 1, deadline.passed, most_kicks_each=1)[0]
        if not tours and (deadline.passed() or 2 * len(order) > _MOST_VISITS):
            return order
        tours[order] = _sketched_slots(task, order, points)
        if deadline.passed():
            break
    return min(tours, key=tours.__getitem__)


def _sketched_slots(task: Task, order: Order, points: FloatArray) -> float:
    total, uav = 0.0, task.scenario.uav
    for users in np.array_split(order, len(order) // _SKETCHED_USERS):
        is_last, piece = users[-1] == order[-1], task.only(users.tolist())
        uav = replace(uav, end=task.scenario.uav.end_point or "free" if is_last else as_point(points[users[-1]]))
        piece = replace(piece, scenario=replace(piece.scenario, uav=uav), braking=as_points(uav.start))
        total += sketch(piece, Problem.of(piece).padded(), tuple(range(len(users)))).cost
        uav = replace(uav, start=as_point(points[users[-1]]))
    return total
