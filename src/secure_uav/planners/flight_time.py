"""Chooses whom to leave out when the flight time is too short for everyone."""

from collections.abc import Callable
from functools import cache

import numpy as np

from secure_uav.errors import InputError
from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import MOST_SLOTS, Plan
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.tours import short_orders

_FAILED_RETURNS = 3  # after this many dropped users failed to fit back in, the dearer ones are not tried


def fit_flight_time(task: Task, method: Callable[[Task], Plan]) -> tuple[Plan, list[int]]:
    """A plan within the flight time, and the users left out of it. The dearest go first."""
    limit, everyone = task.scenario.max_slots, list(range(len(task.spots)))
    kept = [user for user in everyone if task.least_slots[user] <= limit]
    dropped: list[int] = []

    @cache
    def attempt(chosen: frozenset[int]) -> tuple[Plan | None, float]:
        users = sorted(chosen)
        slots = float(task.least_slots[users].sum())
        if slots <= min(limit, MOST_SLOTS):
            try:
                plan = method(task.only(users))
            except TooLongError as error:
                slots = error.slots
            else:
                if plan.slots <= min(limit, MOST_SLOTS):
                    return plan, plan.slots
                slots = plan.slots
        if min(slots, limit) > MOST_SLOTS:
            raise InputError(
                f"the mission needs about {slots:.3g} slots and the limit is {MOST_SLOTS}; lengthen slot_s"
            )
        return None, slots

    plan, slots = attempt(frozenset(kept))
    while plan is None:
        if not kept:
            raise InputError(
                f"uav.max_flight_time_s is {task.scenario.uav.max_flight_time_s:g}; "
                f"just getting to the end takes {slots * task.scenario.slot_s:g} s"
            )
        dropped += _dearest(task, kept, 1 - limit / slots)
        kept = [user for user in kept if user not in dropped]
        plan, slots = attempt(frozenset(kept))

    failures = 0
    for user in reversed(dropped if len(dropped) > 1 else []):
        if failures == _FAILED_RETURNS or task.deadline.passed():
            break
        if fuller := attempt(frozenset([*kept, user]))[0]:
            plan, kept = fuller, [*kept, user]
        else:
            failures += 1
    return plan, sorted(set(everyone) - set(kept))


def _dearest(task: Task, users: list[int], share: float) -> list[int]:
    """The users whose removal shortens a hovering tour by this share, those who save most first."""
    legs = task.distances(task.spots[users]) / task.scenario.max_step_m
    dwell: FloatArray = task.least_slots[users]
    path = np.array([len(users), *short_orders(legs, 1, task.deadline.passed)[0], len(users) + 1])
    wanted = share * (dwell.sum() + legs[path[:-1], path[1:]].sum())
    chosen: list[int] = []
    while len(path) > 2 and (wanted > 0 or not chosen):
        before, here, after = path[:-2], path[1:-1], path[2:]
        savings = dwell[here] + legs[before, here] + legs[here, after] - legs[before, after]
        chosen.append(users[here[savings.argmax()]])
        wanted -= savings.max()
        path = np.delete(path, savings.argmax() + 1)
    return chosen
