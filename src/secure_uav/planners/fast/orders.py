"""Orders of visits that are worth a sketch."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.moving.itinerary import timely_orders
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order, descended, short_orders

_RESTARTS = 1 / 50  # times the square of the users


def candidate_orders(task: Task, distances: FloatArray, count: int) -> list[Order]:
    """The shortest tours through the best spots, and tours that are shortest once the distances are blurred.

    The UAV only needs to come near a spot, so legs are off by about the altitude, and near ties may fall either way.
    """
    if task.outlook:
        return timely_orders(task, task.outlook, count)
    deadline = task.deadline.part(0.15)
    orders = short_orders(distances, count, deadline.passed, most_kicks_each=1)
    if len(orders) < count and len(task.spots) > 3:
        rng = np.random.default_rng(0)
        for _ in range(4 * count):
            if len(orders) == count or deadline.passed():
                break
            noise = rng.normal(0, task.scenario.uav.altitude_m, distances.shape)
            blurred = np.maximum(distances + (noise + noise.T) * (distances > 0), 0)
            order = descended(blurred, orders[0], deadline.passed)
            if order not in orders and order[::-1] not in orders:
                orders.append(order)
    return orders


def other_orders(task: Task, distances: FloatArray) -> list[Order]:
    """Tours of other shapes. Among many users the shortest tour zigzags where the best flight passes between them."""
    if task.outlook:
        return []
    deadline, rng = task.deadline.part(0.05), np.random.default_rng(0)
    tries = range(int(_RESTARTS * len(task.spots) ** 2))
    return [restarted(task, distances, rng) for _ in tries if not deadline.passed()]


def restarted(task: Task, distances: FloatArray, rng: np.random.Generator) -> Order:
    """A tour that no local move shortens, from a random one, with long legs made dearer or cheaper."""
    start = tuple(rng.permutation(len(task.spots)).tolist())
    return descended(distances ** rng.uniform(0.5, 2), start, task.deadline.passed)


def shaken(task: Task, order: Order, rng: np.random.Generator) -> Order:
    """The order with two stretches swapped, and then shortened through points that are a little off the spots."""
    points = task.spots + rng.normal(0, rng.uniform(0, task.scenario.uav.altitude_m), task.spots.shape)
    a, b, c = sorted(rng.integers(0, len(order) + 1, 3))
    swapped = order[:a] + order[b:c] + order[a:b] + order[c:]
    if task.outlook and rng.integers(2):  # among movers the shortest tour may come too late
        return swapped
    return descended(task.distances(task.router.nearest(points)), swapped, task.deadline.passed)
