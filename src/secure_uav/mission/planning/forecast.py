"""The scene as the gate is expected to see it. It only says where to fly: secrecy never rests on it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from secure_uav.mission.status import MissionState, Status
from secure_uav.mission.tracking.tracker import Report, Tracker
from secure_uav.model.parties import HIGHEST_M, LARGEST_BYTES, Eavesdropper, User, due_in
from secure_uav.model.scenario import Scenario
from secure_uav.model.town import Town
from secure_uav.model.uav import Descent

_OVERDUE_S = 2.0
_USUAL_WAIT_S, _LEEWAY_S = 60.0, 10.0  # for a user who is in no plan yet, and beyond a user's last slot


def forecast(
    site: Scenario, status: Status, users: Tracker, eves: Tracker, now_s: float, *, predicts: bool
) -> Scenario:
    """The parties and the bytes left, with the executor's limits and error bounds."""
    envelope, accounts = status.envelope, {account.user: account for account in status.accounts}

    descent, lift_m = None, envelope.vertical_margin_m
    if site.uav.descent and envelope.max_climb_mps:
        limits = envelope.max_climb_mps, envelope.max_descent_mps, envelope.max_vertical_acceleration_mps2
        descent, lift_m = Descent(site.uav.lowest_m, *limits, uncertainty_m=lift_m), 0.0
        site = replace(site, buildings=site.buildings.changed(margins_m=(envelope.clearance_m, envelope.roof_margin_m)))

    def lifted(height_m: float) -> float:
        """The gate takes the UAV farther from users and nearer to eavesdroppers. A level plan takes it higher."""
        return min(height_m + 2 * lift_m, HIGHEST_M)

    wanted = []
    for report in users.reports.values() if status.state is MissionState.SERVING else ():
        account, size = accounts.get(report.id), report.requested_bytes
        if account and (account.request_id == report.request_id or not report.requested_bytes):
            # The measured loss takes the place of the one that a plan counts with.
            size = (account.bytes_left - account.pending_bytes) * site.radio.kept_share / (1 - account.loss_share)
        if size > 0:
            height_m = lifted(report.height_m) if report.height_m > site.uav.altitude_m else report.height_m
            disc = _disc(users, report, now_s, predicts=predicts)
            if site.buildings and _meets_a_wall(site.buildings, report, disc, status, now_s):
                disc = _disc(users, report, now_s, predicts=False)
            size = min(max(size, 1), LARGEST_BYTES)
            user = User(report.id, size_bytes=size, height_m=height_m, priority=report.priority, **disc)
            wanted.append(user if report.deadline_s is None else due_in(user, report.deadline_s - now_s))
    taken = {*users.reports, *(area.id for area in site.eavesdropper_areas)}
    listeners = tuple(
        Eavesdropper(
            f"eavesdropper {index}" if report.id in taken else report.id,
            height_m=lifted(report.height_m),
            **_disc(eves, report, now_s, predicts=predicts),
        )
        for index, report in enumerate(eves.reports.values())
    )
    areas = tuple(
        replace(area, id=f"area {index}" if area.id in users.reports else area.id, height_m=lifted(area.height_m))
        for index, area in enumerate(site.eavesdropper_areas)
    )
    home = site.uav.end_point or (site.uav.start if status.outcome.leads_to_the_start else None)
    uav = replace(
        site.uav,
        end=(status.way_home.end if status.way_home else home) or "free",
        start_velocity_mps=(0.0, 0.0),
        altitude_m=site.uav.altitude_m + lift_m,
        descent=descent,
        max_speed_mps=envelope.max_speed_mps,
        max_acceleration_mps2=envelope.max_acceleration_mps2,
        uncertainty_m=envelope.horizontal_margin_m,
    )
    radio = envelope.radio.applied_to(site.radio)
    unheard = tuple(user.id for user in wanted if user.id in accounts and accounts[user.id].is_unheard)
    site = replace(site, buildings=site.buildings.changed(unheard=unheard)) if unheard else site
    return replace(site, uav=uav, radio=radio, users=tuple(wanted), eavesdroppers=listeners, eavesdropper_areas=areas)


def _meets_a_wall(town: Town, report: Report, disc: dict[str, Any], status: Status, now_s: float) -> bool:
    """Whether a user would walk into a building before it is served. It will turn, and nobody knows which way."""
    timed, due_s = status.plan, _USUAL_WAIT_S
    if timed and report.id in timed.last_slots:
        due_s = max(timed.start_s + timed.last_slots[report.id] * timed.plan.slot_s - now_s, 0) + _LEEWAY_S
    track = disc["position"] + np.outer([0, due_s], disc["velocity_mps"])
    return any(disc["velocity_mps"]) and any(town.violations(track, report.height_m, 0))


def _disc(tracker: Tracker, report: Report, now_s: float, *, predicts: bool) -> dict[str, Any]:
    """The gate's disc trails the party by the usual age of its reports. Once they are overdue, it only grows."""
    age_s = tracker.usual_age_s(report, now_s)
    is_overdue = age_s > tracker.usual_age_s(report, -math.inf) + _OVERDUE_S
    east, north = tracker.velocity(report)[0] if predicts and not is_overdue else (0.0, 0.0)
    ahead_s = now_s - age_s - report.stamp_s
    return {
        "position": (report.position[0] + east * ahead_s, report.position[1] + north * ahead_s),
        "uncertainty_m": min(report.uncertainty_m + report.top_speed_mps * age_s, 1e6),
        "max_speed_mps": report.top_speed_mps,
        "gain_db": report.gain_db,
        "velocity_mps": (east, north),
    }
