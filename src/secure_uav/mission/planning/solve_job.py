"""One solve in flight. It holds all that it needs, so it can run on another thread."""

import math
from dataclasses import dataclass, replace

import numpy as np

from secure_uav.errors import InputError, PlanningError, SecureUavError
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import as_point, as_points
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario, User
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.escape import escape
from secure_uav.planners.solve import solve
from secure_uav.planners.task import LEAST_RATE, survey

_LAST_RESORT = 0.1  # of the worthwhile rate: what is still tried once nobody else is left


@dataclass(frozen=True)
class SolveJob:
    """A scenario from the coming state, with the bytes that will be left by then."""

    scenario: Scenario
    previous: Plan | None
    clearance_m: float
    settings: PlannerSettings
    time_limit_s: float | None

    def run(self) -> Plan:
        """A verified plan. At rest, it makes do with less clearance if zones leave no way with all of it."""
        *shares, last_share = (1.0,) if any(self.scenario.uav.start_velocity_mps) else (1.0, 0.5, 0.1)
        for share in shares:
            try:
                return self._with_clearance(share * self.clearance_m)
            except SecureUavError:
                continue
        return self._with_clearance(last_share * self.clearance_m)

    def _with_clearance(self, clearance_m: float) -> Plan:
        real, uav = self.scenario.airspace, self.scenario.uav
        scenario = replace(self.scenario, airspace=real.with_clearance(clearance_m, uav.end_point or uav.start))
        if scenario.airspace.allows(as_points(uav.start))[0]:
            return self._in_time(scenario)

        way_out = escape(scenario)
        if real.allows(as_points(uav.start))[0] and not real.admits(way_out):
            raise PlanningError("the way out of a zone's margin leads through a zone")
        time_left_s = max(uav.max_flight_time_s - len(way_out) * scenario.slot_s, scenario.slot_s)
        outside = replace(
            uav, start=as_point(way_out[-1]), start_velocity_mps=(0.0, 0.0), max_flight_time_s=time_left_s
        )
        rest = self._in_time(replace(scenario, uav=outside))
        plan = Plan(
            rest.slot_s, np.vstack([way_out, rest.waypoints]), (None,) * len(way_out) + rest.schedule, rest.unserved
        )
        if found := verify_untimed(replace(scenario, airspace=Airspace()), plan):
            raise PlanningError(f"the way out of the zone {found[0]}")
        return plan

    def _in_time(self, scenario: Scenario) -> Plan:
        """If there is not even time to get to the end, it flies there all the same."""
        try:
            return self._worthwhile(scenario)
        except InputError:
            direct = replace(scenario, users=(), uav=replace(scenario.uav, max_flight_time_s=1e9))
            plan = solve(direct, self.settings.method, time_limit_s=self.time_limit_s)
            if plan.slots <= scenario.max_slots:
                raise
            return replace(plan, unserved={user.id: "no time left" for user in scenario.users})

    def _worthwhile(self, scenario: Scenario) -> Plan:
        """Leaves for later the users whom a moving eavesdropper holds to a trickle."""
        waiting: dict[str, str] = {}
        if any(eve.max_speed_mps for eve in scenario.eavesdroppers):
            rates, least = survey(scenario).peak_rates, self.settings.worthwhile_rate
            planned = set(self.previous.schedule) if self.previous else set()
            for bar in (least, _LAST_RESORT * least):
                waiting = {
                    user.id: f"too little secrecy beside the eavesdropper {name}"
                    for user, rate in zip(scenario.users, rates, strict=True)
                    # Half the bar for a user who is already planned, so that it does not drop in and out.
                    if LEAST_RATE < rate < (bar / 2 if user.id in planned else bar)
                    and (name := _moving_neighbour(scenario, user))
                }
                if len(waiting) < (rates > LEAST_RATE).sum():
                    break
        users = tuple(user for user in scenario.users if user.id not in waiting)
        plan = solve(replace(scenario, users=users), self.settings.method, self.previous, self.time_limit_s)
        return replace(plan, unserved={**plan.unserved, **waiting})


def _moving_neighbour(scenario: Scenario, user: User) -> str | None:
    """The id of the eavesdropper nearest to the user, if that one can move."""
    eve = min(scenario.eavesdroppers, key=lambda eve: math.dist(eve.position, user.position) - eve.uncertainty_m)
    return eve.id if eve.max_speed_mps else None
