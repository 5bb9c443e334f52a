"""When a new plan is needed, and when one is good enough to replace the present one."""

import math
from collections import Counter
from typing import NamedTuple

from secure_uav.mission.planning.hand_over import TIME_RESERVE_S, HandOver
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.time_budget import may_be_late
from secure_uav.mission.zones import first_step_near
from secure_uav.model.deadlines import late_users, lost_priority
from secure_uav.model.parties import LATEST_S, SOONEST_S, Party, User
from secure_uav.model.plan import Plan, planned_bytes
from secure_uav.model.reasons import ReasonCode

_RECHECK_UNSERVED_S, _RECHECK_FORECAST_S = 10.0, 5.0
_MIN_GAIN_SHARE = 0.02
_NOTABLE_DB, _NOTABLE_S = 0.5, 1.0


class Trigger(NamedTuple):
    """Why to solve."""

    words: str
    is_binding: bool
    """Whether the present plan will not do, so that even a longer one must replace it."""
    short: tuple[str, ...] = ()
    """The users whom it fails."""
    least_gain_share: float = _MIN_GAIN_SHARE
    """Of the time that is left: what a plan must save to replace one that works."""
    ends_detour: bool = False
    """Whether the plan bends round a zone that is gone. A warm start would keep the bend, and any gain is worth it."""


def replan_trigger(
    hand_over: HandOver, solved: HandOver | None, solved_ago_s: float, settings: PlannerSettings
) -> Trigger | None:
    """None if the plan holds. `solved` is what the last solve was given."""
    if words := _flaw(hand_over, solved) or _new_constraint(hand_over, solved):
        return Trigger(words, is_binding=True)
    if short := _short_users(hand_over):
        return Trigger(f"{short[0]} would fall short", is_binding=True, short=short)
    late = _late_users(hand_over)
    if hand_over.rest and (news := [user for user in late if user not in hand_over.rest.late]):
        return Trigger(f"{news[0]} would be late", is_binding=True)
    if solved and _skirts_lifted_zone(hand_over, solved):
        return Trigger("a no-fly zone was lifted", is_binding=False, ends_detour=True)
    if solved is None or _has_changed(hand_over, solved, settings.replan_distance_m):
        return Trigger("the scene has changed", is_binding=False)
    if hand_over.rest and hand_over.rest.unserved and solved_ago_s > _RECHECK_UNSERVED_S:
        return Trigger("users are waiting", is_binding=False)
    if late and solved_ago_s > _RECHECK_UNSERVED_S:
        return Trigger("a deadline may yet be kept", is_binding=False)
    if hand_over.scenario.is_moving and hand_over.scenario.users and solved_ago_s > _RECHECK_FORECAST_S:
        return Trigger("the forecast has become surer", is_binding=False)
    return None


def is_worth_handing_over(plan: Plan, hand_over: HandOver, trigger: Trigger, settings: PlannerSettings) -> bool:
    """A plan that works gives way only to one that serves more, or more on time, or is clearly shorter.

    Otherwise the UAV would dither.
    """
    rest = hand_over.rest
    if rest is None or trigger.is_binding:
        return True
    was_unserved = {user.id for user in hand_over.scenario.users} & rest.unserved.keys()
    loss, before = (lost_priority(hand_over.scenario, each) for each in (plan, rest))
    if plan.unserved.keys() != was_unserved or loss != before:
        return loss < before
    if _out_of_time(plan) != _out_of_time(rest) & was_unserved:
        return True  # the executor must know whether waiting can help
    if trigger.ends_detour:
        return plan.latency_s <= rest.latency_s + rest.slot_s
    return rest.latency_s - plan.latency_s >= max(settings.min_gain_s, trigger.least_gain_share * rest.latency_s, 1e-9)


def _out_of_time(plan: Plan) -> set[str]:
    return {user for user, reason in plan.reasons.items() if reason.code is ReasonCode.NO_TIME}


def _flaw(hand_over: HandOver, solved: HandOver | None) -> str:
    """Why the present plan will not do; empty if it will."""
    scenario, rest = hand_over.scenario, hand_over.rest
    if rest is None:
        return "the vehicle has stopped and given up its plan" if solved else "there is no plan"
    if scenario.uav.end_point is not None and math.dist(rest.waypoints[-1], scenario.uav.end_point) > 0.01:
        return "the plan does not lead to the end"
    if rest.slots > scenario.max_slots + TIME_RESERVE_S / rest.slot_s and any(rest.schedule):
        return "the plan outlasts the flight time"
    return ""


def _short_users(hand_over: HandOver) -> tuple[str, ...]:
    if (rest := hand_over.rest) is None:
        return ()
    planned = zip(hand_over.scenario.users, planned_bytes(hand_over.scenario, rest), strict=True)
    return tuple(user.id for user, size in planned if size < user.size_bytes and user.id not in rest.unserved)


def _late_users(hand_over: HandOver) -> list[str]:
    """Those whom the plan would serve after a deadline that has not passed yet."""
    scenario, rest = hand_over.scenario, hand_over.rest
    late = [scenario.users[index] for index in late_users(scenario, rest)] if rest else []
    return [user.id for user in late if user.deadline_s != SOONEST_S]


def _new_constraint(hand_over: HandOver, solved: HandOver | None) -> str:
    """Why the present plan may not do, by what the last solve did not know; empty if nothing."""
    scenario, rest, way_home = hand_over.scenario, hand_over.rest, hand_over.way_home
    if rest is None:
        return ""
    known = solved.scenario.airspace.no_fly_zones if solved else ()
    new = [zone for zone in scenario.airspace.no_fly_zones if zone not in known]
    if new and first_step_near(new, rest.waypoints, hand_over.clearances.full_m) is not None:
        return "a no-fly zone is in the way"
    has_less_time = solved is None or hand_over.deadline_s < solved.deadline_s - TIME_RESERVE_S
    if has_less_time and way_home and any(rest.schedule) and may_be_late(scenario, rest, way_home):
        return "less time is left"
    return ""


def _skirts_lifted_zone(hand_over: HandOver, solved: HandOver) -> bool:
    zones, rest = hand_over.scenario.airspace.no_fly_zones, hand_over.rest
    lifted = (zone for zone in solved.scenario.airspace.no_fly_zones if zone not in zones)
    return rest is not None and any(
        zone.depth(rest.waypoints).max() > -2 * hand_over.clearances.full_m for zone in lifted
    )


def _has_changed(hand_over: HandOver, solved: HandOver, distance_m: float) -> bool:
    """Whether enough has changed that a shorter plan may exist."""
    now, then = hand_over.scenario, solved.scenario.after(hand_over.epoch_s - solved.epoch_s)
    if (now.radio, now.max_step_m, now.max_step_change_m) != (then.radio, then.max_step_m, then.max_step_change_m):
        return True
    if now.airspace != then.airspace:
        return True
    sizes = {user.id: user.size_bytes for user in then.users}
    unserved = hand_over.rest.unserved if hand_over.rest else {}
    if any(user.id in unserved and user.size_bytes < sizes.get(user.id, 0) / 2 for user in now.users):
        return True
    if abs(now.uav.uncertainty_m - then.uav.uncertainty_m) > distance_m / 2:
        return True
    before = {party.id: party for party in then.parties}
    gone = before.keys() - {party.id for party in now.parties}
    if gone and hand_over.rest:  # a user who is gone matters only if slots are still kept for it
        kept = Counter(hand_over.rest.schedule)
        gone -= {user.id for user in then.users if kept[user.id] < 2}
    return bool(gone) or any(_differs(party, before.get(party.id), distance_m) for party in now.parties)


def _differs(party: Party, old: Party | None, distance_m: float) -> bool:
    if old is None or abs(party.gain_db - old.gain_db) > _NOTABLE_DB:
        return True
    if isinstance(party, User) and isinstance(old, User):
        moved_s = abs((party.deadline_s or -LATEST_S) - (old.deadline_s or -LATEST_S))
        if party.priority != old.priority or moved_s > _NOTABLE_S:
            return True
    grown_m = abs(party.uncertainty_m - old.uncertainty_m) + abs(party.height_m - old.height_m)
    return math.dist(party.position, old.position) + grown_m > distance_m
