"""The paper's first baseline: fly to each user by the shortest tour, and hover there until it is served."""

import contextlib
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.plan import Plan, plan_from_owners
from secure_uav.navigation.motion import least_steps, stops_take_time
from secure_uav.planners.hover_tracks import horizon
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.ordering.time_windows import TimeWindows
from secure_uav.planners.ordering.tsp import short_orders
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.tuning import Deadlines


def plan_hover(task: Task) -> Plan:
    """The method `hover`."""
    return plan_from_owners(task.scenario, *hover_flight(task))


def hover_flight(task: Task) -> tuple[FloatArray, IntArray]:
    """The waypoints of the baseline, and each slot's owner. Where it does not fit, it stops at the hover points."""
    if task.scenario.has_deadlines:
        return _on_time(task)
    if task.tracks:
        tours = tours_of(task)
        return tours.hover(tours.candidates(1)[0])
    with contextlib.suppress(TooLongError):
        if len((flight := _shortest_tour(overhead(task)))[0]) <= task.scenario.max_slots:
            return flight
    return _shortest_tour(task)


def _on_time(task: Task) -> tuple[FloatArray, IntArray]:
    """The best of a few tours through the hover points."""
    tours, scenario, flights = tours_of(task), task.scenario, []
    stopping = (
        least_steps(scenario, tours.distances) - tours.distances / scenario.max_step_m + 2 * stops_take_time(scenario)
    )
    legs, shortest = tours.legs() + stopping, tours.candidates(1)[0]
    starts = [shortest, shortest[::-1]]
    orders = [TimeWindows.of(task, scale * legs).best(starts, task.budget.is_spent) for scale in Deadlines.HOVER_SCALES]
    for order in dict.fromkeys(orders):
        with contextlib.suppress(TooLongError):
            flights.append(tours.hover(order))
    return min(flights or [tours.hover(shortest)], key=lambda flight: task.cost(plan_from_owners(scenario, *flight)))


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
