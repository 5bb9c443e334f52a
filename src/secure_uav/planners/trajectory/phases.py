"""Divides a trajectory into phases, each of which ends with a user who is due."""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.trajectory.backend import signed_rates
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Phases, Trajectory
from secure_uav.planners.tuning import Deadlines


def in_phases(even: Trajectory, finishes: FloatArray, due: FloatArray) -> Trajectory:
    """An evenly timed trajectory with phases, given when it finishes each user and when it should, in slots.

    A user needs no phase if one who comes later is due sooner, or if the phase would have too few waypoints.
    """
    span, sizes, ends, taken = float(even.time_scale[0]), list[int](), list[float](), 0
    order = np.argsort(finishes, kind="stable")
    soonest = np.minimum.accumulate(due[order][::-1])[::-1]
    for user in order[np.isfinite(soonest) & (soonest < np.r_[soonest[1:], np.inf])]:
        count = min(max(round(finishes[user] / span + 0.5), Deadlines.PHASE_WAYPOINTS), even.count)
        count = even.count if even.count - count < Deadlines.PHASE_WAYPOINTS else count
        if count - taken >= Deadlines.PHASE_WAYPOINTS:
            sizes.append(count - taken)
            ends.append(due[user])
            taken = count
        elif ends:  # it joins the last phase, which may then take as much longer as it does now
            ends[-1] = min(ends[-1] + (count - taken) * span, due[user])
            sizes[-1], taken = sizes[-1] + count - taken, count
    if taken < even.count:
        sizes.append(even.count - taken)
        ends.append(np.inf)
    of_waypoints = np.repeat(np.arange(len(sizes)), sizes)
    of_users = of_waypoints[np.clip(np.round(finishes / span - 0.5).astype(int), 0, even.count - 1)]
    last_of_users = np.maximum(np.searchsorted(ends, due, side="right") - 1, of_users)
    phases = Phases(of_waypoints, of_users, last_of_users, np.array(ends), Deadlines.RELAXATION_STIFFNESS)
    return replace(even, time_scale=np.full(len(sizes), span), phases=phases)


def finishing_times(trajectory: Trajectory, problem: Problem) -> FloatArray:
    """When each user has nearly all of its file, or of what it gets, in slots. The rest may trickle in for long."""
    spans, times = trajectory.time_scale[trajectory.waypoint_scales], trajectory.times()
    rates, in_time = signed_rates(problem, trajectory.path, times, trajectory.users), problem.in_time(trajectory)
    rates = rates if in_time is None else rates * in_time
    sent = trajectory.by_user(np.maximum(rates, 0) * trajectory.shares * spans)
    totals, users = np.cumsum(sent, axis=1), np.arange(len(sent))
    surplus = totals - Deadlines.FINISHED * np.minimum(totals[:, -1], problem.demand)[:, None]
    last = (surplus >= 0).argmax(axis=1)
    found = times[last] + spans[last] * (0.5 - surplus[users, last] / np.maximum(sent[users, last], 1e-300))
    return np.asarray(np.where(totals[:, -1] > 0, np.clip(found, 0, times[-1]), times[-1]))


def delay_cost(trajectory: Trajectory) -> float:
    """The part of a run's cost that is the penalty on its late phases."""
    if (phases := trajectory.phases) is None:
        return 0.0
    overdue = np.maximum(trajectory.phase_weights() @ trajectory.time_scale - phases.ends, 0)
    return 0.5 * phases.stiffness * float(overdue @ overdue)
