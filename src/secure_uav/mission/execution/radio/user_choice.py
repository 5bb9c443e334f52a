"""Chooses whom to serve at this moment."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.geometry import FloatArray
from secure_uav.model.town import OVERHEAD

_FINISH_S = 0.25


def choose_user(
    plan: TimedPlan | None,
    now_s: float,
    reports: Mapping[str, Report],
    secrecy_bps: FloatArray,
    to_send: Callable[[str], float],
) -> int | None:
    """The index of the user to serve now; None if nobody can be. It is the scheduled one, with three exceptions.

    A user whom the plan would leave short at its deadline comes first, if serving it now can save that deadline. A user
    whose slots are over, but who is moments from done, is finished, which spares a second pass. And a slot that its
    owner cannot use goes to whoever is due first, or else has the most secrecy.
    """
    users = list(reports)
    bytes_left, within_reach = np.zeros(len(users)), np.flatnonzero(secrecy_bps > 0)
    bytes_left[within_reach] = [to_send(users[index]) for index in within_reach.tolist()]
    rates = np.where(bytes_left > 0, secrecy_bps, 0)
    if not (rates > 0).any():
        return None
    deadlines_s = {index: reports[users[index]].deadline_s for index in np.flatnonzero(rates > 0).tolist()}
    due = sorted(
        (deadline_s, index)
        for index, deadline_s in deadlines_s.items()
        if deadline_s is not None and now_s + 8 * bytes_left[index] / rates[index] <= deadline_s
    )
    if plan is not None:
        slot, scheduled = plan.slot_at(now_s), plan.user_at(now_s)
        for deadline_s, index in due:
            user, rival = users[index], reports.get(scheduled or "")
            is_short = plan.bytes_by(user, deadline_s) - plan.bytes_by(user, now_s) < bytes_left[index]
            if is_short and user not in plan.plan.late and not (rival and _comes_before(rival, reports[user], now_s)):
                return index
        for index in np.flatnonzero(8 * bytes_left < _FINISH_S * rates).tolist():
            if plan.last_slots.get(users[index], -1) < slot:
                return int(index)
        if scheduled in users and rates[users.index(scheduled)] > 0:
            return users.index(scheduled)
    return due[0][1] if due else int(rates.argmax())


def _comes_before(scheduled: Report, other: Report, now_s: float) -> bool:
    """Whether the scheduled user has a deadline ahead that is sooner than the other's, or weighs more."""
    if scheduled.deadline_s is None or other.deadline_s is None or scheduled.deadline_s < now_s:
        return False
    return scheduled.deadline_s < other.deadline_s or scheduled.priority > other.priority


def is_overhead(odometry: Odometry, user: Report) -> bool:
    """Whether the UAV is about straight above a user. It is lenient, so that a plan for that is never in vain."""
    return bool(
        math.dist(odometry.position[:2], user.position) <= 2 * OVERHEAD * odometry.position[2] + user.uncertainty_m
    )
