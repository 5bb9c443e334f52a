"""The paper's first baseline: fly to each user by the shortest tour, and hover there until it is served."""

import contextlib
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.plan import Plan, plan_from_owners
from secure_uav.planners.hover_tracks import horizon
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.ordering.tsp import short_orders
from secure_uav.planners.task import Task, TooLongError


def plan_hover(task: Task) -> Plan:
    """The method `hover`."""
    return plan_from_owners(task.scenario, *hover_flight(task))


def hover_flight(task: Task) -> tuple[FloatArray, IntArray]:
    """The waypoints of the baseline, and each slot's owner. Where it does not fit, it stops at the hover points."""
    if task.tracks:
        tours = tours_of(task)
        return tours.hover(tours.candidates(1)[0])
    with contextlib.suppress(TooLongError):
        if len((flight := _shortest_tour(overhead(task)))[0]) <= task.scenario.max_slots:
            return flight
    return _shortest_tour(task)


def _shortest_tour(task: Task) -> tuple[FloatArray, IntArray]:
    tours = tours_of(task)
    return tours.hover(short_orders(tours.distances, 1, task.budget.is_spent)[0])


def least_hover_slots(task: Task) -> float:
    """A lower bound on the slots of hovering straight above each user, if nobody moves."""
    return tours_of(overhead(task)).rough_slots()


def overhead(task: Task) -> Task:
    """The task with each hover point straight above its user, wherever the UAV may be there and could finish."""
    channel, centres = task.channel, task.channel.users.centres
    rates = channel.secrecy(np.arange(len(centres)), above := task.router.lowest(centres))
    usable = task.router.reaches(centres) & (rates * horizon(task.scenario) > channel.demand)
    points = np.where(usable[:, None], above, task.hover_points)
    return replace(task, hover_points=points, peak_rates=np.where(usable, rates, task.peak_rates))
