"""The shortest way back into the airspace, for a UAV that finds itself out of it."""

import numpy as np

from secure_uav.model.geometry import FloatArray, as_points
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.motion import along, braking
from secure_uav.navigation.roofs import Roofs
from secure_uav.navigation.router import RegionRouter, free_space


def escape(scenario: Scenario) -> FloatArray:
    """Waypoints from the start: brake, then fly straight to the nearest allowed point and stop there.

    The point is one from which the end can be reached, and not a pocket between zones. Among buildings it climbs first.
    """
    path, uav = braking(scenario, climbs=True), scenario.uav
    home = as_points(uav.end_point or path[-1, :2])
    around = np.vstack([path[:, :2], home])
    corners = np.vstack(
        [
            path[-1, :2],
            RegionRouter(free_space(scenario.airspace, around, uav.altitude_m), home[0]).nearest(path[-1:, :2]),
        ]
    )
    if uav.descent:
        height_m = max(Roofs(scenario).cruise_m(corners), path[-1, 2])
        corners = np.vstack([path[-1], np.column_stack([corners, [height_m] * 2])])
    stops = int(len(path) > 1 or uav.start_velocity.any())
    return np.vstack([path, np.repeat(path[-1:], stops, axis=0), along(scenario, corners)])
