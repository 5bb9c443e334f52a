"""What an earlier plan is still good for."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import SILENT, Plan, owners_of
from secure_uav.planners.fast.flight import UNKNOWN_PRICE, Flight
from secure_uav.planners.fast.problem import Problem, to_complex
from secure_uav.planners.fast.rates import rate_table
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order

_MISFIT_SLOTS = 3.0  # and one for each user, since whole slots overshoot
_MISFIT_SHARE = 0.05


def rest_of(task: Task, problem: Problem, previous: Plan) -> Flight | None:
    """The part of the plan that is still ahead, if it nearly solves the new problem."""
    path, owners = to_complex(previous.waypoints, problem.unit_m), owners_of(task.scenario, previous)
    if previous.slot_s != task.scenario.slot_s or len(path) < 3 or not len(problem.users):
        return None
    rates = rate_table(problem, path, np.arange(len(path), dtype=float) - np.abs(path - problem.start).argmin())
    owned = owners == np.arange(len(rates))[:, None]
    wasted = np.array([name is not None for name in previous.schedule]) & (owners == SILENT)

    # For each waypoint, the slots by which the plan from there on misses: its start, its demand, its end.
    ahead = _from_each_on(owned * rates)
    misfit = np.abs(path - problem.start) + np.abs(ahead - problem.demand[:, None]).sum(axis=0) + _from_each_on(wasted)
    first = int(misfit[:-2].argmin())
    path, owners, rates = path[first:], owners[first:], rates[:, first:]
    end_shift = 0 if problem.end is None else problem.end - path[-1]
    allowed = _MISFIT_SLOTS + len(rates) + _MISFIT_SHARE * len(path)
    if misfit[first] + abs(end_shift) > allowed or (ahead[:, first] <= np.maximum(0.5 * problem.demand - 1, 0)).any():
        return None
    path = path + np.linspace(problem.start - path[0], end_shift, len(path))
    owners = np.where(owners == SILENT, rates.argmax(axis=0), owners)
    return Flight.whole(path, np.ones(1), owners, np.full(len(rates), UNKNOWN_PRICE))


def order_of(task: Task, previous: Plan, distances: FloatArray) -> Order:
    """The plan's order of visits, with each new user put where it makes the shortest detour."""
    owners, users = owners_of(task.scenario, previous) + 1, len(task.spots)
    counts = np.bincount(owners, minlength=users + 1)[1:]
    middles = np.bincount(owners, np.arange(len(owners)), users + 1)[1:] / np.maximum(counts, 1)
    tour = [users, *sorted(np.flatnonzero(counts).tolist(), key=middles.__getitem__), users + 1]
    for user in np.flatnonzero(counts == 0).tolist():
        detours = distances[user, tour[:-1]] + distances[user, tour[1:]] - distances[tour[:-1], tour[1:]]
        tour.insert(int(detours.argmin()) + 1, user)
    return tuple(tour[1:-1])


def _from_each_on(values: FloatArray) -> FloatArray:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
