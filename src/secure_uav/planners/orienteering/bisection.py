"""Chooses whom to leave out when the flight time is too short for everyone.

A *ranking* gives a set of users for each worth, and a bisection finds the greatest worth whose plan fits. With equal
priorities, that is the number of users. Neither the sets nor their plans depend on the flight time, so a longer flight
never serves less.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations

import numpy as np

from secure_uav.errors import InputError
from secure_uav.model.geometry import IntArray
from secure_uav.model.plan import MOST_SLOTS, SILENT, Plan, owners_of
from secure_uav.planners.baselines.hover import plan_hover
from secure_uav.planners.fast.pipeline import as_fallback
from secure_uav.planners.fast.planner import plan_fast
from secure_uav.planners.hover_tracks import horizon
from secure_uav.planners.orienteering.insertion import by_cheapest_insertion
from secure_uav.planners.orienteering.selection import Selection
from secure_uav.planners.orienteering.truncation import cut_short
from secure_uav.planners.orienteering.worth import worth_of
from secure_uav.planners.task import Method, Task, TooLongError
from secure_uav.planners.tuning import Orienteering, Segments

Users = frozenset[int]
Ranking = Callable[[int], Users | None]
"""The users to serve if they need be worth only this much. None if they are sure not to fit."""


def fit_flight_time(task: Task, method: Method) -> tuple[Plan, list[int]]:
    """A plan within the flight time, and the users left out of it. `fast` never serves less than `hover`.

    Deadlines only break ties here. The plan is the shortest, whoever it serves late.
    """
    worth, task = worth_of(task), task.without_deadlines()
    own, everyone = _Attempts(task, method), frozenset(range(task.user_count))
    longest = max(horizon(task.scenario), task.scenario.max_slots)
    chosen = possible = frozenset(np.flatnonzero(task.least_slots <= longest).tolist())
    hovering = _Attempts(task, plan_hover) if method is plan_fast else own
    if own.plan(possible) is None:
        chosen = kept = _as_before(task, own, possible)
        is_hurried = math.isfinite(task.budget.left_s)
        for attempts in dict.fromkeys([own, hovering] if is_hurried else [hovering, own]):
            for ranking in _rankings(task, sorted(possible), worth, only_hovers=attempts.method is plan_hover):
                chosen = _most_that_fit(attempts, ranking, chosen, possible, worth, gallops=is_hurried or bool(kept))
        if len(possible) <= Orienteering.MOST_ENUMERATED and len(set(worth[list(possible)])) > 1:
            chosen = _best_of_all(own, chosen, possible, worth, task.budget.is_spent)
        if task.budget.is_spent() and own.too_long and (short := cut_short(task, own.too_long)):
            served = frozenset(owners_of(task.scenario, short).tolist()) - {SILENT}
            if _total(worth, served) > _total(worth, chosen):
                return short, sorted(everyone - served)
    if (plan := own.plan(chosen)) is None and (plan := hovering.plan(chosen)):
        plan = as_fallback(plan)
    if plan is None:
        raise InputError(
            f"uav.max_flight_time_s is {task.scenario.uav.max_flight_time_s:g}; "
            f"just getting to the end takes {own.slots[chosen] * task.scenario.slot_s:g} s"
        )
    return plan, sorted(everyone - chosen)


class _Attempts:
    """Plans each set of users once, by one method."""

    def __init__(self, task: Task, method: Method) -> None:
        self._task, self.method = task, method
        self._plans: dict[Users, Plan | None] = {}
        self.slots: dict[Users, float] = {}
        """What the method needed, or expected to."""
        self.too_long: Plan | None = None
        """The last plan that did not fit."""

    @property
    def must_stop(self) -> bool:
        """Whether the time is up, and there are too many users for another try to be quick."""
        return self._task.user_count > Segments.MOST_USERS_AT_ONCE and self._task.budget.is_spent()

    def plan(self, chosen: Users) -> Plan | None:
        """The method's plan for these users; None if it does not fit."""
        limit = self._task.scenario.max_slots
        if chosen not in self._plans:
            plan, slots = None, float(self._task.least_slots[sorted(chosen)].sum())
            if slots <= min(limit, MOST_SLOTS):
                try:
                    plan = self.method(self._task.only(sorted(chosen)))
                    slots = plan.slots
                except TooLongError as error:
                    slots = error.slots
            if min(slots, limit) > MOST_SLOTS:
                raise InputError(
                    f"the mission needs about {slots:.3g} slots and the limit is {MOST_SLOTS}; lengthen slot_s"
                )
            self._plans[chosen], self.slots[chosen] = plan if slots <= limit else None, slots
            self.too_long = plan if plan and slots > limit else self.too_long
        return self._plans[chosen]


def _as_before(task: Task, attempts: _Attempts, possible: Users) -> Users:
    """Those whom the earlier plan serves, if they still fit. A UAV in flight then changes course only to serve more."""
    served = set(task.previous.schedule) if task.previous else set()
    kept = frozenset(user for user in possible if task.scenario.users[user].id in served)
    return kept if kept and attempts.plan(kept) else frozenset()


def _rankings(task: Task, users: list[int], worth: IntArray, *, only_hovers: bool) -> Iterator[Ranking]:
    """By the shortest tour and, since a tour does not see who gets away meanwhile, among movers by itineraries."""
    selection = cache(lambda: Selection(task, users, worth[users], only_hovers=only_hovers))

    def by_tour(wanted: int) -> Users | None:
        if wanted > worth[users].sum() - worth[users].min():
            return frozenset(users)
        choice = selection().best(wanted)
        is_hopeless = not task.tracks and selection().is_over(
            choice, Orienteering.HOPELESS_TOUR * task.scenario.max_slots
        )
        return None if is_hopeless else selection().refined(choice, wanted)

    yield by_tour
    if task.tracks and len(users) <= Orienteering.MOST_CHAINED:
        chain = by_cheapest_insertion(task, task.tracks, users, worth)
        yield lambda wanted: frozenset(chain[: np.searchsorted(np.cumsum(worth[chain]), wanted) + 1])


def _most_that_fit(
    attempts: _Attempts, ranking: Ranking, chosen: Users, possible: Users, worth: IntArray, *, gallops: bool
) -> Users:
    """The ranking's best set that fits, if it is worth more than `chosen`.

    Galloping up from `chosen` is quicker if little is left to gain, and has something to show when time runs out.
    """
    most, least = _total(worth, possible), min(worth.tolist(), default=1)
    stride = 1 + len(possible) // Orienteering.MOST_COUNTS * least

    def fits(strides: int) -> bool:
        nonlocal chosen
        wanted = min(strides * stride, most)
        is_open = wanted > _total(worth, chosen) and not attempts.must_stop
        if is_open and (users := ranking(wanted)) and attempts.plan(users):
            chosen = users
        return wanted <= _total(worth, chosen)

    low, high, step = 0, math.ceil(most / stride) + 1, max(least // stride, 1)
    if gallops:
        low = _total(worth, chosen) // stride
        while low + step < high and fits(low + step):
            low, step = low + step, Orienteering.GALLOP * step
        high = min(low + step, high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return chosen


def _best_of_all(
    attempts: _Attempts, chosen: Users, possible: Users, worth: IntArray, stop: Callable[[], bool]
) -> Users:
    """Try each set that is worth more, unless a part of it has failed. Few users differ much, which tours misjudge."""
    sets = (frozenset(users) for size in range(len(possible)) for users in combinations(sorted(possible), size))
    failed: list[Users] = []
    for users in sorted(sets, key=partial(_total, worth)):
        if _total(worth, users) > _total(worth, chosen) and not any(part <= users for part in failed) and not stop():
            if attempts.plan(users):
                chosen = users
            else:
                failed.append(users)
    return chosen


def _total(worth: IntArray, users: Users) -> int:
    return int(worth[list(users)].sum())
