"""The shortest way back into the airspace, for a UAV that finds itself out of it."""

import numpy as np

from secure_uav.model.geometry import FloatArray, as_points
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.motion import along, braking
from secure_uav.navigation.router import RegionRouter, free_space


def escape(scenario: Scenario) -> FloatArray:
    """Waypoints from the start: brake, then fly straight to the nearest allowed point and stop there.

    The point is one from which the end can be reached, and not a pocket between zones.
    """
    path, uav = braking(scenario), scenario.uav
    home = as_points(uav.end_point or path[-1])
    router = RegionRouter(free_space(scenario.airspace, np.vstack([path, home]), uav.altitude_m), home[0])
    way_out = along(scenario, np.vstack([path[-1], router.nearest(path[-1:])]))
    stops = int(len(path) > 1 or any(uav.start_velocity_mps))
    return np.vstack([path, np.repeat(path[-1:], stops, axis=0), way_out])
