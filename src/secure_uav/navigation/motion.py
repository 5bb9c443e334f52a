"""Simple manoeuvres that keep the speed and acceleration limits, one waypoint for each slot."""

import bisect
import cmath
import itertools
import math

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.model.geometry import FloatArray, as_points, length
from secure_uav.model.plan import MOST_SLOTS
from secure_uav.model.scenario import Scenario

_SWERVES_DEG = (0, 15, -15, 30, -30, 45, -45, 60, -60, 75, -75)


def braking(scenario: Scenario, swerve_deg: float = 0.0) -> FloatArray:
    """From the start to a standstill. The push is `swerve_deg` off straight back."""
    uav, change = scenario.uav, scenario.max_step_change_m
    step = complex(*uav.start_velocity_mps) * scenario.slot_s
    if abs(step) > (scenario.max_step_m + change) * (1 + 1e-9):
        speed = math.hypot(*uav.start_velocity_mps)
        raise InputError(f"uav.start_velocity_mps is {speed:g} m/s; one slot cannot bring it down to max_speed_mps")
    if abs(step) / change > MOST_SLOTS:
        raise InputError(f"braking from uav.start_velocity_mps takes over {MOST_SLOTS} slots; lengthen slot_s")
    swerve, points = cmath.rect(1, math.radians(swerve_deg)), [complex(*uav.start)]
    while abs(step) > change:
        swerving = abs(step) > 2 * change and abs(step) <= scenario.max_step_m
        step -= change * (swerve if swerving else 1) * step / abs(step)
        points.append(points[-1] + step)
    return as_points([(point.real, point.imag) for point in points])


def safe_braking(scenario: Scenario) -> FloatArray:
    """Braking that stays in the airspace: straight if it can, else swerving."""
    for swerve in _SWERVES_DEG:
        path = braking(scenario, swerve)
        if scenario.airspace.admits(path):
            return path
    raise PlanningError("from uav.start_velocity_mps the UAV cannot stop short of a no-fly zone or the geofence")


def steps_for(scenario: Scenario, distance_m: float) -> int:
    """The fewest steps that cover a straight line from rest to rest."""
    step, change = scenario.max_step_m, min(scenario.max_step_change_m, scenario.max_step_m)
    ramp = math.floor(step / change)

    def reach(steps: int) -> float:
        halves = (steps // 2, steps - steps // 2)
        return sum(change * min(n, ramp) * (min(n, ramp) + 1) / 2 + step * max(n - ramp, 0) for n in halves)

    least = math.floor(distance_m / step)
    return least + bisect.bisect_left(range(least, least + 2 * ramp + 3), distance_m * (1 - 1e-9), key=reach)


def least_steps(scenario: Scenario, distances_m: FloatArray) -> FloatArray:
    """A lower bound on `steps_for`, for many distances at once: the time of an even acceleration, less rounding."""
    step, change = scenario.max_step_m, min(scenario.max_step_change_m, scenario.max_step_m)
    ramps_m = np.minimum(distances_m, step**2 / change)
    steps = 2 * np.sqrt(ramps_m / change) + (distances_m - ramps_m) / step
    return np.asarray(np.maximum(steps - 1.5, distances_m / step))


def speed_profile(steps: int, max_step: float, max_change: float) -> FloatArray:
    """The longest that each of these steps can be, from rest to rest."""
    count = np.arange(1, steps + 1)
    return np.minimum(np.minimum(count, count[::-1]) * min(max_change, max_step), max_step, dtype=float)


def along(scenario: Scenario, corners: FloatArray) -> FloatArray:
    """The waypoints after the first corner, stopping at each corner. Without a limit, a stop takes no time."""
    parts = [as_points([])]
    for start, end in itertools.pairwise(corners):
        steps = steps_for(scenario, length(end - start))
        if steps:
            if len(parts) > 1 and scenario.uav.max_acceleration_mps2:
                parts.append(as_points(start))
            covered = np.cumsum(speed_profile(steps, scenario.max_step_m, scenario.max_step_change_m))
            parts.append(end + (start - end) * (1 - covered[:, None] / covered[-1]))
    return np.vstack(parts)
