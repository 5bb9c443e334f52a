"""A first trajectory for one order of visits, in which each user's turn has a time scale of its own.

On evenly timed waypoints, giving one user more time means sliding all later waypoints along the path, a fraction
of a step at each iteration. Here it is one variable, so a few iterations share out the time.
"""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, interpolate
from secure_uav.planners import tuning
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task
from secure_uav.planners.trajectory.optimiser import shorten
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Solution, Termination, Trajectory
from secure_uav.planners.tuning import InitialGuess


def initial_guess(task: Task, problem: Problem, order: Order) -> Solution:
    """The shortest flight that serves the users one after the other, with no limit on acceleration."""
    start = along_timetable(task, problem, order)
    if not order:
        return Solution(start, False, start.times()[-1] / InitialGuess.SLACK, np.eye(1), Termination.CONVERGED)
    guess = shorten(problem.without_acceleration_limits(), start, tuning.Efforts.INITIAL_GUESS)
    return guess._replace(trajectory=guess.trajectory.with_owners(start.owners))


def along_timetable(task: Task, problem: Problem, order: Order) -> Trajectory:
    """Where the optimiser begins: a few waypoints for each user's turn, on a flight through the hover points."""
    corners, times, turns = tours_of(task).timetable(order, problem.demand)
    spans, visits = np.diff(turns), list(order or (0,))
    counts = _waypoints_per_turn(spans, task.reaches_m[visits] / problem.unit_m if order else np.full(1, np.inf))
    # Half of the first and the last waypoint's time lies outside the flight.
    time_scale, owners = np.empty(len(spans)), np.repeat(visits, counts)
    time_scale[visits] = spans / (counts - 0.5 * np.bincount([0, len(spans) - 1]))
    prices = np.full(len(order), tuning.Trajectory.FIRST_PRICE)
    start = Trajectory.owned(np.zeros((len(owners), corners.shape[1])), time_scale, owners, prices)
    path = interpolate(start.times(), times, corners / problem.unit_m)
    path[1:-1, :2] += InitialGuess.NUDGE * problem.altitude * np.array([0.6, 0.8])
    start = replace(start, path=path, time_scale=InitialGuess.SLACK * time_scale)
    start.shares[0, [0, -1]] = 0.5
    return start


def _waypoints_per_turn(spans: FloatArray, reaches: FloatArray) -> IntArray:
    """More for a long turn, and enough that no step jumps over a small region of secrecy."""
    counts = np.clip(np.round(InitialGuess.WAYPOINTS_PER_USER * spans / spans.mean()), *InitialGuess.WAYPOINTS_RANGE)
    counts += max(InitialGuess.FEWEST_WAYPOINTS // len(spans) - InitialGuess.WAYPOINTS_PER_USER, 0)
    steps = np.maximum(InitialGuess.STEP_IN_REACHES * reaches, 0.5)
    needed = np.minimum(np.ceil(spans / steps), InitialGuess.MOST_WAYPOINTS_EACH)
    return np.asarray(np.maximum(counts, needed), dtype=np.intp)
