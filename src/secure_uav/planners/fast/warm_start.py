"""Warm starts: an earlier plan as the first trajectory or, if too much has changed, as an order of visits."""

import numpy as np

from secure_uav.model.geometry import FloatArray, lengths
from secure_uav.model.plan import SILENT, Plan, owners_of, path_of
from secure_uav.navigation.motion import least_slots
from secure_uav.planners import tuning
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task
from secure_uav.planners.trajectory.backend import rates_of_all
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Trajectory


def rest_of(task: Task, problem: Problem, previous: Plan) -> Trajectory | None:
    """The part of the plan that is still ahead, if it nearly solves the new problem."""
    if previous.slot_s != task.scenario.slot_s or previous.slots < 3 or not problem.user_count:
        return None
    first, misfit = where_to_resume(task, previous, task.channel.demand / problem.demand)
    path, owners = path_of(task.scenario, previous)[first:] / problem.unit_m, owners_of(task.scenario, previous)[first:]
    rates = rates_of_all(problem, path, np.arange(len(path), dtype=float))
    ahead = (rates * (owners == np.arange(len(rates))[:, None])).sum(axis=1)
    end_shift = 0 * path[-1] if problem.end is None else problem.end - path[-1]
    allowed = tuning.WarmStart.MISFIT_SLOTS + len(rates) + tuning.WarmStart.MISFIT_SHARE * len(path)
    if misfit + lengths(end_shift) > allowed or (ahead <= np.maximum(0.5 * problem.demand - 1, 0)).any():
        return None
    path = path + np.linspace(problem.start - path[0], end_shift, len(path))
    owners = np.where(owners == SILENT, rates.argmax(axis=0), owners)
    return Trajectory.owned(path, np.ones(1), owners, np.full(len(rates), tuning.Trajectory.FIRST_PRICE))


def where_to_resume(task: Task, previous: Plan, usual_rates: FloatArray) -> tuple[int, float]:
    """The waypoint from which the plan best fits the task, and the slots by which it misses its state and demand."""
    owners, demand = owners_of(task.scenario, previous), task.channel.demand / usual_rates
    path = path_of(task.scenario, previous)
    misfit = least_slots(task.scenario, path - task.scenario.uav.start_position)
    busy = np.flatnonzero(owners != SILENT)[::-1]
    busy = busy[np.argsort(owners[busy], kind="stable")]  # by user, and backwards in time
    users = owners[busy]
    rates = np.maximum(task.channel.secrecy(users, path[busy], busy - misfit.argmin()), 0)
    rates /= usual_rates[users]
    before = np.cumsum(rates) - rates
    owed = demand[users] - (before - before[np.searchsorted(users, users)])

    # What each slot adds to the misfit of the slots after it. One that is kept for a user who is gone is wasted.
    added = np.array([name is not None for name in previous.schedule], dtype=float)
    added[busy] = np.abs(owed - rates) - np.abs(owed)
    start_step = task.scenario.slot_s * np.array(task.scenario.uav.start_velocity_mps)
    steps = np.diff(previous.waypoints, axis=0, prepend=previous.waypoints[:1] - start_step)
    misfit += (
        lengths(steps - start_step) / task.scenario.max_step_change_m + demand.sum() + np.cumsum(added[::-1])[::-1]
    )
    first = int(misfit[:-2].argmin())
    return first, float(misfit[first])


def order_of(task: Task, previous: Plan, distances: FloatArray) -> Order:
    """The plan's order of visits, with each new user put where it makes the shortest detour."""
    owners, users = owners_of(task.scenario, previous) + 1, task.user_count
    counts = np.bincount(owners, minlength=users + 1)[1:]
    middles = np.bincount(owners, np.arange(len(owners)), users + 1)[1:] / np.maximum(counts, 1)
    tour = [users, *sorted(np.flatnonzero(counts).tolist(), key=middles.__getitem__), users + 1]
    for user in np.flatnonzero(counts == 0).tolist():
        detours = distances[user, tour[:-1]] + distances[user, tour[1:]] - distances[tour[:-1], tour[1:]]
        tour.insert(int(detours.argmin()) + 1, user)
    return tuple(tour[1:-1])
