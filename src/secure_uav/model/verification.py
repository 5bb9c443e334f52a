"""The definition of a valid plan."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from secure_uav.errors import quote
from secure_uav.model.airspace import TOLERANCE_M
from secure_uav.model.deadlines import completions_s, late_users
from secure_uav.model.geometry import AT_REST, FloatArray, Point, Vector, as_point, lengths
from secure_uav.model.plan import RELATIVE_TOLERANCE, SILENT, Plan, altitudes_of, deliveries
from secure_uav.model.scenario import Scenario


def verify(scenario: Scenario, plan: Plan) -> list[str]:
    """Return everything that is wrong with a plan, against the threat as declared. It is empty for a valid plan.

    Users in `plan.unserved` are owed nothing, and those in `plan.late` are owed their file at any time.
    """
    return verify_with_margin(scenario.as_declared(), plan)


def verify_with_margin(scenario: Scenario, plan: Plan) -> list[str]:
    """Return what `verify` does, against eavesdroppers who are `radio.margin_db` better. Every new plan must pass."""
    found = verify_untimed(scenario, plan)
    if plan.latency_s > scenario.uav.max_flight_time_s * (1 + RELATIVE_TOLERANCE):
        found.append(f"takes {plan.latency_s:g} s; the flight time limit is {scenario.uav.max_flight_time_s:g} s")
    late = [scenario.users[index] for index in late_users(scenario, plan)]
    if late := [user for user in late if user.id not in plan.late]:
        done_s = completions_s(scenario, plan)
        found += [f"completes the file of {u.id} at {done_s[u.id]:g} s; it is due at {u.deadline_s:g} s" for u in late]
    return found


def verify_untimed(scenario: Scenario, plan: Plan, end_velocity_mps: Vector = AT_REST) -> list[str]:
    """Return what `verify_with_margin` does, but for the flight time and the deadlines. It is for unfinished plans."""
    uav = scenario.uav
    if not math.isclose(plan.slot_s, scenario.slot_s, rel_tol=1e-9):
        return [f"has slots of {plan.slot_s:g} s; the scenario's are {scenario.slot_s:g} s"]
    heights = altitudes_of(plan, uav.altitude_m)
    return [
        *_motion_violations(scenario, plan.waypoints, as_point(end_velocity_mps)),
        *_height_violations(scenario, heights, (*end_velocity_mps, 0.0)[2]),
        *(f"flies {where}" for where in scenario.airspace.violations(plan.waypoints)),
        *(
            f"flies {where}"
            for where in scenario.buildings.violations(plan.waypoints, heights, uav.building_clearance_m)
        ),
        *_delivery_violations(scenario, plan),
    ]


def _motion_violations(scenario: Scenario, waypoints: FloatArray, end_velocity_mps: Point) -> Iterator[str]:
    uav, slot_s = scenario.uav, scenario.slot_s
    for verb, actual, wanted in (("starts", waypoints[0], uav.start), ("ends", waypoints[-1], uav.end_point)):
        if wanted is not None and math.dist(actual, wanted) > TOLERANCE_M:
            yield f"{verb} at {actual.tolist()}, not at {list(wanted)}"
    velocities = np.vstack([uav.start_velocity_mps, np.diff(waypoints, axis=0) / slot_s, end_velocity_mps])
    speeds = lengths(velocities[1:])
    if speeds.max() > uav.max_speed_mps * (1 + RELATIVE_TOLERANCE):
        yield f"flies at {speeds.max():.7g} m/s after waypoint {speeds.argmax()}; the limit is {uav.max_speed_mps:g}"
    accelerations, limit = lengths(np.diff(velocities, axis=0)) / slot_s, uav.max_acceleration_mps2
    if limit is not None and accelerations.max() > limit * (1 + RELATIVE_TOLERANCE):
        worst = accelerations.argmax()
        yield f"accelerates at {accelerations[worst]:.7g} m/s² at waypoint {worst}; the limit is {limit:g}"


def _height_violations(scenario: Scenario, heights: FloatArray, end_climb_mps: float) -> Iterator[str]:
    uav, descent = scenario.uav, scenario.uav.descent
    if heights.min() < uav.lowest_m - TOLERANCE_M or heights.max() > uav.altitude_m + TOLERANCE_M:
        allowed = (
            f"{uav.lowest_m:g} to {uav.altitude_m:g} m" if descent else f"only {uav.altitude_m:g} m, with no descent"
        )
        yield f"flies from {heights.min():.7g} to {heights.max():.7g} m up; the scenario allows {allowed}"
    if descent is None:
        return
    for verb, actual, wanted in (("starts", heights[0], uav.start_position), ("ends", heights[-1], uav.end_position)):
        if wanted is not None and abs(actual - wanted[2]) > TOLERANCE_M:
            yield f"{verb} {actual:.7g} m up, not {wanted[2]:g} m"
    climbs = np.r_[descent.start_climb_mps, np.diff(heights) / scenario.slot_s, end_climb_mps]
    changes = np.abs(np.diff(climbs)) / scenario.slot_s
    for name, values in (("climb_mps", climbs[1:]), ("descent_mps", -climbs[1:]), ("acceleration_mps2", changes)):
        if values.max() > (limit := getattr(descent, name)) * (1 + RELATIVE_TOLERANCE):
            yield f"needs a descent.{name} of {values.max():.7g} at waypoint {values.argmax()}; the limit is {limit:g}"


def _delivery_violations(scenario: Scenario, plan: Plan) -> Iterator[str]:
    owed = {user.id for user in scenario.users if user.id not in plan.unserved}
    for name in dict.fromkeys(plan.schedule):
        if name is not None and name not in owed:
            yield f"schedules {quote(name)}, who is unknown or listed as unserved"
    owners, rates, totals = deliveries(scenario, plan)
    for owner, count in sorted(Counter(owners[(owners != SILENT) & (rates <= 0)].tolist()).items()):
        yield f"serves {scenario.users[owner].id} with no secrecy in {count} of its slots"
    for user, delivered in zip(scenario.users, totals, strict=True):
        if user.id in owed and delivered < user.size_bytes * (1 - RELATIVE_TOLERANCE):
            yield f"delivers {delivered:.0f} of {user.size_bytes:.0f} bytes to {user.id}"
