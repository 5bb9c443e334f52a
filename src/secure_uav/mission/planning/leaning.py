"""Makes up for the slots in which the airframe will lean too far, so that the gate will be silent."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import GRAVITY_MPS2, Point, lengths
from secure_uav.model.parties import LARGEST_BYTES
from secure_uav.model.plan import SILENT, Plan, owners_of, slot_bytes
from secure_uav.model.scenario import Scenario

_DRAG_PER_S = 0.3  # a usual multirotor's deceleration over its airspeed
_USABLE_TILT = 0.9  # the rest goes to gusts and to the controller's corrections
_MOST_ROUNDS, _TOLERANCE = 2, 0.01


def with_lean_allowance(
    scenario: Scenario, plan: Plan, wind_mps: Point, solve: Callable[[Scenario, Plan], Plan]
) -> Plan:
    """The plan, solved again with larger files for the users whom it serves while it leans."""
    if (antenna := scenario.radio.antenna) is None:
        return plan
    sizes = np.array([user.size_bytes for user in scenario.users])
    for _ in range(_MOST_ROUNDS):
        steps = np.vstack([scenario.uav.start_velocity_mps, np.diff(plan.waypoints, axis=0) / plan.slot_s, (0, 0)])
        thrust = np.diff(steps, axis=0) / plan.slot_s + _DRAG_PER_S * ((steps[1:] + steps[:-1]) / 2 - wind_mps)
        leans = lengths(thrust) > GRAVITY_MPS2 * math.tan(math.radians(_USABLE_TILT * antenna.tilt_deg))
        owners, held = owners_of(scenario, plan), slot_bytes(scenario, plan)
        total, lost = (np.bincount(owners - SILENT, part, len(sizes) + 1)[1:] for part in (held, held * leans))
        if not ((lost > 0) & (total - lost < (1 - _TOLERANCE) * sizes)).any():
            break
        larger = np.minimum(sizes + np.minimum(lost, sizes), LARGEST_BYTES)
        users = (replace(u, size_bytes=float(size)) for u, size in zip(scenario.users, larger, strict=True))
        longer = solve(replace(scenario, users=tuple(users)), plan)
        if len(longer.unserved) > len(plan.unserved):
            break
        plan = longer
    return plan
