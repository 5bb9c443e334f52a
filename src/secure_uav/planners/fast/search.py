"""Goes on looking for a shorter plan, by other orders of visits. It holds a valid plan throughout."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.plan import Plan, owners_of
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.orders import restarted, shaken
from secure_uav.planners.fast.pieces import Draft, surveyed
from secure_uav.planners.fast.planner import MOST_AT_ONCE
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.sketch import sketch
from secure_uav.planners.fast.stages import plan_from_sketch, problem_of
from secure_uav.planners.fast.warm import order_of
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order

_PIECE_USERS, _TRIES_PER_PIECE = 40, 60
_ELITE = 6
_PROMISING = 1.015  # a sketch is this far from telling which of two orders gives the shorter plan


def searched(task: Task, plan: Plan, seed: int, tries: float = math.inf) -> Plan:
    """The best plan after this many orders, or by the task's deadline."""
    rng = np.random.default_rng(seed)
    if len(task.spots) <= MOST_AT_ONCE:
        return _searched_at_once(task, plan, rng, tries)
    draft = Draft.of(task, plan.waypoints, owners_of(task.scenario, plan))
    while tries > 0 and not task.deadline.passed():
        pieces = draft.divided(math.ceil(len(task.spots) / _PIECE_USERS), shift=rng.uniform(-0.5, 0.5))
        piece = pieces[rng.integers(len(pieces))]
        with contextlib.suppress(PlanningError):
            part = surveyed(draft.part(piece, draft.owed_by(piece)))
            found = _searched_at_once(part, draft.plan_of(piece, part), rng, min(tries, _TRIES_PER_PIECE))
            if found.slots < len(piece):
                shorter = draft.with_piece(piece, found)
                if not verify_untimed(task.scenario, whole := shorter.to_plan(), task.end_velocity_mps):
                    draft, plan = shorter, whole
        tries -= _TRIES_PER_PIECE
    return plan


def _searched_at_once(task: Task, plan: Plan, rng: np.random.Generator, tries: float) -> Plan:
    if len(task.spots) < 2:
        return plan
    problem, least = problem_of(task), math.inf
    for rough in itertools.islice(
        _sketches(task, problem.padded(), plan, rng), None if math.isinf(tries) else int(tries)
    ):
        if task.deadline.passed():
            break
        least = min(least, rough.cost)
        if rough.cost < _PROMISING * least + 1:
            with contextlib.suppress(PlanningError):
                plan = plan_from_sketch(task, problem, rough, plan)
    return plan


def _sketches(task: Task, problem: Problem, plan: Plan, rng: np.random.Generator) -> Iterator[Solution]:
    """Of the plan's own order, then of new ones: fresh tours, and the best so far shaken. It ends if none is new."""
    distances = task.distances(task.spots)
    costs: dict[Order, float] = {}
    order, repeats = order_of(task, plan, distances), 0
    while repeats < 50 * len(order) and not task.deadline.passed():
        if order in costs:
            repeats += 1
        else:
            rough, repeats = sketch(task, problem, order), 0
            costs[order] = rough.cost
            yield rough
        elite = sorted(costs, key=costs.__getitem__)[:_ELITE]
        order = (
            shaken(task, elite[rng.integers(len(elite))], rng) if rng.integers(3) else restarted(task, distances, rng)
        )
