"""Finds out why a user cannot be served, and what would change that."""

import math
from dataclasses import replace

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.airspace import is_building
from secure_uav.model.geometry import lengths
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.parties import HIGHEST_M
from secure_uav.model.people import is_in_the_way
from secure_uav.model.radio import from_db
from secure_uav.model.reasons import USEFUL_RATE, Reason, ReasonCode
from secure_uav.model.town import Town
from secure_uav.navigation.roofs import with_heights
from secure_uav.navigation.router import Router
from secure_uav.planners.hover_points import best_hover_points
from secure_uav.planners.remedies import remedies
from secure_uav.planners.task import LEAST_RATE, Method, Task, survey

_MOST_TRIED_ALONE = 3
_HEADROOM_M = 5.0  # above a user, who may stand on a roof


def why_no_secrecy(whole: Task, users: list[int]) -> dict[str, Reason]:
    """The reason for each of these users, who have no secrecy."""
    secret_as_declared = _secret_as_declared(whole.only(users))
    blocked = _blocked(whole.only(users)) if whole.scenario.buildings else {}
    blocked = {user: reason for user, reason in blocked.items() if user not in secret_as_declared}
    others = [user for user in users if whole.scenario.users[user].id not in blocked]
    return blocked | (_why_in_the_open(whole, others, secret_as_declared) if others else {})


def _secret_as_declared(task: Task) -> set[str]:
    """Return the users who would have secrecy without the margin."""
    scenario = task.scenario
    if not (scenario.radio.margin_db and scenario.listeners):
        return set()
    rates = survey(scenario.as_declared()).peak_rates
    return {user.id for user, rate in zip(scenario.users, rates, strict=True) if rate > LEAST_RATE}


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


def _why_in_the_open(whole: Task, users: list[int], secret_as_declared: set[str]) -> dict[str, Reason]:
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
        if user.id in secret_as_declared:
            is_too_weak = False
            figures.update(margin_db=float(scenario.radio.margin_db))
        if not is_too_weak:
            collusion = scenario.collusion and len(scenario.listeners) > 1
            figures.update(eavesdropper=scenario.listeners[index].id, collusion=collusion)
            figures.update(stands_high=is_in_the_way(scenario.uav, user.height_m) or None)
        reasons[user.id] = Reason.of(ReasonCode.WEAK_SIGNAL if is_too_weak else ReasonCode.NO_SECRECY, **figures)
    return reasons


def crowded_out_by_margin(task: Task, method: Method, servable: list[int], left_out: list[int]) -> set[str]:
    """Return those of the users left out for whom a plan without the margin has time, beside all who are served.

    Each try is a solve. So if not all of them fit at once, only the few whom the margin slows most are tried.
    """
    scenario = task.scenario
    if not (scenario.radio.margin_db and scenario.listeners) or task.budget.is_spent():
        return set()
    declared = survey(scenario.as_declared().without_deadlines(), budget=task.budget)
    served = [user for user in servable if user not in left_out]

    def fits(others: list[int]) -> bool:
        part = declared.only(sorted(served + others))
        if task.budget.is_spent() or part.least_slots.sum() > scenario.max_slots:
            return False
        try:
            plan = method(part)
        except PlanningError:
            return False
        return plan.slots <= scenario.max_slots and not plan.unserved

    fitting = left_out if fits(left_out) else []
    if not fitting and len(left_out) > 1:
        kept_shares = task.peak_rates / np.maximum(declared.peak_rates, LEAST_RATE)
        slowed_most = sorted(left_out, key=lambda user: kept_shares[user])[:_MOST_TRIED_ALONE]
        fitting = [user for user in slowed_most if fits([user])]
    return {scenario.users[user].id for user in fitting}


def why_no_time(task: Task, fit_without_margin: set[str]) -> dict[str, Reason]:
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
            margin_db=float(scenario.radio.margin_db) if user.id in fit_without_margin else None,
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
