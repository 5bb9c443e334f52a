"""Plans that fly slowly wherever they have less than the full clearance."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.errors import SecureUavError
from secure_uav.model.plan import RELATIVE_TOLERANCE, Plan, path_of, planned_bytes, with_path, with_reasons
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.clearance import InflatedAirspace
from secure_uav.navigation.retiming import slowed

_MOST_PASSAGES = 6  # each costs a solve


def slow_in_passages(
    scenario: Scenario, inflated: InflatedAirspace, solve: Callable[[Scenario], Plan], passages: int = _MOST_PASSAGES
) -> Plan:
    """A plan by `solve`, slowed down. The caller verifies it.

    If the delay makes it miss someone who moves, it is kept only to the end of the first slow passage. The rest is
    planned again from there, for where everyone will be by then.
    """
    plan = solve(scenario)
    slow = slowed(scenario, plan, inflated.speed_shares(plan.waypoints))
    totals = zip(scenario.users, planned_bytes(scenario, slow), strict=True)
    if not (
        short := [
            user.id
            for user, total in totals
            if total < user.size_bytes * (1 - RELATIVE_TOLERANCE) and user.id not in plan.unserved
        ]
    ):
        return slow
    first = int((slow.waypoints[: plan.slots] != plan.waypoints[: slow.slots]).any(axis=1).argmax())
    is_narrow = np.r_[inflated.speed_shares(slow.waypoints) < 1, False]
    entry = first + int(is_narrow[first:].argmax())
    cut = min(max(entry + int(is_narrow[entry:].argmin()), 1), slow.slots - 1)
    if passages and cut:
        with contextlib.suppress(SecureUavError):
            rest = slow_in_passages(_after(scenario, slow, cut), inflated, solve, passages - 1)
            path = np.vstack([path_of(scenario, slow)[:cut], path_of(scenario, rest)])
            return _without_unserved(with_path(rest, path, slow.schedule[:cut] + rest.schedule))
    reason = Reason.of(ReasonCode.NO_TIME, flight_time_s=scenario.uav.max_flight_time_s)
    return _without_unserved(with_reasons(slow, {**slow.reasons, **dict.fromkeys(short, reason)}))


def _after(scenario: Scenario, plan: Plan, slots: int) -> Scenario:
    """What is left of the scenario at this waypoint of the plan."""
    path = path_of(scenario, plan)
    sent = planned_bytes(scenario, with_path(plan, path[:slots], plan.schedule[:slots]))
    left = ((user, user.size_bytes - size) for user, size in zip(scenario.users, sent, strict=True))
    uav = replace(
        scenario.uav.starting_at(path[slots], (path[slots] - path[slots - 1]) / plan.slot_s),
        max_flight_time_s=max(scenario.uav.max_flight_time_s - slots * plan.slot_s, plan.slot_s),
    )
    users = tuple(replace(user, size_bytes=max(size, 1)) for user, size in left if size > 0)
    return replace(scenario, uav=uav, users=users).after(slots * plan.slot_s)


def _without_unserved(plan: Plan) -> Plan:
    return replace(plan, schedule=tuple(None if user in plan.unserved else user for user in plan.schedule))
