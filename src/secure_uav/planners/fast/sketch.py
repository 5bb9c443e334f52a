"""A first flight for an order of visits, in which each user's part has its own stretch.

On evenly timed waypoints, giving one user more time means sliding all later waypoints along the path, a fraction
of a step at each iteration. Here it is one variable, so a few iterations share out the time.
"""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import ComplexArray, FloatArray, interpolate, lengths
from secure_uav.planners.fast.flight import UNKNOWN_PRICE, Flight
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.optimiser import Effort, shorten
from secure_uav.planners.fast.problem import Problem, to_complex
from secure_uav.planners.moving.itinerary import itineraries
from secure_uav.planners.moving.outlook import Outlook
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order

_EFFORT = Effort(first_barrier=0.3, last_barrier=3e-3, iterations=30)
_WAYPOINTS_PER_USER = 4
_FEWEST_WAYPOINTS = 20
_LONGEST_STEP_NEAR_ZONES_M = 24.0
_STEP_IN_REACHES = 0.4


def sketch(task: Task, problem: Problem, order: Order) -> Solution:
    """Serve the users one after the other. Acceleration is left for later."""
    corners, times, cuts = (
        _following_tour(task, task.outlook, order) if task.outlook else _hovering_tour(task, problem, order)
    )
    spans = np.diff(cuts)
    counts = np.clip(np.round(_WAYPOINTS_PER_USER * spans / spans.mean()), 3, 12)
    counts += max(_FEWEST_WAYPOINTS // len(spans) - _WAYPOINTS_PER_USER, 0)
    if problem.obstacles is not None:
        counts = np.maximum(
            counts, np.minimum(np.ceil(spans / max(_LONGEST_STEP_NEAR_ZONES_M / problem.unit_m, 1)), 100)
        )
    if order:  # or it would step over a small region of secrecy
        counts = np.maximum(
            counts, np.minimum(np.ceil(spans / (_STEP_IN_REACHES * problem.reaches()[list(order)])), 40)
        )
    counts = counts.astype(int)
    stretch, owners = np.empty(len(spans)), np.repeat(order or (0,), counts)
    stretch[list(order or (0,))] = spans / (counts - 0.5 * np.bincount([0, len(spans) - 1]))
    flight = Flight.whole(np.zeros(len(owners), dtype=complex), stretch, owners, np.full(len(order), UNKNOWN_PRICE))
    flight = replace(flight, path=np.interp(flight.times(), times, corners), stretch=1.1 * stretch)
    flight.shares[0, [0, -1]] = 0.5  # half of the first and the last waypoint's time lies outside the flight
    if not order:
        return Solution(flight, fits=False, cost=times[-1], system=np.eye(1))
    rough = shorten(replace(problem, max_change=None), flight, _EFFORT)
    return rough._replace(flight=rough.flight.with_owners(owners))


def _hovering_tour(task: Task, problem: Problem, order: Order) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """Corners, their times in slots, and the times at which one user's part ends and the next begins."""
    end = task.scenario.uav.end_point
    stops = [*task.spots[list(order)], *([] if end is None else [np.array(end)])]
    corners, times, cuts, here = [problem.start], [0.0], [], task.braking[-1]

    def add(point: complex, slots: float) -> None:
        corners.append(point)
        times.append(times[-1] + slots + 1e-3)

    add(complex(*here) / problem.unit_m, len(task.braking) - 1)
    for index, stop in enumerate(stops):
        left = times[-1]
        for corner in to_complex(task.router.route(here, stop)[1:], problem.unit_m):
            add(corner, abs(corner - corners[-1]))
        if index < len(order):
            cuts.append(0.5 * (left + times[-1]))
            add(corners[-1], problem.demand[order[index]] + 0.5)
        here = stop
    return np.array(corners), np.array(times), np.array([0, *cuts[1:], times[-1]])


def _following_tour(task: Task, outlook: Outlook, order: Order) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """The same among parties that move."""
    scenario, (met, left, _, _) = task.scenario, itineraries(task, outlook, np.array([order]))
    corners, times, cuts = [np.array(scenario.uav.start, dtype=float)], [0.0], []

    def fly(spot: FloatArray, until: float | None) -> None:
        route = task.router.route(corners[-1], spot)
        flown = np.cumsum(lengths(np.diff(route, axis=0)) + 1e-3) / scenario.max_step_m
        if len(flown):
            corners.extend(route[1:])
            times.extend(times[-1] + flown * (1 if until is None else max(until - times[-1], 0.5) / flown[-1]))

    for user, begins, ends in zip(order, met[0], left[0], strict=True):
        cuts.append(0.5 * (times[-1] + max(begins, times[-1])))
        for moment in np.linspace(begins, ends, 4):
            fly(task.router.nearest(interpolate([moment], outlook.times, outlook.spots[user]))[0], moment)
        corners.append(corners[-1])
        times.append(max(times[-1], ends) + 0.5)
    if scenario.uav.end_point is not None:
        fly(np.array(scenario.uav.end_point, dtype=float), None)
    return to_complex(corners, scenario.max_step_m), np.array(times), np.array([0, *cuts[1:], times[-1]])
