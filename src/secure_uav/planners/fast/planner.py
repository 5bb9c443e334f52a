"""The method `fast`: a mission in one go or, if it has many users, piece by piece."""

import contextlib

from secure_uav.model.plan import Plan
from secure_uav.planners.fast.fine_slots import in_longer_slots
from secure_uav.planners.fast.stages import plan_at_once
from secure_uav.planners.fast.sweeps import mended, plan_in_pieces
from secure_uav.planners.hover import least_hover_slots, plan_hover
from secure_uav.planners.task import Task, TooLongError

MOST_AT_ONCE = 60  # users; the work of one solve grows with their square and more


def plan_fast(task: Task) -> Plan:
    """The shortest plan found. Unless time runs out, it is never longer than that of `hover`."""
    best = in_longer_slots(task, _optimised) or _optimised(task)
    if not task.deadline.passed() and not task.outlook and best.slots > least_hover_slots(task):
        with contextlib.suppress(TooLongError):
            best = min(best, plan_hover(task), key=lambda plan: plan.slots)
    return best


def _optimised(task: Task) -> Plan:
    if len(task.spots) <= MOST_AT_ONCE:
        return plan_at_once(task)
    return (task.previous and mended(task, task.previous)) or plan_in_pieces(task)
