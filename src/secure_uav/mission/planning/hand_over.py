"""The planning problem as it will be at the hand-over."""

from dataclasses import dataclass, replace

import numpy as np

from secure_uav.mission.status import MissionState, Outcome, Status, WayHomeStatus
from secure_uav.mission.tracker import Tracker
from secure_uav.model.geometry import as_point
from secure_uav.model.parties import HIGHEST_M, LARGEST_BYTES, Eavesdropper, User
from secure_uav.model.plan import Plan, owners_of, slot_bytes
from secure_uav.model.scenario import Scenario
from secure_uav.planners.clearance import Margins

TIME_RESERVE_S = 2.0  # to settle at the end


@dataclass(frozen=True)
class HandOver:
    """The scenario from the hand-over on."""

    scenario: Scenario
    start_s: float | None
    """The time of waypoint 0, or None if the UAV is at rest and can start whenever the plan is ready."""
    rest: Plan | None
    """The present plan from waypoint 0 on."""
    deadline_s: float
    """When the UAV must be at its end, with the fixed reserve still in hand."""
    way_home: WayHomeStatus | None
    margins: Margins


def look_ahead(
    site: Scenario, status: Status, users: Tracker, eves: Tracker, now_s: float, lead_s: float
) -> HandOver | None:
    """The problem from the first slot boundary that is `lead_s` away; None if the UAV's state then is unknown."""
    scenario, timed = _present(site, status, users, eves, now_s), status.plan
    if way_home := status.way_home:
        deadline_s = status.stamp_s + way_home.time_left_s - way_home.reserve.fixed_s
    else:  # an executor that knows no way home
        deadline_s = (now_s if status.start_s is None else status.start_s) + status.envelope.max_flight_time_s
    time_left_s = min(deadline_s - now_s - lead_s, status.envelope.max_flight_time_s) - TIME_RESERVE_S
    uav = replace(scenario.uav, max_flight_time_s=max(time_left_s, site.slot_s))
    if timed is None:
        if status.hold_point is None:
            return None
        return HandOver(
            replace(scenario, uav=replace(uav, start=status.hold_point)),
            None,
            None,
            deadline_s,
            way_home,
            status.envelope.margins,
        )

    plan, first = timed.plan, timed.slot_at(now_s + lead_s) + 1
    # The bytes that the plan sends between the executor's count and the hand-over.
    slot_ends_s = timed.begins_s + plan.slot_s * np.arange(1, plan.slots + 1)
    to_come = np.clip((slot_ends_s - status.stamp_s) / plan.slot_s, 0, 1) * (np.arange(plan.slots) < first)
    sent = np.bincount(owners_of(scenario, plan) + 1, to_come * slot_bytes(scenario, plan), len(scenario.users) + 1)
    left = [(user, user.size_bytes - done) for user, done in zip(scenario.users, sent[1:], strict=True)]
    scenario = replace(scenario, users=tuple(replace(user, size_bytes=max(size, 1)) for user, size in left if size > 0))

    rest = Plan(
        plan.slot_s, plan.waypoints[min(first, plan.slots - 1) :], plan.schedule[first:] or (None,), plan.unserved
    )
    velocity = as_point(timed.velocities[min(first, plan.slots)])
    uav = replace(uav, start=as_point(rest.waypoints[0]), start_velocity_mps=velocity)
    start_s = None if now_s >= timed.ends_s else timed.start_s + first * plan.slot_s
    return HandOver(replace(scenario, uav=uav), start_s, rest, deadline_s, way_home, status.envelope.margins)


def _present(site: Scenario, status: Status, users: Tracker, eves: Tracker, now_s: float) -> Scenario:
    """The reports and the bytes left, with the executor's limits and margins."""
    envelope, accounts = status.envelope, {account.user: account for account in status.accounts}

    def lifted(height_m: float) -> float:
        """The gate takes the UAV farther from users and nearer to eavesdroppers. A plan takes it higher for both."""
        return min(height_m + 2 * envelope.vertical_margin_m, HIGHEST_M)

    wanted = []
    for report in users.reports.values() if status.state is MissionState.SERVING else ():
        account = accounts.get(report.id)
        is_counted = account and (account.request_id == report.request_id or not report.requested_bytes)
        size = report.requested_bytes
        if account and is_counted:  # the measured loss takes the place of the one that a plan counts with
            size = (account.bytes_left - account.pending_bytes) * site.radio.kept_share / (1 - account.loss_share)
        if size > 0:
            radius = min(users.usual_radius(report, now_s), 1e6)
            height_m = lifted(report.height_m) if report.height_m > site.uav.altitude_m else report.height_m
            size, antenna = min(max(size, 1), LARGEST_BYTES), (report.gain_db, height_m)
            wanted.append(User(report.id, report.position, size, radius, report.max_speed_mps, *antenna))
    taken = {*users.reports, *(area.id for area in site.eavesdropper_areas)}
    listeners = tuple(
        Eavesdropper(
            f"eavesdropper {index}" if report.id in taken else report.id,
            report.position,
            min(eves.usual_radius(report, now_s), 1e6),
            report.max_speed_mps,
            report.gain_db,
            lifted(report.height_m),
        )
        for index, report in enumerate(eves.reports.values())
    )
    areas = tuple(
        replace(area, id=f"area {index}" if area.id in users.reports else area.id, height_m=lifted(area.height_m))
        for index, area in enumerate(site.eavesdropper_areas)
    )
    home = site.uav.end_point or (site.uav.start if status.outcome is Outcome.RECALLED else None)
    uav = replace(
        site.uav,
        end=(status.way_home.end if status.way_home else home) or "free",
        start_velocity_mps=(0.0, 0.0),
        altitude_m=site.uav.altitude_m + envelope.vertical_margin_m,
        max_speed_mps=envelope.max_speed_mps,
        max_acceleration_mps2=envelope.max_acceleration_mps2,
        uncertainty_m=envelope.horizontal_margin_m,
    )
    radio = replace(envelope.radio, fading=site.radio.fading)
    return replace(site, uav=uav, radio=radio, users=tuple(wanted), eavesdroppers=listeners, eavesdropper_areas=areas)
