"""Starting points for Algorithm 1. The paper does not state its own."""

import numpy as np

from secure_uav.errors import FieldError
from secure_uav.model.geometry import FloatArray, as_points, interpolate
from secure_uav.planners.baselines.hover import hover_flight
from secure_uav.planners.baselines.paper.circle import lap
from secure_uav.planners.baselines.paper.subproblems import AssociationProblem, size_weights
from secure_uav.planners.task import Task

Start = tuple[FloatArray, FloatArray]
"""Waypoints (N, 2) and association (K, N)."""


def named_start(task: Task, slots: int, name: str) -> Start:
    """`tour`: the hover baseline. `circle`: one lap, and `still`: at the start, both sharing each slot evenly."""
    even = np.full((task.user_count, slots), 1 / task.user_count)
    if name == "tour":
        return retimed(task, hover_flight(task)[0], slots)
    if name == "circle":
        return lap(task, np.linspace(0, 1, slots)), even
    if name == "still":
        return np.repeat(as_points(task.scenario.uav.start), slots, axis=0), even
    raise FieldError("start", name, "choose tour, circle or still, or pass (waypoints, association)")


def retimed(task: Task, waypoints: FloatArray, slots: int) -> Start:
    """A path spread over this many slots, with the best fractional association for it.

    The penalty all but freezes the association, so the start decides how the slots are split between the users.
    """
    path = interpolate(np.linspace(0, len(waypoints) - 1, slots), np.arange(len(waypoints)), waypoints)
    rates = task.channel.secrecy_table(path) * size_weights(task.channel)
    association = AssociationProblem(*rates.shape).solve(rates, np.zeros_like(rates), omega=0.0)
    return path, np.full(rates.shape, 1 / len(rates)) if association is None else association
