"""The definition of a valid plan."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from secure_uav.errors import quote
from secure_uav.model.airspace import TOLERANCE_M
from secure_uav.model.geometry import FloatArray, Point, lengths
from secure_uav.model.plan import SILENT, Plan, deliveries
from secure_uav.model.scenario import Scenario

RELATIVE_TOLERANCE = 1e-6


def verify(scenario: Scenario, plan: Plan) -> list[str]:
    """Everything that is wrong with a plan; empty if it is valid. Users in `plan.unserved` are owed nothing."""
    found = verify_untimed(scenario, plan)
    if plan.latency_s > scenario.uav.max_flight_time_s * (1 + RELATIVE_TOLERANCE):
        found.append(f"takes {plan.latency_s:g} s; the flight time limit is {scenario.uav.max_flight_time_s:g} s")
    return found


def verify_untimed(scenario: Scenario, plan: Plan, end_velocity_mps: Point = (0.0, 0.0)) -> list[str]:
    """`verify` without the flight time limit, for segments of plans, and plans that may yet drop users."""
    uav = scenario.uav
    if not math.isclose(plan.slot_s, scenario.slot_s, rel_tol=1e-9):
        return [f"has slots of {plan.slot_s:g} s; the scenario's are {scenario.slot_s:g} s"]
    return [
        *_motion_violations(scenario, plan.waypoints, end_velocity_mps),
        *(f"flies {where}" for where in scenario.airspace.violations(plan.waypoints)),
        *(
            f"flies {where}"
            for where in scenario.buildings.violations(plan.waypoints, uav.altitude_m, uav.building_clearance_m)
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
