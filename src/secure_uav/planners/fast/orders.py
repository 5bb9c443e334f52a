"""Orders of visits that are worth a sketch."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.moving.itinerary import timely_orders
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order, descended, short_orders


def candidate_orders(task: Task, distances: FloatArray, count: int) -> list[Order]:
    """The shortest tours through the best spots, and tours that are shortest once the distances are blurred.

    The UAV only needs to come near a spot, so legs are off by about the altitude, and near ties may fall either way.
    """
    if task.outlook:
        return timely_orders(task, task.outlook, count)
    deadline = task.deadline.part(0.15)
    orders = short_orders(distances, count, deadline.passed)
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
