"""Finds out why a user cannot be served, and what would change that."""

import math
from dataclasses import replace

import numpy as np

from secure_uav.model.airspace import is_building
from secure_uav.model.geometry import lengths
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.parties import HIGHEST_M
from secure_uav.model.radio import from_db
from secure_uav.model.reasons import USEFUL_RATE, Reason, ReasonCode
from secure_uav.model.town import Town
from secure_uav.navigation.roofs import with_heights
from secure_uav.navigation.router import Router
from secure_uav.planners.hover_points import best_hover_points
from secure_uav.planners.remedies import remedies
from secure_uav.planners.task import LEAST_RATE, Task, survey

_HEADROOM_M = 5.0  # above a user, who may stand on a roof


def why_no_secrecy(whole: Task, users: list[int]) -> dict[str, Reason]:
    """The reason for each of these users, who have no secrecy."""
    blocked = _blocked(whole.only(users)) if whole.scenario.buildings else {}
    others = [user for user in users if whole.scenario.users[user].id not in blocked]
    return blocked | (_why_in_the_open(whole, others) if others else {})


def _blocked(task: Task) -> dict[str, Reason]:
    """The reason for each user who would have secrecy if there were no buildings."""
    scenario, users = task.scenario, task.channel.users
    zones = tuple(zone for zone in scenario.airspace.no_fly_zones if not is_building(zone))
    plain = replace(scenario, airspace=replace(scenario.airspace, no_fly_zones=zones), buildings=Town.of(()))
    is_indoors = scenario.buildings.blocks(users.centres, users.heights, users.centres, HIGHEST_M)
    return {
        user.id: Reason.of(ReasonCode.BLOCKED, is_indoors=bool(is_inside))
        for user, rate, is_inside in zip(scenario.users, survey(plain).peak_rates, is_indoors, strict=True)
        if rate > LEAST_RATE
    }


def _why_in_the_open(whole: Task, users: list[int]) -> dict[str, Reason]:
    task, roofs_m = whole.only(users), float(whole.channel.users.heights.max())
    scenario, channel = task.scenario, task.channel
    if not (scenario.listeners or scenario.radio.modem):
        return {user.id: Reason.of(ReasonCode.WEAK_SIGNAL) for user in scenario.users}
    nearest, reasons = task.router.nearest(channel.users.centres), {}
    is_weak = np.full(task.user_count, not scenario.listeners)
    if isinstance(channel.coding, ModemCoding):
        own = channel.snrs(np.arange(task.user_count), nearest)[0]
        is_weak |= own < from_db(channel.coding.thresholds_db.min())
    strongest = channel.strongest_eavesdropper(nearest) if scenario.listeners else np.zeros(task.user_count, dtype=int)
    findings = zip(
        scenario.users, is_weak, strongest, _cut_off(task), remedies(task, roofs_m + _HEADROOM_M), strict=True
    )
    for user, is_too_weak, index, is_cut_off, figures in findings:
        figures.update(is_cut_off=is_cut_off, has_modem=bool(scenario.radio.modem) or None)
        if not is_too_weak:
            collusion = scenario.collusion and len(scenario.listeners) > 1
            figures.update(eavesdropper=scenario.listeners[index].id, collusion=collusion)
        reasons[user.id] = Reason.of(ReasonCode.WEAK_SIGNAL if is_too_weak else ReasonCode.NO_SECRECY, **figures)
    return reasons


def why_no_time(task: Task) -> dict[str, Reason]:
    """The reason for each user of a task who was left out to keep within the flight time."""
    task = task.within_flight_time()
    scenario, timed_out = task.scenario, task.budget.work.timed_out
    ends = filter(None, (scenario.uav.start, scenario.uav.end_point))
    trips_s = np.sum([lengths(task.hover_points[:, :2] - end) for end in ends], axis=0) / scenario.uav.max_speed_mps
    return {
        user.id: Reason.of(
            ReasonCode.NO_TIME,
            flight_time_s=scenario.uav.max_flight_time_s,
            download_s=float(slots * scenario.slot_s) if math.isfinite(slots) else None,
            speed_mps=math.hypot(*user.velocity_mps),
            uav_speed_mps=scenario.uav.max_speed_mps,
            is_cut_off=is_cut_off,
            timed_out=timed_out,
            round_trip_s=float(trip_s),
        )
        for user, slots, is_cut_off, trip_s in zip(
            scenario.users, task.least_slots, _cut_off(task), trips_s, strict=True
        )
    }


def _cut_off(task: Task) -> list[bool]:
    """For each user, whether it would have a far better rate in an open airspace."""
    if task.scenario.airspace.is_open or task.tracks:
        return [False] * task.user_count
    return list(
        map(
            bool,
            best_hover_points(task.channel, with_heights(Router(), task.scenario))[1]
            > np.maximum(4 * task.peak_rates, USEFUL_RATE),
        )
    )
