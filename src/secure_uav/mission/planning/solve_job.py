"""One solve in flight. It holds all that it needs, so it can run on another thread."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.time_budget import lateness_s
from secure_uav.mission.status import WayHomeStatus
from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import FloatArray, as_point, as_points
from secure_uav.model.parties import LARGEST_BYTES
from secure_uav.model.plan import NO_TIME_LEFT, Plan
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.clearance import Clearance, Margins
from secure_uav.planners.escape import escape
from secure_uav.planners.fast.search import searched
from secure_uav.planners.slowing import slowed
from secure_uav.planners.solve import solve, solve_and
from secure_uav.planners.task import LEAST_RATE, Task, survey

_LAST_RESORT = 0.1  # of the worthwhile rate: what is still tried once nobody else is left
_SHADOWED_RATE = 1.0  # bit/s/Hz; below it, an eavesdropper that walks off would make a large difference
_MOST_SHORTENINGS, _MOST_DELAYS = 5, 4


@dataclass(frozen=True)
class SolveJob:
    """A scenario from the coming state, with the bytes that will be left by then."""

    scenario: Scenario
    previous: Plan | None
    margins: Margins
    way_home: WayHomeStatus | None
    settings: PlannerSettings
    time_limit_s: float | None
    trickles: Mapping[str, float] = field(default_factory=dict)
    """The bytes a second that some users really get. It overrules the forecast."""
    search_seed: int | None = None
    """If it is to search for other orders too."""

    def run(self) -> Plan:
        """A verified plan that keeps the margins, and leaves time for the way home wherever it is."""
        scenario, clearance = self.scenario, None
        if not scenario.airspace.is_open:
            start, end = np.array(scenario.uav.start), scenario.uav.end_point
            around = Clearance(scenario.airspace, self.margins, np.vstack([start, end or start]))
            airspace, is_narrowed = around.to_plan_in(start, None if end is None else np.array(end))
            scenario, clearance = replace(scenario, airspace=airspace), around if is_narrowed else None
        for _ in range(_MOST_SHORTENINGS):
            plan = self._from_anywhere(scenario, clearance)
            late_s = self.way_home and lateness_s(self.scenario, plan, self.way_home, self.margins)
            late_s = max(late_s or 0.0, plan.latency_s - self.scenario.uav.max_flight_time_s)
            if late_s <= 0 or not any(plan.schedule):
                break
            shorter_s = min(plan.latency_s, scenario.uav.max_flight_time_s) - late_s - plan.slot_s
            scenario = replace(scenario, uav=replace(scenario.uav, max_flight_time_s=max(shorter_s, plan.slot_s)))
        return plan

    def _from_anywhere(self, scenario: Scenario, clearance: Clearance | None) -> Plan:
        """A UAV that another stack flies may be inside a zone, and then needs a plan to leave it."""
        real, uav = self.scenario.airspace, scenario.uav
        if scenario.airspace.allows(as_points(uav.start))[0]:
            return self._in_time(scenario) if clearance is None else self._slowed(scenario, clearance)

        way_out = escape(scenario)
        if real.allows(as_points(uav.start))[0] and not real.admits(way_out):
            raise PlanningError("the way out of a zone's margin leads through a zone")
        time_left_s = max(uav.max_flight_time_s - len(way_out) * scenario.slot_s, scenario.slot_s)
        outside = replace(
            uav, start=as_point(way_out[-1]), start_velocity_mps=(0.0, 0.0), max_flight_time_s=time_left_s
        )
        rest = self._in_time(replace(scenario, uav=outside).after(len(way_out) * scenario.slot_s))
        plan = Plan(
            rest.slot_s, np.vstack([way_out, rest.waypoints]), (None,) * len(way_out) + rest.schedule, rest.unserved
        )
        if found := verify_untimed(replace(scenario, airspace=Airspace()), plan):
            raise PlanningError(f"the way out of the zone {found[0]}")
        return plan

    def _slowed(self, scenario: Scenario, clearance: Clearance) -> Plan:
        """Slowing down makes the UAV late for those who move, so it then plans for that delay, and for more bytes."""
        first = plan = self._in_time(scenario)
        harder = scenario
        for attempt in range(1, _MOST_DELAYS + 1):
            slow = slowed(scenario, plan, clearance.speed_shares(plan.waypoints))
            if not verify_untimed(replace(scenario, airspace=self.scenario.airspace), slow):
                return slow
            if not scenario.is_moving or attempt == _MOST_DELAYS:
                break
            users = tuple(replace(user, size_bytes=min(1.1 * user.size_bytes, LARGEST_BYTES)) for user in harder.users)
            harder = replace(scenario, users=users)
            plan = self._in_time(harder.after(_mean_service_s(slow) - _mean_service_s(plan)))
        return first

    def _in_time(self, scenario: Scenario) -> Plan:
        """If there is not even time to get to the end, it flies there all the same."""
        try:
            return self._worthwhile(scenario)
        except InputError:
            direct = replace(scenario, users=(), uav=replace(scenario.uav, max_flight_time_s=1e9))
            plan = solve(direct, self.settings.method, time_limit_s=self.time_limit_s)
            if plan.slots <= scenario.max_slots:
                raise
            return replace(plan, unserved={user.id: NO_TIME_LEFT for user in scenario.users})

    def _worthwhile(self, scenario: Scenario) -> Plan:
        """Leaves for later the users whom a moving eavesdropper holds to a trickle."""
        waiting: dict[str, str] = {}
        shadowed: dict[str, str] = {}
        if any(eve.max_speed_mps for eve in scenario.eavesdroppers):
            task, least = survey(scenario), self.settings.worthwhile_rate
            rates, neighbours = self._believed_rates(task), _moving_neighbours(task)
            planned = set(self.previous.schedule) if self.previous else set()
            shadowed = {
                user.id: f"its file does not fit in the time left while the eavesdropper {name} is near"
                for user, rate in zip(scenario.users, rates, strict=True)
                if rate < _SHADOWED_RATE and (name := neighbours.get(user.id))
            }
            for bar in (least, _LAST_RESORT * least):
                waiting = {
                    user.id: f"too little secrecy beside the eavesdropper {name}"
                    for user, rate in zip(scenario.users, rates, strict=True)
                    # Half the bar for a user who is already planned, so that it does not drop in and out.
                    if LEAST_RATE < rate < (bar / 2 if user.id in planned else bar)
                    and (name := neighbours.get(user.id))
                }
                if len(waiting) < (rates > LEAST_RATE).sum():
                    break
        users = tuple(user for user in scenario.users if user.id not in waiting)
        seed, tries = self.search_seed, self.settings.search_orders
        search = None if seed is None else partial(searched, seed=seed, tries=tries)
        plan = solve_and(search, replace(scenario, users=users), self.settings.method, self.previous, self.time_limit_s)
        reasons = {
            user: shadowed.get(user, why) if why.startswith(NO_TIME_LEFT) else why
            for user, why in plan.unserved.items()
        }
        return replace(plan, unserved=reasons | waiting)

    def _believed_rates(self, task: Task) -> FloatArray:
        """The best rates, or what a user really gets. If that cannot finish its file, it is as good as nothing."""
        scenario, rates = task.scenario, task.peak_rates.copy()
        for index, user in enumerate(scenario.users):
            if (bytes_per_s := self.trickles.get(user.id)) is not None:
                fits = bytes_per_s * scenario.uav.max_flight_time_s > user.size_bytes
                rates[index] = min(
                    rates[index], 8 * bytes_per_s / scenario.radio.bandwidth_hz if fits else 2 * LEAST_RATE
                )
        return rates


def _mean_service_s(plan: Plan) -> float:
    busy = [slot for slot, user in enumerate(plan.schedule) if user]
    return plan.slot_s * sum(busy) / max(len(busy), 1)


def _moving_neighbours(task: Task) -> dict[str, str]:
    """For each user whom an eavesdropper that can move hears best, that one's id. Not for those who outrun the UAV."""
    eves, loudest = task.scenario.eavesdroppers, task.channel.loudest(task.channel.users.centres)
    return {
        user.id: eves[index].id
        for user, index in zip(task.scenario.users, loudest, strict=True)
        if index < len(eves)
        and eves[index].max_speed_mps
        and math.hypot(*user.velocity_mps) < task.scenario.uav.max_speed_mps
    }
