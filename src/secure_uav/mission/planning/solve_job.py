"""One solve in flight. It holds all that it needs, so it can run on another thread."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.mission.planning.deadline_reserve import with_deadline_reserve
from secure_uav.mission.planning.leaning import with_lean_allowance
from secure_uav.mission.planning.lost_causes import with_final_reasons
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.slot_length import sag_m
from secure_uav.mission.planning.slowing import slow_in_passages
from secure_uav.mission.planning.time_budget import lateness_s
from secure_uav.mission.status import WayHomeStatus
from secure_uav.model.airspace import Airspace
from secure_uav.model.deadlines import with_late
from secure_uav.model.geometry import FloatArray, as_points
from secure_uav.model.plan import Plan, path_of, with_path, with_reasons
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify_untimed
from secure_uav.navigation.clearance import Clearances, InflatedAirspace
from secure_uav.navigation.escape import escape
from secure_uav.planners.budget import Budget, Work
from secure_uav.planners.fast.search import searched
from secure_uav.planners.solve import solve_within, task_from_the_start
from secure_uav.planners.task import LEAST_RATE, Task

_LAST_RESORT = 0.1  # of the worthwhile rate: what is still tried once nobody else is left
_SHADOWED_RATE = 1.0  # bit/s/Hz; below it, an eavesdropper that walks off would make a large difference
_MOST_SHORTENINGS, _SHARE_OF_ONE_TRY = 5, 0.6  # of the time that is left, since a shorter plan may have to follow


@dataclass(frozen=True)
class SolveJob:
    """A scenario from the coming state, with the bytes that will be left by then."""

    site: Scenario
    scenario: Scenario
    previous: Plan | None
    clearances: Clearances
    way_home: WayHomeStatus | None
    settings: PlannerSettings
    time_limit_s: float | None
    """For the whole job, however many solves it takes."""
    trickles: Mapping[str, float] = field(default_factory=dict)
    """The bytes a second that some users really get. It overrules the forecast."""
    search_seed: int | None = None
    """The seed of a search for other orders of visits, if the job is one."""
    work: Work = field(default_factory=Work)

    def cancel(self) -> None:
        """Make `run` raise PlanningError soon. Any thread may call it."""
        self.work.is_canceled = True

    def run(self) -> Plan:
        """A verified plan that keeps the clearances, and leaves time for the way home wherever it is."""
        scenario, inflated = self.scenario, None
        if not scenario.airspace.is_open:
            start, end = np.array(scenario.uav.start), scenario.uav.end_point
            sag = sag_m(scenario.slot_s, scenario.uav.max_acceleration_mps2)
            clearances = self.clearances._replace(full_m=self.clearances.full_m + sag)  # slow flight hardly sags
            around = InflatedAirspace(scenario.airspace, clearances, np.vstack([start, end or start]))
            airspace, is_narrowed = around.to_plan_in(start, None if end is None else np.array(end))
            scenario, inflated = replace(scenario, airspace=airspace), around if is_narrowed else None
        budget = Budget(work=self.work).at_most(self.time_limit_s)
        for _ in range(_MOST_SHORTENINGS):
            plan = self._from_anywhere(scenario, inflated, partial(self._in_time, budget.part(_SHARE_OF_ONE_TRY)))
            late_s = self.way_home and lateness_s(self.scenario, plan, self.way_home, self.clearances)
            late_s = max(late_s or 0.0, plan.latency_s - self.scenario.uav.max_flight_time_s)
            if late_s <= 0 or not any(plan.schedule):
                break
            shorter_s = min(plan.latency_s, scenario.uav.max_flight_time_s) - late_s - plan.slot_s
            scenario = replace(scenario, uav=replace(scenario.uav, max_flight_time_s=max(shorter_s, plan.slot_s)))
        plan = with_late(self.scenario, plan, plan.earliest_s)
        return with_final_reasons(self.site, self.scenario, plan, self.clearances.full_m)

    def _from_anywhere(
        self, scenario: Scenario, inflated: InflatedAirspace | None, solve: Callable[[Scenario], Plan]
    ) -> Plan:
        """A UAV that another stack flies may be inside a zone, and then needs a plan to leave it."""
        real, uav = self.scenario.airspace, scenario.uav
        if scenario.airspace.allows(as_points(uav.start))[0]:
            return solve(scenario) if inflated is None else self._slowed(scenario, inflated, solve)

        way_out = escape(scenario)
        if real.allows(as_points(uav.start))[0] and not real.admits(way_out[:, :2]):
            raise PlanningError("the way out of a zone's clearance leads through a zone")
        time_left_s = max(uav.max_flight_time_s - len(way_out) * scenario.slot_s, scenario.slot_s)
        outside = replace(uav.starting_at(way_out[-1]), max_flight_time_s=time_left_s)
        rest = solve(replace(scenario, uav=outside).after(len(way_out) * scenario.slot_s))
        plan = with_path(rest, np.vstack([way_out, path_of(scenario, rest)]), (None,) * len(way_out) + rest.schedule)
        if found := verify_untimed(replace(scenario, airspace=Airspace()), plan):
            raise PlanningError(f"the way out of the zone {found[0]}")
        return plan

    def _slowed(self, scenario: Scenario, inflated: InflatedAirspace, solve: Callable[[Scenario], Plan]) -> Plan:
        plan = slow_in_passages(scenario, inflated, solve)
        if found := verify_untimed(replace(scenario, airspace=self.scenario.airspace), plan):
            raise PlanningError(f"the plan through a narrow passage {found[0]}")
        return plan

    def _in_time(self, budget: Budget, scenario: Scenario) -> Plan:
        """If there is not even time to get to the end, it flies there all the same."""
        try:
            return with_deadline_reserve(scenario, self.settings, partial(self._worthwhile, budget))
        except InputError:
            direct = replace(scenario, users=(), uav=replace(scenario.uav, max_flight_time_s=1e9))
            plan = solve_within(budget, direct, self.settings.method)
            if plan.slots <= scenario.max_slots:
                raise
            reason = Reason.of(ReasonCode.NO_TIME, flight_time_s=scenario.uav.max_flight_time_s, trip_s=plan.latency_s)
            return with_reasons(plan, {user.id: reason for user in scenario.users})

    def _worthwhile(self, budget: Budget, scenario: Scenario) -> Plan:
        """Leaves for later the users whom a moving eavesdropper holds to a trickle."""
        task = task_from_the_start(scenario, self.previous, budget)
        waiting, shadowed = self._held_back(scenario, task, budget)
        users = tuple(user for user in scenario.users if user.id not in waiting)
        seed, tries = self.search_seed, self.settings.search_orders
        search = None if seed is None else partial(searched, seed=seed, tries=tries)
        scenario, method = replace(scenario, users=users), self.settings.method
        plan = solve_within(budget, scenario, method, self.previous, search, None if waiting else task)
        wind_mps = self.way_home.limits.wind_mps if self.way_home else (0.0, 0.0)
        plan = with_lean_allowance(scenario, plan, wind_mps, partial(self._again, budget))
        short_of_time = {
            user: Reason.of(
                ReasonCode.EAVESDROPPER_NEAR,
                eavesdropper=shadowed[user],
                is_short_of_time=True,
                margin_db=why.figures.get("margin_db"),
            )
            for user, why in plan.reasons.items()
            if why.code is ReasonCode.NO_TIME and user in shadowed
        }
        return with_reasons(plan, {**plan.reasons, **short_of_time, **waiting})

    def _held_back(self, scenario: Scenario, task: Task, budget: Budget) -> tuple[dict[str, Reason], dict[str, str]]:
        """Return the users who should wait, and for all whom a moving eavesdropper slows, that one's id."""
        if not any(eve.max_speed_mps for eve in scenario.eavesdroppers):
            return {}, {}
        rates, neighbours = self._believed_rates(task), _moving_neighbours(task)
        near = {index: user.id for index, user in enumerate(scenario.users) if user.id in neighbours}
        shadowed = {user: neighbours[user] for index, user in near.items() if rates[index] < _SHADOWED_RATE}

        # Half the bar for a user who is already planned, so that it does not drop in and out.
        planned = set(self.previous.schedule) if self.previous else set()
        for least in (self.settings.worthwhile_rate, _LAST_RESORT * self.settings.worthwhile_rate):
            bars = {index: least / 2 if user in planned else least for index, user in near.items()}
            slow = [index for index, bar in bars.items() if LEAST_RATE < rates[index] < bar]
            if len(slow) < (rates > LEAST_RATE).sum():
                break

        declared_rates = rates
        if slow and scenario.radio.margin_db:
            declared_rates = self._believed_rates(task_from_the_start(scenario.as_declared(), None, budget))
        waiting = {
            near[index]: Reason.of(
                ReasonCode.EAVESDROPPER_NEAR,
                eavesdropper=neighbours[near[index]],
                is_short_of_time=False,
                margin_db=scenario.radio.margin_db if declared_rates[index] >= bars[index] else None,
            )
            for index in slow
        }
        return waiting, shadowed

    def _again(self, budget: Budget, scenario: Scenario, plan: Plan) -> Plan:
        return plan if budget.is_spent() else solve_within(budget, scenario, self.settings.method, plan)

    def _believed_rates(self, task: Task) -> FloatArray:
        """Each user's peak rate, or its trickle. A trickle that cannot finish its file counts as almost 0."""
        scenario, rates = task.scenario, task.within_flight_time().peak_rates.copy()
        for index, user in enumerate(scenario.users):
            if (bytes_per_s := self.trickles.get(user.id)) is not None:
                fits = bytes_per_s * scenario.uav.max_flight_time_s > user.size_bytes
                rates[index] = min(
                    rates[index], 8 * bytes_per_s / scenario.radio.bandwidth_hz if fits else 2 * LEAST_RATE
                )
        return rates


def _moving_neighbours(task: Task) -> dict[str, str]:
    """For each user whom an eavesdropper that can move hears best, that one's id. Not for those who outrun the UAV."""
    eves, loudest = task.scenario.eavesdroppers, task.channel.strongest_eavesdropper(task.channel.users.centres)
    return {
        user.id: eves[index].id
        for user, index in zip(task.scenario.users, loudest, strict=True)
        if index < len(eves)
        and eves[index].max_speed_mps
        and math.hypot(*user.velocity_mps) < task.scenario.uav.max_speed_mps
    }
