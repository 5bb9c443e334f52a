"""The planner's logic: it follows the executor's status, starts one solve at a time, and times the hand-over."""

import math
from dataclasses import replace
from typing import NamedTuple

from secure_uav.errors import SecureUavError
from secure_uav.mission.planning.forecast import forecast
from secure_uav.mission.planning.hand_over import HandOver, look_ahead
from secure_uav.mission.planning.idle_search import SEARCH, IdleSearch
from secure_uav.mission.planning.reserves import Reserves
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.slot_length import with_short_slots
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.mission.planning.trickles import Trickles
from secure_uav.mission.planning.when_to_replan import Trigger, is_worth_handing_over, replan_trigger
from secure_uav.mission.status import MissionState, Status
from secure_uav.mission.timed_plan import SHARP_BLEND_S, TimedPlan
from secure_uav.mission.tracking.eavesdroppers import EavesdropperTracker
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.mission.tracking.user_zones import UserZones
from secure_uav.mission.zones import Zones
from secure_uav.model.plan import Plan, path_of, slot_rates, with_path
from secure_uav.model.scenario import Scenario
from secure_uav.model.solve_status import SolveCode, SolveStatus
from secure_uav.planners import PREDICTING, SEARCHING

_STATUS_TIMEOUT_S = 1.0
_SOLVE_FACTOR = 1.5  # times the recent solve time
_LEAST_TRANSIT_S, _MOST_TRANSIT_S = 0.15, 60.0
_RETRY_S = _SEARCH_S = 1.0
_SOON_S = 2.0
_SOLVE_S_EACH = 0.015  # for each new user
_REVIEW_S_EACH = 5e-4  # the pause between looks at the scene, for each user: each look takes a tenth of it
_TRANSIT_S_EACH = 3e-4  # what each slot adds to the time that a plan takes to reach the executor
_QUICK = 0.2  # of the UAV's speed
_LONGEST_LOOK_S = 1.5
_STRAY_S = 1.5  # a report's age, by which the gate lets a user stray towards a wall


class _Running(NamedTuple):
    """A job, and what it was started from."""

    job: SolveJob
    hand_over: HandOver
    status: Status
    trigger: Trigger
    began_s: float


class MissionPlanner:
    """Feed `users`, `eavesdroppers`, `zones` and `status`. Call `review` often, run its job anywhere, then `finish`."""

    def __init__(self, site: Scenario, settings: PlannerSettings) -> None:
        """`site` gives the slot length, the ends, the altitude, the airspace and the listed eavesdroppers."""
        self.site, self.settings = site, settings
        self.users, self.eavesdroppers = Tracker(), EavesdropperTracker(site)
        self._reserves = Reserves(self.users, self.eavesdroppers)
        self._trickles = Trickles(settings.worthwhile_rate)
        self.zones = Zones(site.airspace)
        self._user_zones = UserZones()
        self._town = site.buildings.changed(stray_s=_STRAY_S)
        self.status: Status | None = None
        self.offered: TimedPlan | None = None
        """The plan that the executor has yet to take."""
        self.forecast = site
        """The scene at the last review."""
        self.note, self.failure, self.last_reason = "starting", "", ""
        self.solves, self.solve_s = 0, 0.0
        self.solve_status: SolveStatus | None = None
        """How the last solve went."""
        self._search = IdleSearch()
        self._now_s = self._reviewed_s = self._solved_s = self._idle_since_s = -math.inf
        self._noticed_s: float | None = None
        self._running: _Running | None = None
        self._solved: HandOver | None = None
        self._solved_users = 0
        self._lead_s, self._transit_s, self._plan_id = 0.2, _LEAST_TRANSIT_S, 0

    def review(self, now_s: float) -> SolveJob | None:
        """A job, if it is time to plan. A search that is still running is then canceled."""
        if now_s < self._now_s:
            self._shift_time(now_s)
        self._now_s = now_s
        status = self._usable_status(now_s)
        if (
            (running := self._running)
            and running.trigger is SEARCH
            and (not status or status.hold_id != running.status.hold_id)
        ):
            self.cancel()  # the plan that it was to shorten is gone
        if status is None or 0 < now_s - self._reviewed_s < _REVIEW_S_EACH * len(self.users.reports):
            return None
        self._reviewed_s = now_s
        self.eavesdroppers.follow(status.unreported_eavesdroppers, status.start_s)
        self.zones.keep_off_users(self._user_zones.round(self.users.reports, self.site.uav))
        site, status = with_short_slots(replace(self.site, airspace=self.zones.airspace, buildings=self._town), status)
        predicts = callable(self.settings.method) or self.settings.method in PREDICTING
        self.forecast = forecast(site, status, self.users, self.eavesdroppers, now_s, predicts=predicts)
        hand_over = self._look_ahead(status, self._expected_s())
        trigger = hand_over and replan_trigger(hand_over, self._solved, now_s - self._solved_s, self.settings)
        if not hand_over or not trigger or (self._needs_longer_solve() and not trigger.is_binding):
            self._noticed_s, self.note = None, "waiting for the vehicle to stand still"
            if hand_over:
                self.note = "the plan holds" + f"; it last planned since {self.last_reason}" * bool(self.last_reason)
            return self._search_job(hand_over, status) if hand_over else None
        self._noticed_s = now_s if self._noticed_s is None else self._noticed_s
        settle_s = self._settle_s(hand_over)
        if now_s - self._noticed_s < settle_s - 1e-9 or (self.failure and now_s - self._solved_s < _RETRY_S):
            return None

        self._noticed_s, self.note, self.last_reason = None, f"planning: {trigger.words}", trigger.words
        self._reserves.note_short(trigger.short, hand_over)
        return self._job(hand_over, status, trigger, self._replan_limit_s())

    def finish(self, now_s: float, result: Plan | SecureUavError) -> TimedPlan | None:
        """Take the last job's result. Returns the plan to publish, unless it is late, stale or no better."""
        running, self._running, self._idle_since_s = self._running, None, now_s
        if running is None:
            return None
        job, hand_over, status, trigger, began_s = running
        self._search.cut_short_s = job.time_limit_s if job.work.timed_out and job.search_seed is None else None
        if trigger is SEARCH:  # its time says nothing of a solve's, and its failure leaves the plan as good as it was
            is_better = isinstance(result, Plan) and is_worth_handing_over(result, hand_over, trigger, self.settings)
            offer = self._offer(now_s, result, hand_over, status, trigger) if is_better else None
            self._search.note(has_gained=offer is not None)
            self.last_reason = trigger.words if offer else self.last_reason
            return offer
        self.solves, self.solve_s, self._solved_s = self.solves + 1, max(now_s - began_s, 0), now_s
        self._solved_users = len(hand_over.scenario.users)
        self._lead_s = max(_SOLVE_FACTOR * self.solve_s, 0.8 * self._lead_s)
        self.failure, self.solve_status = ("", result.status) if isinstance(result, Plan) else (str(result), None)
        return self._offer(now_s, result, hand_over, status, trigger)

    def cancel(self) -> None:
        """Stop the job that is running, if there is one. Its result will be ignored."""
        if self._running:
            self._running.job.cancel()
            self._running = None

    def _needs_longer_solve(self) -> bool:
        """Whether the last solve ran out of time with a hovering plan, as another quick one would."""
        is_hovering = self.solve_status is not None and self.solve_status.code is SolveCode.HOVERING
        return is_hovering and self._search.longer_limit_s(self.settings) is not None

    def _replan_limit_s(self) -> float:
        """A good plan soon beats the best one late, so a method that idle time can improve on is cut short."""
        is_anytime = self.settings.method == SEARCHING
        return min(self.settings.time_limit_s, _SOON_S if is_anytime else math.inf)

    def _expected_s(self) -> float:
        """How long the next solve will take: as the last ones did, unless there are now far more users."""
        by_size_s = _SOLVE_S_EACH * (len(self.forecast.users) - self._solved_users)
        return max(self._lead_s, min(by_size_s, _SOLVE_FACTOR * self._replan_limit_s()))

    def _look_ahead(self, status: Status, solve_s: float) -> HandOver | None:
        lead_s = solve_s + self._transit_of(status.plan.plan if status.plan else None)
        hand_over = look_ahead(self.forecast, status, self._now_s, lead_s)
        if hand_over and any(eve.max_speed_mps for eve in hand_over.scenario.eavesdroppers):
            self._trickles.note(hand_over)
            return self._reserves.hedged(hand_over, self.settings.worthwhile_rate, self.solve_s + lead_s)
        return hand_over

    def _search_job(self, hand_over: HandOver, status: Status) -> SolveJob | None:
        if self._running:
            return None
        time_limit_s, seed = self._search.longer_limit_s(self.settings), None
        if time_limit_s is None:
            if not self._search.is_due(hand_over, self._now_s - self._idle_since_s, self.settings):
                return None
            self._search.count += 1
            time_limit_s, seed = min(_SEARCH_S + self._lead_s, self.settings.time_limit_s), self._search.count
        later = self._look_ahead(status, _SOLVE_FACTOR * time_limit_s)
        return self._job(later, status, SEARCH, time_limit_s, seed) if later else None

    def _job(
        self, hand_over: HandOver, status: Status, trigger: Trigger, time_limit_s: float, search_seed: int | None = None
    ) -> SolveJob:
        self.cancel()
        job = SolveJob(
            self.site,
            self._reserves.added_to(hand_over, status, self.settings),
            None if trigger.ends_detour else hand_over.rest,
            hand_over.clearances,
            hand_over.way_home,
            self.settings,
            time_limit_s,
            self._trickles.bytes_per_s(),
            search_seed,
        )
        self._running = _Running(job, hand_over, status, trigger, self._now_s)
        return job

    def _offer(
        self, now_s: float, result: Plan | SecureUavError, hand_over: HandOver, status: Status, trigger: Trigger
    ) -> TimedPlan | None:
        if isinstance(result, SecureUavError):
            return None
        scenario = hand_over.scenario
        start_s = (
            now_s + self._transit_of(result) + result.slot_s / 2 if hand_over.start_s is None else hand_over.start_s
        )
        if self.status is None or self.status.hold_id != status.hold_id or start_s - result.slot_s / 2 <= now_s:
            return None
        self._solved = hand_over
        if not is_worth_handing_over(result, hand_over, trigger, self.settings):
            return None
        blend_s = result.slot_s / 2 if scenario.uav.max_acceleration_mps2 else min(SHARP_BLEND_S, result.slot_s / 2)
        rates = tuple((slot_rates(scenario, result) * scenario.radio.bandwidth_hz).tolist())
        self._plan_id = max(status.plan.id if status.plan else 0, self._plan_id) + 1
        result = with_path(result, path_of(scenario, result), result.schedule)
        velocity = tuple(scenario.uav.start_velocity.tolist())
        self.offered = TimedPlan(self._plan_id, status.hold_id, start_s, result, velocity, blend_s, rates)
        return self.offered

    def _transit_of(self, plan: Plan | None) -> float:
        return self._transit_s * max(_TRANSIT_S_EACH * plan.slots / _LEAST_TRANSIT_S if plan else 1, 1)

    def _settle_s(self, hand_over: HandOver) -> float:
        """A vehicle with no plan must not wait, unless the next report will tell which way a quick user goes."""
        if hand_over.rest:
            return self.settings.settle_s
        quick = [
            user.id for user in hand_over.scenario.users if user.max_speed_mps > _QUICK * self.site.uav.max_speed_mps
        ]
        return _LONGEST_LOOK_S * any(self.users.is_new(self.users.reports[user]) for user in quick)

    def _usable_status(self, now_s: float) -> Status | None:
        """The executor's status, if it is one to plan from."""
        status = self.status
        if status is None or abs(now_s - status.stamp_s) > _STATUS_TIMEOUT_S:
            self.note = "waiting for the executor's delivery topic"
            return None
        if offered := self.offered:
            if status.plan and (status.plan.id, status.plan.hold_id) == (offered.id, offered.hold_id):
                self.offered, self._transit_s = None, max(0.8 * self._transit_s, _LEAST_TRANSIT_S)
            elif status.hold_id != offered.hold_id:
                self.offered = None
            elif status.stamp_s > offered.begins_s:
                self.offered, self._solved, self._transit_s = None, None, min(2 * self._transit_s, _MOST_TRANSIT_S)
        is_solving = self._running is not None and self._running.trigger is not SEARCH
        if is_solving or self.offered or (status.plan and status.stamp_s < status.plan.begins_s):
            return None
        if status.state not in (MissionState.SERVING, MissionState.RETURNING):
            self.note, self.forecast = f"the mission is {status.state.words}", self.site
        elif status.state is MissionState.SERVING and self.eavesdroppers.heard_s is None and not status.plan:
            self.note = "waiting for the first report of the eavesdroppers"
        elif (
            status.state is MissionState.SERVING and not self.users.reports and not status.accounts and not status.plan
        ):
            self.note = "waiting for users"
        else:
            return status
        return None

    def _shift_time(self, now_s: float) -> None:
        self.users.shift_time(now_s - self._now_s)
        self.eavesdroppers.shift_time(now_s - self._now_s)
        self.status = self.offered = self._noticed_s = None
        self._solved_s = self._idle_since_s = -math.inf
