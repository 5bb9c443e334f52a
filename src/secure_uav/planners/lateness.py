"""What `solve` does if its shortest plan is late: it plans again, and finds how soon the late could be served."""

import contextlib
import itertools
from dataclasses import replace

from secure_uav.errors import PlanningError
from secure_uav.model.deadlines import completions_s, late_users
from secure_uav.model.plan import Plan
from secure_uav.planners.fast.pipeline import plan_at_once
from secure_uav.planners.fast.planner import plan_fast
from secure_uav.planners.task import Method, Task


def hurried(task: Task, method: Method, shortest: Plan) -> Plan:
    """The plan for the same users that has the least priority late, within the flight time."""
    if not late_users(task.scenario, shortest):
        return shortest
    with contextlib.suppress(PlanningError):
        return min(shortest, method(replace(task, previous=task.previous or shortest)), key=task.cost)
    return shortest


def earliest_s(task: Task, users: list[int]) -> dict[str, float]:
    """For each of these users, when a flight for it alone completes its file. With no time left, that flight hovers."""
    found: dict[str, float] = {}
    # Where `fast` would stop for a user, its optimiser may yet be quicker.
    methods = (plan_fast, plan_at_once) if task.scenario.radio.modem or task.channel.has_shadows else (plan_fast,)
    for alone, method in itertools.product(map(task.alone, users), methods):
        with contextlib.suppress(PlanningError):
            for name, time_s in completions_s(alone.scenario, method(alone)).items():
                found[name] = min(time_s, found.get(name, time_s))
    return found
