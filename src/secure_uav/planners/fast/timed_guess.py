"""An initial guess that hurries for deadlines, and tells when and where it finishes each user."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, interpolate
from secure_uav.planners.fast.initial_guess import along_timetable
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task
from secure_uav.planners.trajectory.optimiser import shorten
from secure_uav.planners.trajectory.phases import finishing_times
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Phases, Trajectory
from secure_uav.planners.tuning import Deadlines, Efforts, InitialGuess


class TimedGuess(NamedTuple):
    """The arrays have an entry for each user. Times are in slots."""

    order: Order
    due: FloatArray
    """What it has aimed for."""
    trajectory: Trajectory
    cost: float
    """Its slots, plus the penalty for its delays."""
    finishes: FloatArray
    places_m: FloatArray

    @property
    def errors(self) -> FloatArray:
        """By how much each of `finishes` may be too late: half of a waypoint."""
        return np.asarray(0.5 * self.trajectory.time_scale[self.trajectory.user_scales])

    @property
    def duration(self) -> float:
        """From the first waypoint to the last."""
        return float(self.trajectory.times()[-1])


def timed_guess(task: Task, problem: Problem, order: Order, due: FloatArray) -> TimedGuess:
    """Each user's turn is a phase, and so is the flight to the end."""
    start = along_timetable(task, problem, order)
    turns, users, added = np.argsort(order), list(order), InitialGuess.WAYPOINTS_RANGE[0] * (problem.end is not None)
    last = np.flatnonzero(start.owners == order[-1])
    at = np.r_[np.arange(last[0]), np.linspace(last[0], last[-1], len(last) + added)]
    scales = start.time_scale[users + users[-1:] * bool(added)]
    scales[len(order) - 1 :] *= (len(last) - 1) / (len(last) + added - 1)
    owners = np.r_[start.owners, np.full(added, order[-1])]
    of_waypoints = turns[owners] + (np.arange(len(owners)) >= start.count)
    ends = np.r_[due[users], np.inf][: len(scales)]
    phases = Phases(of_waypoints, turns, np.where(np.isfinite(due), turns, len(order)), ends, Deadlines.GUESS_STIFFNESS)
    start = Trajectory.owned(interpolate(at, start.slot_times, start.path), scales, owners, start.prices)
    start.shares[0, [0, -1]] = 0.5

    found = shorten(problem.without_acceleration_limits(), replace(start, phases=phases), Efforts.INITIAL_GUESS)
    finishes = finishing_times(found.trajectory, problem)
    places_m = interpolate(finishes, found.trajectory.times(), found.trajectory.path) * problem.unit_m
    return TimedGuess(order, due, found.trajectory.with_owners(owners), found.cost, finishes, places_m)
