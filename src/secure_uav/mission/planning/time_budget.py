"""Whether a plan leaves time for the way home, by the executor's own rule, so that it is never cut short."""

import math

import numpy as np

from secure_uav.mission.status import WayHomeStatus
from secure_uav.model.plan import Plan, altitudes_of
from secure_uav.model.scenario import Scenario
from secure_uav.model.uav import Uav
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import HomeRoutes, climb_s

_MOST_LOOK_UPS = 40


def may_be_late(scenario: Scenario, plan: Plan, way_home: WayHomeStatus) -> bool:
    """A quick bound: the trip home is never much longer than the plan itself at the trip's speed."""
    limits, acceleration = way_home.limits, way_home.limits.acceleration_mps2
    upwind = -np.array([limits.wind_mps]) / max(math.hypot(*limits.wind_mps), 1e-9)
    speed = float(limits.ground_speeds_mps(upwind)[0])
    trip_s = 1.5 * plan.latency_s * max(scenario.uav.max_speed_mps / speed, 1) + 3 * speed / acceleration
    trip_s += _climb_s(scenario.uav, scenario.uav.lowest_m)
    return plan.latency_s + way_home.reserve.share * trip_s > scenario.uav.max_flight_time_s - (trip_s - plan.latency_s)


def lateness_s(scenario: Scenario, plan: Plan, way_home: WayHomeStatus, clearances: Clearances) -> float:
    """By how much the worst moment up to the last byte is past the time to leave; 0 if none is."""
    busy = np.flatnonzero([user is not None for user in plan.schedule])
    if not len(busy) or not way_home.reserve.added_to(1) > 1 or not may_be_late(scenario, plan, way_home):
        return 0.0
    routes = HomeRoutes(scenario.airspace, clearances, scenario.uav.end_point, plan.waypoints[0])
    velocities = np.diff(plan.waypoints, axis=0, append=plan.waypoints[-1:]) / plan.slot_s
    latest_s, heights_m = 0.0, altitudes_of(plan, scenario.uav.altitude_m)
    for slot in np.unique(np.linspace(0, busy[-1], _MOST_LOOK_UPS).astype(int)):
        trip_s = routes.trip_s(plan.waypoints[slot], velocities[slot], way_home.limits) or 0.0
        trip_s += _climb_s(scenario.uav, float(heights_m[slot]))
        latest_s = max(latest_s, (slot + 1) * plan.slot_s + (1 + way_home.reserve.share) * trip_s)
    return max(latest_s - scenario.uav.max_flight_time_s, 0.0)


def _climb_s(uav: Uav, height_m: float) -> float:
    return climb_s(uav.altitude_m - height_m, uav.descent.climb_mps) if uav.descent and uav.end_point else 0.0
