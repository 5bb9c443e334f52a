"""The method `fast`: a mission in one go or, if it has many users, segment by segment."""

import contextlib

from secure_uav.model.deadlines import late_users
from secure_uav.model.plan import Plan
from secure_uav.planners.baselines.hover import least_hover_slots, plan_hover
from secure_uav.planners.fast.coarsening import in_longer_slots
from secure_uav.planners.fast.pipeline import as_fallback
from secure_uav.planners.fast.rolling_horizon import plan_in_segments, replan_segments
from secure_uav.planners.fast.stops import plan_with_stops
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.tuning import Segments


def plan_fast(task: Task) -> Plan:
    """The best plan found by `Task.cost`. Unless time runs out, it is never worse than that of `hover`."""
    best = in_longer_slots(task, _optimised) or _optimised(task)
    if not task.budget.is_spent() and not task.tracks and (best.status or best.slots > least_hover_slots(task)):
        with contextlib.suppress(TooLongError):
            best = min(best, as_fallback(plan_hover(task)), key=task.cost)
    return best


def _optimised(task: Task) -> Plan:
    if task.user_count <= Segments.MOST_USERS_AT_ONCE:
        return plan_with_stops(task)
    if not (previous := task.previous) or (warm := replan_segments(task, previous)) is None:
        return plan_in_segments(task)
    if not (late := late_users(task.scenario, warm)) or task.stays_late(previous)[late].all():
        return warm
    return min(warm, plan_in_segments(task), key=task.cost)
