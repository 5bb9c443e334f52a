"""Chooses whom to leave out when the flight time is too short for everyone.

It bisects on the number of users. The plan for each number does not depend on the flight time, so a longer flight
never serves fewer.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from secure_uav.errors import InputError
from secure_uav.model.plan import MOST_SLOTS, SILENT, Plan, owners_of
from secure_uav.planners.cut_short import cut_short
from secure_uav.planners.selection import Selection
from secure_uav.planners.task import Task, TooLongError

_COUNTS = 100  # the most numbers of users to choose from
_QUICK_USERS = 60  # up to here the plans of a method that is out of time take milliseconds
_FAILED_RETURNS = 3


def fit_flight_time(task: Task, method: Callable[[Task], Plan], *, only_hovers: bool) -> tuple[Plan, list[int]]:
    """A plan within the flight time, and the users left out of it."""
    attempts, everyone = _Attempts(task, method), frozenset(range(len(task.spots)))
    chosen = possible = frozenset(np.flatnonzero(task.least_slots <= attempts.limit).tolist())
    if attempts.plan(possible) is None:
        chosen = _as_before(task, attempts, possible)
        if len(possible) > len(chosen) + 1 and not attempts.must_stop:
            chosen = _most_that_fit(task, attempts, chosen, len(possible), only_hovers=only_hovers)
        if task.outlook:
            chosen = _with_returns(task, attempts, chosen, possible)
        if attempts.must_stop and attempts.too_long and (short := cut_short(task, attempts.too_long)):
            served = frozenset(owners_of(task.scenario, short).tolist()) - {SILENT}
            if len(served) > len(chosen):
                return short, sorted(everyone - served)
    if (plan := attempts.plan(chosen)) is None:
        raise InputError(
            f"uav.max_flight_time_s is {task.scenario.uav.max_flight_time_s:g}; "
            f"just getting to the end takes {attempts.slots[chosen] * task.scenario.slot_s:g} s"
        )
    return plan, sorted(everyone - chosen)


class _Attempts:
    """Plans each set of users once."""

    def __init__(self, task: Task, method: Callable[[Task], Plan]) -> None:
        self._task, self._method, self.limit = task, method, task.scenario.max_slots
        self._plans: dict[frozenset[int], Plan | None] = {}
        self.slots: dict[frozenset[int], float] = {}
        """What the method needed, or expected to."""
        self.too_long: Plan | None = None
        """The last plan that did not fit."""

    @property
    def must_stop(self) -> bool:
        """Whether the time is up, with something to return, and too many users for another try."""
        has_something = self.too_long is not None or any(self._plans.values())
        return has_something and len(self._task.spots) > _QUICK_USERS and self._task.deadline.passed()

    def plan(self, chosen: frozenset[int]) -> Plan | None:
        """None if it does not fit."""
        if chosen not in self._plans:
            plan, slots = None, float(self._task.least_slots[sorted(chosen)].sum())
            if slots <= min(self.limit, MOST_SLOTS):
                try:
                    plan = self._method(self._task.only(sorted(chosen)))
                    slots = self.slots[chosen] = plan.slots
                except TooLongError as error:
                    slots = self.slots[chosen] = error.slots
            if min(slots, self.limit) > MOST_SLOTS:
                raise InputError(
                    f"the mission needs about {slots:.3g} slots and the limit is {MOST_SLOTS}; lengthen slot_s"
                )
            self._plans[chosen] = plan if slots <= self.limit else None
            self.too_long = plan if plan and slots > self.limit else self.too_long
        return self._plans[chosen]


def _as_before(task: Task, attempts: _Attempts, possible: frozenset[int]) -> frozenset[int]:
    """Those whom the earlier plan serves, if they still fit. A UAV in flight then changes course only to serve more."""
    served = set(task.previous.schedule) if task.previous else set()
    kept = frozenset(user for user in possible if task.scenario.users[user].id in served)
    return kept if kept and attempts.plan(kept) else frozenset()


def _most_that_fit(
    task: Task, attempts: _Attempts, chosen: frozenset[int], too_many: int, *, only_hovers: bool
) -> frozenset[int]:
    """More users than `chosen`, if more fit."""
    users = np.flatnonzero(np.isfinite(task.least_slots)).tolist()
    selection, stride = Selection(task, users, only_hovers=only_hovers), 1 + len(users) // _COUNTS
    best, refined = cache(selection.best), cache(lambda count: selection.refined(best(count)))
    scale: float | None = None  # the slots of the last plan over those of its tour

    def note_scale(planned: frozenset[int]) -> None:
        nonlocal scale
        if planned in attempts.slots and not task.outlook:
            scale = attempts.slots[planned] / max(best(len(planned)).slots, 1)

    def fits(count: int) -> bool:
        nonlocal chosen
        if attempts.plan(refined(count)):
            chosen = refined(count)
        note_scale(refined(count))
        return len(chosen) == count

    def seems_to_fit(count: int) -> bool:
        """A tour that is far from the limit needs no plan to tell. The more users, the surer that is."""
        if not len(chosen) < count < too_many or attempts.must_stop:
            return count <= len(chosen)
        excess = math.log(scale * max(best(count).slots, 1) / attempts.limit) if scale else 0
        return excess < 0 if abs(excess) > _doubt(count) else fits(count)

    note_scale(frozenset(users))
    if chosen and not seems_to_fit(stride * (len(chosen) // stride + 1)):
        return chosen
    while True:
        low, high = 0, math.ceil(len(users) / stride)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if seems_to_fit(middle * stride) else (low, middle)
        if low * stride <= len(chosen) or attempts.must_stop or fits(low * stride):
            return chosen
        too_many = low * stride


def _doubt(count: int) -> float:
    return 0.01 + 1 / math.sqrt(count) + 2 / count


def _with_returns(task: Task, attempts: _Attempts, chosen: frozenset[int], possible: frozenset[int]) -> frozenset[int]:
    """A tour does not see who gets away meanwhile, so a few of those who were left out are tried again."""
    failures = 0
    for user in sorted(possible - chosen, key=task.least_slots.__getitem__):
        if failures == _FAILED_RETURNS or task.deadline.passed():
            break
        if attempts.plan(chosen | {user}):
            chosen |= {user}
        else:
            failures += 1
    return chosen
