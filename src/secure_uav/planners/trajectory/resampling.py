"""Carries a trajectory over to another number of waypoints."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, interpolate
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.backend import rates_of_all
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Trajectory


def resampled(problem: Problem, trajectory: Trajectory, count: int) -> Trajectory:
    """The same flight at this many evenly timed waypoints, each open to its most promising users."""
    times, prices = trajectory.times(), trajectory.prices
    at = np.linspace(0, times[-1], count)
    path, time_scale = interpolate(at, times, trajectory.path), np.array([times[-1] / (count - 1)])
    position = np.interp(at, times, np.arange(len(times)))
    before = np.minimum(position.astype(int), len(times) - 2)
    if any(limit.is_on_change for limit in problem.limits):
        path = path + _hermite_term(problem, trajectory.path, times, before, (position - before)[:, None])
    if not len(prices):
        return Trajectory(path, time_scale, np.zeros((0, count), dtype=int), np.zeros((0, count)), prices)

    table, holding = trajectory.by_user(trajectory.shares), tuning.Trajectory.HOLDING
    shares = table[:, before] + (position - before) * (table[:, before + 1] - table[:, before])
    worth = np.maximum(prices, tuning.Trajectory.LEAST_RANKING_PRICE)[:, None] * rates_of_all(problem, path, at)
    ranks = holding * shares + worth / (worth.max(axis=0) + 1e-300)
    ranks[np.arange(len(ranks)), (shares + 1e-3 * ranks).argmax(axis=1)] += 2 * holding  # nobody is left out
    users = np.argsort(-ranks, axis=0, kind="stable")[: tuning.Trajectory.USERS_PER_WAYPOINT]
    shares = np.take_along_axis(shares, users, axis=0) + 1e-9
    return Trajectory(path, time_scale, users, shares / shares.sum(axis=0), prices)


def _hermite_term(
    problem: Problem, path: FloatArray, times: FloatArray, before: IntArray, part: FloatArray
) -> FloatArray:
    """What a cubic Hermite curve adds to straight lines, whose corners would break the acceleration limit."""
    steps, spans = np.diff(path, axis=0), np.diff(times)[:, None]
    inner = (steps[1:] + steps[:-1]) / (spans[1:] + spans[:-1])
    slopes = np.concatenate(([problem.start_step], inner, [problem.end_step]))
    leaving, arriving = (slopes[before + side] * spans[before] - steps[before] for side in (0, 1))
    return np.asarray(part * (1 - part) * ((1 - part) * leaving - part * arriving))
