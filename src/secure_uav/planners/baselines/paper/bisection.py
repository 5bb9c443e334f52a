"""Algorithm 2: bisection on the number of slots, around Algorithm 1."""

import itertools
import math

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import Plan, plan_from_owners
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.baselines.hover import hover_flight
from secure_uav.planners.baselines.paper.fixed_slots import MAX_ITERATIONS, OMEGA, TOLERANCE, iterate
from secure_uav.planners.baselines.paper.rounding import least_share, round_association
from secure_uav.planners.baselines.paper.starts import Start, retimed
from secure_uav.planners.baselines.paper.subproblems import BEYOND_THE_MODEL, TrajectoryProblem
from secure_uav.planners.task import Task

_REPAIRS = 3


def plan_penalty(task: Task) -> Plan:
    """The paper's method."""
    task.refuse("penalty", *BEYOND_THE_MODEL)
    return _bisect(task, OMEGA)


def plan_relaxation(task: Task) -> Plan:
    """The paper's continuous relaxation: the same without the penalty, rounded afterwards."""
    task.refuse("relaxation", *BEYOND_THE_MODEL)
    return _bisect(task, 0.0)


def _bisect(task: Task, omega: float) -> Plan:
    # Proposition 1 is no upper bound, so N_max comes from a plan that has been built.
    tour, users = hover_flight(task), task.user_count
    best = plan_from_owners(task.scenario, *tour)
    too_few = max(int(task.least_slots.sum()) - 1, 1)
    while users and best.slots - too_few > 1 and not task.budget.is_spent():
        slots = math.ceil((too_few + best.slots) / 2)
        if plan := _plan_with(task, retimed(task, tour[0], slots), omega):
            best = plan
        else:
            too_few = slots
    return best


def _plan_with(task: Task, start: Start, omega: float) -> Plan | None:
    """A verified whole-slot plan with as many slots as the start, if Algorithm 1 leads to one."""
    trajectory = TrajectoryProblem(task.scenario, len(start[0]))
    enough, result = task.channel.demand.mean(), None
    for result in itertools.islice(iterate(task.scenario, trajectory, start, omega, TOLERANCE), MAX_ITERATIONS):
        if result.lambda_history[-1] >= enough and (plan := _rounded(task, result.waypoints, result.association)[0]):
            return plan  # further iterations would not change the answer for this N
        if task.budget.is_spent():
            return None
    if result is None or result.lambda_history[-1] < enough:
        return None

    waypoints, association = result.waypoints, _rounded(task, result.waypoints, result.association)[1]
    for _ in range(_REPAIRS):
        if task.budget.is_spent() or (moved := trajectory.solve(association, waypoints)) is None:
            break
        waypoints = moved
        plan, association = _rounded(task, waypoints, association)
        if plan:
            return plan
    return None


def _rounded(task: Task, waypoints: FloatArray, association: FloatArray) -> tuple[Plan | None, FloatArray]:
    """The binary association, and its plan if that is valid."""
    shares = task.channel.secrecy_table(waypoints) / task.channel.demand[:, None]
    owners = round_association(association, shares)
    binary = np.eye(len(shares))[:, owners] * (shares > 0)
    if least_share(owners, shares) < 1:
        return None, binary
    plan = plan_from_owners(task.scenario, waypoints, owners)
    return None if verify_untimed(task.scenario, plan) else plan, binary
