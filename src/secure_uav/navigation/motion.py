"""Simple manoeuvres that keep the speed and acceleration limits, one waypoint for each slot."""

import bisect
import cmath
import itertools
import math

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.model.geometry import FloatArray, as_points, length, lengths
from secure_uav.model.plan import MOST_SLOTS
from secure_uav.model.scenario import Scenario

_SWERVES_DEG = (0, 15, -15, 30, -30, 45, -45, 60, -60, 75, -75)


def braking(scenario: Scenario, swerve_deg: float = 0.0, *, climbs: bool = False) -> FloatArray:
    """From the start to a standstill. The push is `swerve_deg` off straight back. It levels off, unless it `climbs`."""
    path = _level_braking(scenario, swerve_deg)
    if scenario.uav.descent is None:
        return path
    (most, _, change), ceiling_m = scenario.max_rise, scenario.uav.altitude_m
    heights, rise = [scenario.uav.start_position[2]], scenario.uav.descent.start_climb_mps * scenario.slot_s
    while len(heights) < len(path) or abs(rise) > change:
        wanted = min(rise + change, most)
        has_room = heights[-1] + wanted + wanted**2 / (2 * change) < ceiling_m
        wanted = wanted if climbs and has_room and len(heights) < len(path) else 0.0
        rise = min(max(wanted, rise - change), rise + change)
        heights.append(heights[-1] + rise)
    return np.column_stack([path[np.minimum(np.arange(len(heights)), len(path) - 1)], heights])


def _level_braking(scenario: Scenario, swerve_deg: float) -> FloatArray:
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
    """Braking that stays in the airspace: straight if it can, else swerving, or climbing.

    If all of it comes too near a building, the first is returned, since a plan that flies on may still be valid.
    """
    uav, first = scenario.uav, None
    for swerve, climbs in itertools.product(_SWERVES_DEG, (False, True) if uav.descent else (False,)):
        path = braking(scenario, swerve, climbs=climbs)
        if scenario.airspace.admits(path[:, :2]):
            if not (
                uav.descent and any(scenario.buildings.violations(path[:, :2], path[:, 2], uav.building_clearance_m))
            ):
                return path
            first = path if first is None else first
    if first is None:
        raise PlanningError("from uav.start_velocity_mps the UAV cannot stop short of a no-fly zone or the geofence")
    return first


def least_slots(scenario: Scenario, moves: FloatArray) -> FloatArray:
    """How many slots each of these moves takes at the top speeds, with no limit on acceleration."""
    slots = lengths(moves) / scenario.max_step_m
    if moves.shape[-1] == 2:
        return slots
    up_m, down_m, _ = scenario.max_rise
    return np.asarray(np.maximum(slots, np.maximum(moves[..., 2] / up_m, -moves[..., 2] / down_m)))


def stops_take_time(scenario: Scenario) -> bool:
    """Whether any acceleration is limited."""
    return bool(scenario.uav.max_acceleration_mps2 or scenario.uav.descent)


def steps_for(distance_m: float, step: float, change: float) -> int:
    """The fewest steps that cover a straight line from rest to rest, with these limits on a step and its change."""
    change = min(change, step)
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
    parts = [corners[:0]]
    for start, end in itertools.pairwise(corners):
        if (distance_m := length(end - start)) == 0:
            continue
        limits = _limits_along(scenario, (end - start) / distance_m)
        if steps := steps_for(distance_m, *limits):
            if len(parts) > 1 and stops_take_time(scenario):
                parts.append(start[None])
            covered = np.cumsum(speed_profile(steps, *limits))
            parts.append(end + (start - end) * (1 - covered[:, None] / covered[-1]))
    return np.vstack(parts)


def _limits_along(scenario: Scenario, direction: FloatArray) -> tuple[float, float]:
    """The longest step in this direction, and its largest change."""
    if len(direction) == 2:
        return scenario.max_step_m, scenario.max_step_change_m
    (up_m, down_m, change_m), level, steep = scenario.max_rise, math.hypot(*direction[:2]), abs(direction[2])
    step_m = 1 / max(level / scenario.max_step_m, steep / (up_m if direction[2] > 0 else down_m))
    return step_m, 1 / max(level / scenario.max_step_change_m, steep / change_m, 1 / step_m)
