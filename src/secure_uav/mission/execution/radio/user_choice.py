"""Chooses whom to serve at this moment."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.geometry import FloatArray
from secure_uav.model.town import OVERHEAD

_FINISH_S = 0.25


def choose_user(
    plan: TimedPlan | None, now_s: float, users: Sequence[str], secrecy_bps: FloatArray, to_send: Callable[[str], float]
) -> int | None:
    """The index of the user to serve now; None if nobody can be. It is the scheduled one, with two exceptions.

    Both spare a second pass: a user whose slots are over, but who is moments from done, is finished first, and a
    slot that its owner cannot use goes to whoever has the most secrecy.
    """
    bytes_left, within_reach = np.zeros(len(users)), np.flatnonzero(secrecy_bps > 0)
    bytes_left[within_reach] = [to_send(users[index]) for index in within_reach.tolist()]
    rates = np.where(bytes_left > 0, secrecy_bps, 0)
    if not (rates > 0).any():
        return None
    if plan is not None:
        slot = plan.slot_at(now_s)
        for index in np.flatnonzero(8 * bytes_left < _FINISH_S * rates).tolist():
            if plan.last_slots.get(users[index], -1) < slot:
                return int(index)
        scheduled = plan.user_at(now_s)
        if scheduled in users and rates[users.index(scheduled)] > 0:
            return users.index(scheduled)
    return int(rates.argmax())


def is_overhead(odometry: Odometry, user: Report) -> bool:
    """Whether the UAV is about straight above a user. It is lenient, so that a plan for that is never in vain."""
    return bool(
        math.dist(odometry.position[:2], user.position) <= 2 * OVERHEAD * odometry.position[2] + user.uncertainty_m
    )
