"""Seeded scenes whose deadlines are drawn from a known valid plan, so that all of them can be kept."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

import random_scenarios as draw
from random_towns import town_mission
from secure_uav import PlanningError, SecureUavError, solve, verify
from secure_uav.model.deadlines import completions_s
from secure_uav.model.plan import plan_from_owners
from secure_uav.planners.fast.pipeline import Pipeline
from secure_uav.planners.task import survey, within_tilt
from wide_scenarios import modem_mission

KINDS = {
    "usual": draw.usual_scenario,
    "mixed": draw.random_scenario,
    "link": lambda seed: draw.with_random_link(draw.random_scenario(seed), seed),
    "moving": lambda seed: draw.with_random_velocities(draw.usual_scenario(2 * seed + 1), seed),
    "town": town_mission,
    "modem": modem_mission,
}


def known_plan(scenario, rng):
    """A plan in another order than the shortest: a few users are moved to the front, or all are shuffled."""
    task = survey(within_tilt(scenario.with_towers()))
    pipeline = Pipeline(task)
    order = list(pipeline.tours.candidates(1)[0])[:: rng.choice([1, -1])]
    first = rng.permutation(order)[: rng.choice([1, 2, 3, 8])].tolist()
    order = (*first, *(user for user in order if user not in first))
    hovering = pipeline.hover(order)
    pipeline.try_guesses([pipeline.guess(order)])
    if not (pipeline.best or hovering):
        raise PlanningError("someone gets away")
    return pipeline.best or plan_from_owners(task.scenario, *hovering)


def with_deadlines(scenario, seed, slack=0.05):
    """The scene and its known plan. Some or all users are due `slack` after that completes them, or up to 30% later."""
    rng, shortest = np.random.default_rng([seed, 9]), solve(scenario)
    scenario = replace(scenario, users=tuple(user for user in scenario.users if user.id not in shortest.unserved))
    if not scenario.users:
        raise PlanningError("nobody can be served")
    plan, share, spread = known_plan(scenario, rng), rng.choice([0.3, 0.6, 1]), rng.choice([0, 0.3])
    done_s = completions_s(scenario, plan)
    users = tuple(
        replace(
            user,
            deadline_s=done_s[user.id] * (1 + slack + spread * rng.random())
            if rng.random() < share or user.id == min(done_s, key=done_s.get)
            else None,
            priority=float(rng.choice([1, 1, 2, 8])),
        )
        for user in scenario.users
    )
    scenario = replace(scenario, users=users)
    if found := verify(scenario, plan):
        raise PlanningError(found[0])
    return scenario, plan


def scene_with_deadlines(seed, slack=0.05):
    """Its kind, the scene and its known plan. The kinds take turns, and one that cannot be flown is drawn again."""
    kind = list(KINDS)[seed % len(KINDS)]
    for again in range(100):
        with suppress(SecureUavError):
            return kind, *with_deadlines(KINDS[kind](seed + 100_000 * again), seed, slack)
    raise PlanningError(f"no {kind} scene can be flown")
