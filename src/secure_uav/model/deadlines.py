"""When a plan completes each file, and whom it serves late. Slot n ends n + 0.5 slots after waypoint 0."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.plan import RELATIVE_TOLERANCE, SILENT, Plan, owners_of, slot_bytes
from secure_uav.model.scenario import Scenario


def last_slots(scenario: Scenario) -> FloatArray:
    """For each user, the last slot that is in time. It is infinite with no deadline, and -1 if no slot is."""
    deadlines_s = np.array([user.deadline_s or np.inf for user in scenario.users], dtype=float)
    return np.asarray(np.floor(deadlines_s * (1 + RELATIVE_TOLERANCE) / scenario.slot_s - 0.5))


def priorities(scenario: Scenario) -> FloatArray:
    """Each user's."""
    return np.array([user.priority for user in scenario.users], dtype=float)


def finishing_slots(owners: IntArray, sent: FloatArray, wanted: FloatArray) -> FloatArray:
    """For each user, the slot with which what it is `sent` adds up to what it `wanted`; infinite if none does."""
    slots = np.flatnonzero(owners != SILENT)
    slots = slots[np.argsort(owners[slots], kind="stable")]
    users = owners[slots]
    totals = np.cumsum(shares := np.minimum(sent[slots] / np.maximum(wanted[users], 1e-9), 1))
    is_done = totals - (totals - shares)[np.searchsorted(users, users)] >= 1 - RELATIVE_TOLERANCE
    found = np.full(len(wanted), np.inf)
    np.minimum.at(found, users[is_done], slots[is_done])
    return found


def completions_s(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """For each user who gets its whole file, the end of the slot that completes it."""
    slots = zip(scenario.users, _finishing_slots(scenario, plan).tolist(), strict=True)
    return {user.id: (slot + 0.5) * plan.slot_s for user, slot in slots if slot < np.inf}


def late_users(scenario: Scenario, plan: Plan) -> list[int]:
    """The indices of the users who get their whole file, but after their deadline."""
    if not scenario.has_deadlines:
        return []
    slots = _finishing_slots(scenario, plan)
    return np.flatnonzero(np.isfinite(slots) & (slots > last_slots(scenario))).tolist()


def late_priority(scenario: Scenario, plan: Plan) -> float:
    """The priority of the late users together."""
    return total_priority(scenario, late_users(scenario, plan))


def lost_priority(scenario: Scenario, plan: Plan) -> tuple[float, float]:
    """The priority that a plan leaves unserved, and that it serves late. Plans are ranked by these, in this order."""
    unserved = [index for index, user in enumerate(scenario.users) if user.id in plan.unserved]
    return total_priority(scenario, unserved), late_priority(scenario, plan)


def total_priority(scenario: Scenario, users: list[int]) -> float:
    """It is rounded, so that sums that are equal on paper compare as equal."""
    return round(sum(scenario.users[user].priority for user in users), 9)


def with_late(scenario: Scenario, plan: Plan, earliest_s: Mapping[str, float]) -> Plan:
    """The plan with just its late users listed as late. `earliest_s` need not have them all."""
    late = [scenario.users[index] for index in late_users(scenario, plan)]
    if not (late or plan.late):
        return plan
    done_s = completions_s(scenario, plan)
    earliest_s = {user.id: min(earliest_s[user.id], done_s[user.id]) for user in late if user.id in earliest_s}
    words = {user.id: lateness(user.deadline_s or 0, done_s[user.id], earliest_s.get(user.id)) for user in late}
    return replace(plan, late=words, earliest_s=earliest_s)


def lateness(deadline_s: float, done_s: float, earliest_s: float | None, verb: str = "complete") -> str:
    """Why a user is late, in words."""
    words = f"due at {_seconds(deadline_s)}, and {verb} at {_seconds(done_s)}"
    if earliest_s is None:
        return words
    if earliest_s > deadline_s:
        return f"{words}; the earliest possible is {_seconds(earliest_s)}"
    return f"{words}; the earliest possible is {_seconds(earliest_s)}, but the others then come too late"


def _seconds(time_s: float) -> str:
    return f"{round(time_s, 2):.10g} s"


def _finishing_slots(scenario: Scenario, plan: Plan) -> FloatArray:
    sizes = np.array([user.size_bytes for user in scenario.users], dtype=float)
    return finishing_slots(owners_of(scenario, plan), slot_bytes(scenario, plan), sizes)
