"""Checks plans and routes against the airspace, whoever made them and whenever a zone appears."""

import math

from secure_uav.mission.execution.plan_follower import PlanFollower
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.zones import Zones, first_step_near
from secure_uav.model.airspace import Shape

_SPARE_S = 0.5


class AirspaceGuard:
    """A plan that meets a new zone is flown on for as long as the UAV can still stop, so that another can take over."""

    def __init__(self, zones: Zones, follower: PlanFollower) -> None:
        self._zones, self._follower = zones, follower
        self._checked: tuple[Shape, ...] = ()
        self._blocked_s: dict[TimedPlan, float] = {}

    def objection(self, timed: TimedPlan) -> str:
        """Why a new plan must not be flown; empty if it may."""
        for where in self._zones.airspace.violations(timed.plan.waypoints):
            return f"it flies {where}"
        near = first_step_near(self._zones.shapes, timed.plan.waypoints, self._follower.margins.least_m)
        return "" if near is None else "it flies too near a no-fly zone"

    def must_stop(self, now_s: float) -> bool:
        """Whether to brake now, for a zone ahead."""
        follower, shapes = self._follower, self._zones.shapes
        plans = [plan for plan in dict.fromkeys((follower.plan, follower.latest_plan)) if plan]
        if shapes != self._checked:
            new, self._checked = [shape for shape in shapes if shape not in self._checked], shapes
            if (ahead := follower.route_ahead) is not None:
                return first_step_near(new, ahead, follower.margins.full_m) is not None
            self._blocked_s = {plan: self._first_conflict_s(plan, now_s, new) for plan in plans}
        for plan, replaced_s in zip(plans[::-1], (math.inf, plans[-1].begins_s if plans else 0), strict=False):
            blocked_s = self._blocked_s.get(plan, math.inf)
            if blocked_s < replaced_s and now_s >= blocked_s - plan.peaks[0] / follower.braking_mps2 - _SPARE_S:
                return True
        return False

    def _first_conflict_s(self, timed: TimedPlan, now_s: float, new: list[Shape]) -> float:
        first = min(max(timed.slot_at(now_s) - 1, 0), timed.plan.slots - 1)
        rest, (full_m, least_m) = timed.plan.waypoints[first:], self._follower.margins
        steps = (first_step_near(new, rest, full_m), first_step_near(self._checked, rest, least_m))
        step = min((step for step in steps if step is not None), default=math.inf)
        return timed.start_s + (first + step) * timed.plan.slot_s
