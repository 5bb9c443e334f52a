"""An anytime search for a shorter plan, over other orders of visits. It holds a valid plan throughout."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.plan import Plan
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.on_time import OnTime
from secure_uav.planners.fast.pipeline import Pipeline
from secure_uav.planners.fast.segments import Draft, with_tracks
from secure_uav.planners.fast.warm_start import order_of
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task
from secure_uav.planners.trajectory.variables import Solution
from secure_uav.planners.tuning import Search, Segments


def searched(task: Task, plan: Plan, seed: int, tries: float = math.inf) -> Plan:
    """The best plan after this many orders, or when the task's budget is spent."""
    rng = np.random.default_rng(seed)
    if task.user_count <= Segments.MOST_USERS_AT_ONCE:
        return _searched_at_once(task, plan, rng, tries)
    draft = Draft.of_plan(task, plan)
    while tries > 0 and not task.budget.is_spent():
        segments = draft.divided(math.ceil(task.user_count / Search.SEGMENT_USERS), shift=rng.uniform(-0.5, 0.5))
        segment = segments[rng.integers(len(segments))]
        with contextlib.suppress(PlanningError):
            part = with_tracks(draft.task_of(segment, draft.owed_by(segment)))
            found = _searched_at_once(part, draft.plan_of(segment, part), rng, min(tries, Search.TRIES_PER_SEGMENT))
            if found.slots < len(segment):
                shorter = draft.with_segment(segment, found)
                whole = shorter.to_plan()
                if task.cost(whole) < task.cost(plan) and not verify_untimed(
                    task.scenario, whole, task.end_velocity_mps
                ):
                    draft, plan = shorter, whole
        tries -= Search.TRIES_PER_SEGMENT
    return plan


def _searched_at_once(task: Task, plan: Plan, rng: np.random.Generator, tries: float) -> Plan:
    if task.user_count < 2:
        return plan
    if task.scenario.has_deadlines:
        stages = OnTime(task, plan)
        while tries > 0 and not task.budget.is_spent():
            stages.try_orders(rng, min(tries, Search.TRIES_PER_SEGMENT))
            tries -= Search.TRIES_PER_SEGMENT
        return stages.best or plan
    pipeline, least = Pipeline(task, plan), math.inf
    for guess in itertools.islice(_guesses(pipeline, plan, rng), None if math.isinf(tries) else int(tries)):
        least = min(least, guess.cost)
        if guess.cost < Search.GUESS_ERROR * least + 1:
            with contextlib.suppress(PlanningError):
                pipeline.try_guesses([guess])
    return pipeline.best or plan


def _guesses(pipeline: Pipeline, plan: Plan, rng: np.random.Generator) -> Iterator[Solution]:
    """For the plan's own order, then for restarts and for perturbations of the best so far, until none is new."""
    tours, costs = pipeline.tours, dict[Order, float]()
    order, repeats = order_of(tours.task, plan, tours.distances), 0
    while repeats < Search.REPEATS_PER_USER * len(order) and not tours.task.budget.is_spent():
        if order in costs:
            repeats += 1
        else:
            guess, repeats = pipeline.guess(order), 0
            costs[order] = guess.cost
            yield guess
        elite = sorted(costs, key=costs.__getitem__)[: Search.ELITE]
        is_restart = not rng.integers(Search.RESTART_EVERY)
        order = tours.restarted(rng) if is_restart else tours.perturbed(elite[rng.integers(len(elite))], rng)
