"""The quickest way to make a plan fit the flight time: fly its beginning, and then go home."""

import contextlib

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.plan import SILENT, Plan, owners_of, plan_from_owners
from secure_uav.planners.fast.pieces import Draft
from secure_uav.planners.hover import visit
from secure_uav.planners.task import Task


def cut_short(task: Task, plan: Plan) -> Plan | None:
    """It schedules only those whom it finishes. None if there is time for nobody."""
    scenario, nothing = task.scenario, np.zeros(len(task.spots))
    draft, last = Draft.of(task, plan.waypoints, owners_of(scenario, plan)), min(scenario.max_slots, plan.slots - 1)
    while last > 0:
        is_done = np.r_[draft.delivered(range(last)) > 1 - 1e-6, False]
        if not len(busy := np.flatnonzero(is_done[draft.owners[:last]])):
            break
        last, excess = int(busy[-1]) + 1, 1
        with contextlib.suppress(PlanningError):
            rest = draft.part(range(last, plan.slots), nothing)
            path = np.vstack([draft.path[:last], visit(rest, rest.spots, ())[0]])
            if (excess := len(path) - scenario.max_slots) <= 0:
                owners = np.full(len(path), SILENT)
                owners[busy] = draft.owners[busy]
                return plan_from_owners(scenario, path, owners)
        last -= (excess + 1) // 2
    return None
