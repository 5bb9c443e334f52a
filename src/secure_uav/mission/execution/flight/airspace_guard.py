"""Checks plans and routes against the airspace, whoever made them and whenever a zone appears."""

import math

import numpy as np

from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.zones import Zones, first_step_near
from secure_uav.model.airspace import TOLERANCE_M, Shape

_RESERVE_S = 0.5  # it brakes this much earlier than it must


class AirspaceGuard:
    """Refuses plans that enter a zone, and says when to brake for a zone that has appeared since.

    A blocked plan is flown for as long as the UAV can still stop, which gives a new plan time to take over.
    """

    def __init__(self, zones: Zones, follower: PlanFollower) -> None:
        self._zones, self._follower = zones, follower
        self._checked: tuple[Shape, ...] = ()
        self._blocked_s: dict[TimedPlan, float] = {}

    def reason_to_refuse(self, timed: TimedPlan) -> str:
        """Why a new plan must not be flown; empty if it may."""
        points, uav = timed.curve[1], self._follower.uav
        for where in self._zones.airspace.violations(points[:, :2]):
            return f"it flies {where}"
        if (heights := timed.plan.altitudes_m) is not None:
            if heights.min() < uav.lowest_m - TOLERANCE_M or heights.max() > uav.altitude_m + TOLERANCE_M:
                return f"it leaves the heights from {uav.lowest_m:g} to {uav.altitude_m:g} m"
            for where in self._follower.altitude.town.violations(points[:, :2], points[:, 2], uav.building_clearance_m):
                return f"it flies {where}"
        near = first_step_near(self._zones.shapes, points[:, :2], self._follower.clearances.least_m)
        return "" if near is None else "it flies too near a no-fly zone"

    def must_stop(self, now_s: float) -> bool:
        """Whether to brake now, for a zone ahead."""
        follower, shapes = self._follower, self._zones.shapes
        plans = [plan for plan in dict.fromkeys((follower.plan, follower.latest_plan)) if plan]
        if shapes != self._checked:
            new, self._checked = [shape for shape in shapes if shape not in self._checked], shapes
            if (ahead := follower.route_ahead) is not None:
                return first_step_near(new, ahead, follower.clearances.full_m) is not None
            self._blocked_s = {plan: self._first_conflict_s(plan, now_s, new) for plan in plans}
        for plan, replaced_s in zip(plans[::-1], (math.inf, plans[-1].begins_s if plans else 0), strict=False):
            blocked_s = self._blocked_s.get(plan, math.inf)
            if blocked_s < replaced_s and now_s >= blocked_s - plan.peaks[0] / follower.braking_mps2 - _RESERVE_S:
                return True
        return False

    def _first_conflict_s(self, timed: TimedPlan, now_s: float, new: list[Shape]) -> float:
        (times_s, points), (full_m, least_m) = timed.curve, self._follower.clearances
        first = max(int(np.searchsorted(times_s, now_s - timed.plan.slot_s / 2)) - 1, 0)
        steps = (
            first_step_near(new, points[first:, :2], full_m),
            first_step_near(self._checked, points[first:, :2], least_m),
        )
        return min((float(times_s[first + step]) for step in steps if step is not None), default=math.inf)
