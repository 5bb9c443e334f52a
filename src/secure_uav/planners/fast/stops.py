"""Stops for the users whom the optimiser would serve badly, since its tables lie under the true rates.

That happens on a modem's staircase, and beside a wall. Such a user is served from its hover point, at the true rate.
The flight between two such stops is a task of its own.
"""

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.deadlines import late_users
from secure_uav.model.geometry import BoolArray, FloatArray
from secure_uav.model.plan import SILENT, Plan
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.baselines.hover import hover_flight
from secure_uav.planners.fast.on_time import plan_on_time
from secure_uav.planners.fast.segments import Draft
from secure_uav.planners.fast.warm_start import order_of
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.task import LEAST_RATE, Task
from secure_uav.planners.trajectory.backend import signed_rates
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.tuning import Staircase


def plan_with_stops(task: Task) -> Plan:
    """`plan_on_time`, unless such stops give a shorter plan."""
    if (
        not (task.scenario.radio.modem or task.channel.has_shadows)
        or not task.user_count
        or task.tracks
        or any(task.end_velocity_mps)
    ):
        return plan_on_time(task)
    exact = task.channel.demand / task.peak_rates
    smooth = task.channel.demand / np.maximum(_smooth_rates(task), LEAST_RATE)
    is_thin = smooth > Staircase.THIN * exact
    is_costly = is_thin | (smooth - exact > Staircase.STOP_SLOTS)
    plans = [] if is_thin.any() else [plan_on_time(task)]
    plans += [_stopping(task, is_costly)] if is_costly.any() and not (plans and task.budget.is_spent()) else []
    if is_thin.any() and late_users(task.scenario, plans[0]):  # a stop may be what makes another user late
        with contextlib.suppress(PlanningError):
            plans.append(plan_on_time(task))
    return min(plans, key=task.cost)


def _smooth_rates(task: Task) -> FloatArray:
    """What the optimiser would count on, at the best of some points between the hover point and straight above."""
    above = task.router.nearest(task.channel.users.centres)
    points = above + np.linspace(0, 1, 9)[:, None, None] * (task.hover_points - above)
    problem, users = Problem.of(task, np.ones(task.user_count)), np.tile(np.arange(task.user_count), len(points))
    rates = signed_rates(problem, np.vstack(list(points)) / problem.unit_m, np.zeros(len(users)), users[None])
    return np.asarray(rates.reshape(len(points), -1).max(axis=0))


def _stopping(task: Task, stops_for: BoolArray) -> Plan:
    tours = tours_of(task)
    if task.scenario.has_deadlines:
        draft = Draft.of(task, *hover_flight(task))
    else:
        order = order_of(task, task.previous, tours.distances) if task.previous else tours.candidates(1)[0]
        draft = Draft.of(task, *tours.hover(order))
    is_stop, legs, first = (draft.owners != SILENT) & stops_for[draft.owners], [], 0
    for is_stopped, run in itertools.groupby(is_stop.tolist()):
        count = len(list(run))
        legs += [] if is_stopped else [range(first, first + count)]
        first += count
    for index, leg in reversed(list(enumerate(legs))):  # from the end, so that the earlier ones keep their slots
        if draft.delivered(leg).any() and not task.budget.is_spent():
            with contextlib.suppress(PlanningError):
                part = replace(draft.task_of(leg, draft.owed_by(leg)), budget=task.budget.part(1 / (index + 1)))
                plan = plan_on_time(part)
                if plan.slots < len(leg) and not verify_untimed(part.scenario, plan, part.end_velocity_mps):
                    draft = draft.with_segment(leg, plan)
    return draft.to_plan()
