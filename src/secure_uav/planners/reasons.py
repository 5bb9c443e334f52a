"""Why a user cannot be served, and what would change that."""

import math
from dataclasses import replace

import numpy as np

from secure_uav.model.channel import Channel
from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link_budget import capacity, snr_for
from secure_uav.model.parties import User
from secure_uav.model.plan import NO_TIME_LEFT
from secure_uav.model.scenario import Scenario
from secure_uav.planners.routes import Router
from secure_uav.planners.spots import best_spots, search
from secure_uav.planners.task import Task

_USEFUL_RATE = 0.1  # bit/s/Hz
_CUT_OFF = "no-fly zones or the geofence cut the UAV off from it"
_LOWER = (0.75, 0.5, 0.25)  # shares of the altitude


def why_no_secrecy(task: Task) -> dict[str, str]:
    """For each of the task's users, none of whom has any."""
    scenario, channel, users = task.scenario, task.channel, np.arange(len(task.spots))
    if not scenario.listeners:
        return {user.id: "no secrecy anywhere within reach: the signal is too weak" for user in scenario.users}
    missing_db, altitudes_m = _missing_db(task), np.zeros(len(users))
    for altitude_m in (math.floor(share * scenario.uav.altitude_m) for share in _LOWER):
        if altitude_m >= 1 and not altitudes_m.all():
            lower = Channel(replace(scenario, uav=replace(scenario.uav, altitude_m=altitude_m)))
            altitudes_m[(altitudes_m == 0) & (best_spots(lower, task.router)[1] >= _USEFUL_RATE)] = altitude_m

    is_cut_off = _cut_off(task)
    reasons, loudest = {}, channel.loudest(task.router.nearest(channel.users.centres))
    for user, index, decibels, lower_m, is_cut in zip(
        scenario.users, loudest, missing_db, altitudes_m, is_cut_off, strict=True
    ):
        cause = f"the eavesdropper {scenario.listeners[index].id} hears at least as well"
        if scenario.collusion and len(scenario.listeners) > 1:
            cause = f"the eavesdroppers together hear at least as well, {scenario.listeners[index].id} most of all"
        if is_cut:
            cause = f"{_CUT_OFF}, and elsewhere {cause}"
        mend = f"{math.ceil(10 * decibels) / 10:g} dB more gain for the user"
        mend += f", or an altitude of {lower_m:g} m," if lower_m else ""
        reasons[user.id] = f"no secrecy anywhere within reach: {cause}; {mend} would give {_USEFUL_RATE} bit/s/Hz"
    return reasons


def why_no_time(task: Task) -> dict[str, str]:
    """For each of the task's users, all of whom were left out for want of time."""
    scenario = task.scenario
    reason = f"{NO_TIME_LEFT}: it does not fit in the {scenario.uav.max_flight_time_s:.6g} s of flight"
    if task.deadline.passed():
        reason += ", as far as could be planned within the time limit"
    reasons = {}
    for user, slots, is_cut in zip(scenario.users, task.least_slots, _cut_off(task), strict=True):
        if math.isfinite(slots):
            detail = f"at its best spot the file takes {slots * scenario.slot_s:.6g} s" + f", since {_CUT_OFF}" * is_cut
        else:
            detail = "it cannot be caught" if any(user.velocity_mps) else "eavesdroppers are near it for too long"
        reasons[user.id] = f"{reason}; {detail}" + _speeds(user, scenario)
    return reasons


def _cut_off(task: Task) -> list[bool]:
    """For each user, whether it would have a far better rate in an open airspace."""
    if task.scenario.airspace.is_open or task.outlook:
        return [False] * len(task.spots)
    return list(map(bool, best_spots(task.channel, Router())[1] > np.maximum(4 * task.peak_rates, _USEFUL_RATE)))


def _speeds(user: User, scenario: Scenario) -> str:
    speed_mps = math.hypot(*user.velocity_mps)
    return f", and it moves at {speed_mps:.3g} m/s to the UAV's {scenario.uav.max_speed_mps:.3g}" if speed_mps else ""


def _missing_db(task: Task) -> FloatArray:
    channel, users = task.channel, np.arange(len(task.spots))

    def surplus_db(users: IntArray, points: FloatArray) -> FloatArray:
        own, overheard = channel.snrs(users, points)
        return 10 * np.log10(own / snr_for(capacity(overheard) + _USEFUL_RATE / channel.link.kept_share))

    return -surplus_db(users, search(task.router, channel.users.centres, channel.user_scales_m, surplus_db))
