"""The quickest way to make a plan fit the flight time: fly its beginning, and then go home."""

import contextlib
from dataclasses import replace

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.plan import SILENT, Plan, plan_from_owners
from secure_uav.planners.fast.segments import Draft
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.task import Task


def cut_short(task: Task, plan: Plan) -> Plan | None:
    """The plan up to the last file that leaves time to fly home. None if there is time for nobody."""
    scenario, nothing = task.scenario, np.zeros(task.user_count)
    draft, last = Draft.of_plan(task, plan), min(scenario.max_slots, plan.slots - 1)
    while last > 0:
        is_done = np.r_[draft.delivered(range(last)) > 1 - 1e-6, False]
        if not len(busy := np.flatnonzero(is_done[draft.owners[:last]])):
            break
        last, excess = int(busy[-1]) + 1, 1
        with contextlib.suppress(PlanningError):
            rest = draft.task_of(range(last, plan.slots), nothing)
            path = np.vstack([draft.path[:last], tours_of(rest).hover(())[0]])
            if (excess := len(path) - scenario.max_slots) <= 0:
                owners = np.full(len(path), SILENT)
                owners[busy] = draft.owners[busy]
                return replace(plan_from_owners(scenario, path, owners), status=plan.status)
        last -= (excess + 1) // 2
    return None
