"""The paper's first baseline: fly to each user by the shortest tour, and hover there until it is served."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, as_points, lengths
from secure_uav.model.plan import MOST_SLOTS, SILENT, Plan, plan_from_owners
from secure_uav.planners.motion import along
from secure_uav.planners.moving.ambush import ambush
from secure_uav.planners.moving.itinerary import timely_orders
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.tours import Order, short_orders


def plan_hover(task: Task) -> Plan:
    """Hover above each user."""
    return plan_from_owners(task.scenario, *hover_flight(task))


def hover_flight(task: Task) -> tuple[FloatArray, IntArray]:
    """The waypoints of the baseline, and each slot's user."""
    if task.outlook:
        return visit(task, task.spots, timely_orders(task, task.outlook, 1)[0])
    spots = overhead_spots(task)
    return visit(task, spots, short_orders(task.distances(spots), 1, task.deadline.passed)[0])


def least_hover_slots(task: Task) -> float:
    """A lower bound on the baseline's slots that needs no tour: no tour is shorter than a spanning tree."""
    spots = overhead_spots(task)
    travel = _spanning_tree_m(task.distances(spots)) / task.scenario.max_step_m
    return float(travel + (hover_slots(task, spots) - 1).sum())


def _spanning_tree_m(distances: FloatArray) -> float:
    """By Prim's method. SciPy's takes longer to check its input than this takes on a dozen users."""
    gaps, joined, total_m = distances[0], np.zeros(len(distances)), 0.0
    joined[0] = np.inf
    for _ in range(len(distances) - 1):
        nearest = (gaps + joined).argmin()
        total_m, joined[nearest] = total_m + float(gaps[nearest]), np.inf
        gaps = np.minimum(gaps, distances[nearest])
    return total_m


def overhead_spots(task: Task) -> FloatArray:
    """Above each user; or its best spot, where the UAV may not be above it or would never finish there."""
    channel, centres = task.channel, task.channel.users.centres
    rates = channel.secrecy(np.arange(len(centres)), centres)
    usable = task.router.reaches(centres) & (rates * task.scenario.max_slots > channel.demand)
    return np.where(usable[:, None], centres, task.spots)


def hover_slots(task: Task, spots: FloatArray) -> FloatArray:
    """For each user, the slots that its file takes from its spot."""
    return np.asarray(np.ceil(task.channel.demand / task.channel.secrecy(np.arange(len(spots)), spots)))


def visit(task: Task, spots: FloatArray, order: Order) -> tuple[FloatArray, IntArray]:
    """Stop at each user's spot in this order, serving from the slot of arrival. Among movers it finds its own."""
    if task.outlook:
        return ambush(task, task.outlook, order)
    scenario, dwell = task.scenario, hover_slots(task, spots)
    stops = [(spots[user], user, int(dwell[user])) for user in order]
    if scenario.uav.end_point is not None:
        stops.append((np.array(scenario.uav.end_point, dtype=float), SILENT, 0))
    corners = as_points([task.braking[-1], *(stop[0] for stop in stops)])
    least = dwell.sum() + lengths(np.diff(corners, axis=0)).sum() / scenario.max_step_m
    if least > MOST_SLOTS:
        raise TooLongError(least)

    path, owners = task.braking.tolist(), [SILENT] * len(task.braking)
    at_rest = not any(scenario.uav.start_velocity_mps)
    for spot, user, slots in stops:
        leg = along(scenario, task.router.route(np.array(path[-1]), spot))
        if len(leg):
            must_stop_first = not at_rest and scenario.uav.max_acceleration_mps2 is not None
            path += [path[-1]] * must_stop_first + leg.tolist()
            owners += [SILENT] * (must_stop_first + len(leg))
            at_rest = False
        if slots:
            arrival_is_free = owners[-1] == SILENT
            owners[len(owners) - arrival_is_free :] = [user] * slots
            at_rest |= len(owners) > len(path)
            path += [path[-1]] * (len(owners) - len(path))
    return np.array(path), np.array(owners)
