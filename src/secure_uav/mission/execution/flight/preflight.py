"""Whether the vehicle may take off."""

import math

from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import as_points


def reason_to_stay_down(follower: PlanFollower, airspace: Airspace, charge: float | None) -> str:
    """Run the preflight checks. Returns a message with every failure; empty if the vehicle may take off."""
    uav, odometry, settings, found = follower.uav, follower.odometry, follower.settings, []
    if odometry is not None:
        point = odometry.position[None, :2]
        if (offset_m := math.dist(point[0], uav.start)) > settings.max_start_offset_m:
            found.append(f"the vehicle is {offset_m:.0f} m from uav.start; check the origin, or carry it there")
        if airspace.geofence and not Airspace((), airspace.geofence).allows(point)[0]:
            found.append("the vehicle is outside the geofence")
        if not Airspace(airspace.no_fly_zones).allows(point)[0]:
            found.append("the vehicle is inside a no-fly zone")
    if follower.altitude.lands_in_town:
        for name, place in (("uav.start", uav.start), ("uav.end", uav.end_point or uav.start)):
            if where := next(follower.altitude.town.violations(as_points(place), 0, uav.building_clearance_m), ""):
                found.append(f"on the ground, {name} is {where}")
                break
    least = max(settings.min_takeoff_charge, settings.battery_reserve)
    if charge is not None and charge < least:
        found.append(f"the battery's charge is {charge:.0%}, and a take-off needs {least:.0%}")
    return f"refusing to take off: {'; '.join(found)}" if found and settings.preflight_checks else ""
