"""Slows a plan down where it has less than the full clearance, along the same path."""

import math

import numpy as np

from secure_uav.model.geometry import FloatArray, interpolate, lengths
from secure_uav.model.plan import Plan, owners_of, path_of, plan_from_owners, with_path
from secure_uav.model.scenario import Scenario

_GENTLE = 0.4  # the share of the acceleration limit with which it means to slow down
_SLOWEST_PACE = 0.05
_CHOICES = np.r_[np.geomspace(1, 1e-3, 40), 0]  # shares of the way to the wanted pace


def slowed(scenario: Scenario, plan: Plan, speed_shares: FloatArray) -> Plan:
    """The plan at no more than this share of the speed limit at each waypoint, as far as the acceleration allows.

    Each new slot advances by a pace of at most one old slot. Keeping the pace never needs more acceleration than
    the old plan did, so there is always a choice: the one that is nearest to the wanted pace.
    """
    steps = lengths(np.diff(plan.waypoints, axis=0, append=plan.waypoints[-1:]))
    allowed_sq = (np.minimum(speed_shares, np.r_[speed_shares[1:], 1]) * scenario.max_step_m) ** 2
    if scenario.uav.max_acceleration_mps2:
        gained_sq = 2 * _GENTLE * scenario.max_step_change_m * (np.cumsum(steps) - steps)
        allowed_sq = np.minimum.accumulate((allowed_sq + gained_sq)[::-1])[::-1] - gained_sq
    wanted = np.clip(np.sqrt(allowed_sq) / np.maximum(steps, 1e-9), _SLOWEST_PACE, 1)
    if wanted.min() > 0.99:
        return plan

    slots, times, pace = np.arange(plan.slots), [0.0], 1.0
    path = path_of(scenario, plan)
    here, step = path[0], scenario.uav.start_velocity * scenario.slot_s
    while times[-1] < plan.slots - 1:
        goal, to_whole = wanted[int(times[-1])], math.floor(times[-1] + 1e-9) + 1 - times[-1]
        if goal > 0.99:  # back onto the old waypoints, whose bytes were planned
            goal = max(to_whole, 0.9)
        paces = pace + _CHOICES * (goal - pace)
        points = interpolate(times[-1] + paces, slots, path)
        fits = lengths(points - here - step) <= scenario.max_step_change_m
        if scenario.uav.descent:
            fits &= abs(points - here - step)[:, 2] <= scenario.max_rise[2]
        choice = int(fits.argmax()) if fits.any() else -1
        pace, here, step = paces[choice], points[choice], points[choice] - here
        times.append(min(times[-1] + pace, plan.slots - 1))
    owners = owners_of(scenario, plan)[np.round(times).astype(int)]
    path = interpolate(times, slots, path)
    return with_path(plan, path, plan_from_owners(scenario, path, owners).schedule)
