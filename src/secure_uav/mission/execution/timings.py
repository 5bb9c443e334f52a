"""Tells when each file is expected, and warns of each deadline that is in danger."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.status import Account, Timing
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.deadlines import lateness

PLAN_OVERDUE_S = 3.0
_NEARLY = 0.8  # of the bytes left; the next plan makes up for the rest


@dataclass
class _Request:
    """What the plans have said of one request."""

    id: str
    planned_s: float
    """When a plan last served it, or else when it came."""
    first_expected_s: float | None = None
    earliest_s: float | None = None
    known: tuple[object, float, float | None] = (None, 0.0, None)
    """What the last expected time came from, until when it holds, and that time."""


class Timings:
    """It follows the plans that the executor flies."""

    def __init__(self, follower: PlanFollower, clock: Clock) -> None:
        self._follower, self._clock = follower, clock
        self._requests: dict[str, _Request] = {}

    def of(self, accounts: Iterable[Account], users: Mapping[str, Report], kept_share: float) -> dict[str, Timing]:
        """Each account's timing now. `kept_share` is what the plans count on to arrive."""
        known, self._requests, found = self._requests, {}, {}
        for account in accounts:
            if (request := known.get(account.user)) is None or request.id != account.request_id:
                request = _Request(account.request_id, self._clock.now_s)
            self._requests[account.user] = request
            found[account.user] = self._timing(account, users.get(account.user), request, kept_share)
        return found

    def _timing(self, account: Account, report: Report | None, request: _Request, kept_share: float) -> Timing:
        now_s, start_s, latest = self._clock.now_s, self._clock.start_s, self._follower.latest_plan
        expected_s = request.first_expected_s
        if account.bytes_left:
            size = (account.bytes_left - account.pending_bytes) * kept_share / (1 - account.loss_share)
            expected_s = self._remembered_s(account.user, size, request) if size > 0 else now_s
            request.first_expected_s = request.first_expected_s or expected_s
            if latest and request.earliest_s is None and account.user in latest.plan.earliest_s:
                request.earliest_s = latest.start_s + latest.plan.earliest_s[account.user]
        if expected_s is not None or start_s is None or request.planned_s > now_s:
            request.planned_s = now_s
        deadline_s, priority = (report.deadline_s, report.priority) if report else (None, 1.0)
        warning, done_s = "", expected_s if account.bytes_left else account.completed_s
        if deadline_s is not None and start_s is not None:
            if done_s is not None and done_s > deadline_s:
                earliest_s = None if request.earliest_s is None else min(request.earliest_s, done_s) - start_s
                verb = "expected" if account.bytes_left else "complete"
                warning = lateness(deadline_s - start_s, done_s - start_s, earliest_s, verb)
            elif account.bytes_left and done_s is None:
                is_left_out = latest is not None and account.user in latest.plan.unserved
                if is_left_out or now_s > min(request.planned_s + PLAN_OVERDUE_S, deadline_s):
                    warning = f"due at {deadline_s - start_s:.0f} s, and no plan serves it"
        return Timing(deadline_s, priority, expected_s, request.earliest_s, warning)

    def _remembered_s(self, user: str, size: float, request: _Request) -> float | None:
        """Until a user's first slot, its time changes only with the plans. A thousand take half a control step."""
        plans = self._follower.plan, self._follower.latest_plan
        if request.known[0] != (size, plans) or self._clock.now_s >= request.known[1]:
            until_s = min((plan.first_s(user) for plan in plans if plan), default=math.inf)
            request.known = (size, plans), until_s, self._expected_s(user, size)
        return request.known[2]

    def _expected_s(self, user: str, size: float) -> float | None:
        """By the plan that is flown and then, if one is waiting, by the next."""
        flown, latest = self._follower.plan, self._follower.latest_plan
        spans: list[tuple[TimedPlan, float]] = [(latest, math.inf)] if latest else []
        if flown and latest and flown is not latest:
            spans.insert(0, (flown, latest.begins_s))
        left, found_s = size, None
        for plan, until_s in spans:
            before, after = plan.bytes_by(user, self._clock.now_s), plan.bytes_by(user, until_s)
            if left > 0 and after > before:
                left, found_s = left - (after - before), plan.time_of(user, min(before + left, after))
        return found_s if left <= (1 - _NEARLY) * size else None
