"""Whether the vehicle may take off."""

import math

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.model.airspace import Airspace
from secure_uav.model.uav import Uav


def reason_to_stay_down(
    uav: Uav, airspace: Airspace, odometry: Odometry | None, charge: float | None, settings: ExecutorSettings
) -> str:
    """Run the preflight checks. Returns a message with every failure; empty if the vehicle may take off."""
    found = []
    if odometry is not None:
        point = odometry.position[None, :2]
        if (offset_m := math.dist(point[0], uav.start)) > settings.max_start_offset_m:
            found.append(f"the vehicle is {offset_m:.0f} m from uav.start; check the origin, or carry it there")
        if airspace.geofence and not Airspace((), airspace.geofence).allows(point)[0]:
            found.append("the vehicle is outside the geofence")
        if not Airspace(airspace.no_fly_zones).allows(point)[0]:
            found.append("the vehicle is inside a no-fly zone")
    least = max(settings.min_takeoff_charge, settings.battery_reserve)
    if charge is not None and charge < least:
        found.append(f"the battery's charge is {charge:.0%}, and a take-off needs {least:.0%}")
    return f"refusing to take off: {'; '.join(found)}" if found and settings.preflight_checks else ""
