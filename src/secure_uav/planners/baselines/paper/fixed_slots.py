"""Algorithm 1: the most secrecy for the worst-served user in a fixed number of slots."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.errors import FieldError, InputError, PlanningError
from secure_uav.model.checks import check_range
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.channel import Channel
from secure_uav.model.plan import MOST_SLOTS
from secure_uav.model.scenario import Scenario
from secure_uav.planners.baselines.paper.equations import best_auxiliary, binary_penalty
from secure_uav.planners.baselines.paper.starts import Start, named_start
from secure_uav.planners.baselines.paper.subproblems import (
    BEYOND_THE_MODEL,
    AssociationProblem,
    TrajectoryProblem,
    size_weights,
)
from secure_uav.planners.task import LEAST_RATE, survey

OMEGA = 0.1
TOLERANCE = 1e-3
MAX_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class FixedSlotsResult:
    """An iterate of Algorithm 1. It is no plan: its association may be fractional, and nothing is verified."""

    waypoints: FloatArray
    """R, one [x, y] row for each slot."""
    association: FloatArray
    """E, one row for each user and one column for each slot."""
    lambda_history: tuple[float, ...]
    """After each iteration, the least sum of secrecy rates that any user gets, in bit/s/Hz."""
    penalty_history: tuple[float, ...]
    """After each iteration, h(E, X)."""


def solve_fixed_slots(
    scenario: Scenario,
    slots: int,
    *,
    omega: float = OMEGA,
    tolerance: float = TOLERANCE,
    start: str | tuple[ArrayLike, ArrayLike] = "tour",
    max_iterations: int = MAX_ITERATIONS,
) -> FixedSlotsResult:
    """Run Algorithm 1 until lambda - omega h gains less than `tolerance` times lambda. omega = 0 is the relaxation.

    `start` is `"tour"`, `"circle"`, `"still"`, or a pair of waypoints and association.
    """
    for name, count, least in (("slots", slots, 2), ("max_iterations", max_iterations, 1)):
        if not isinstance(count, int | np.integer):
            raise FieldError(name, count, "it must be a whole number")
        check_range(name, count, least, min(MOST_SLOTS, scenario.max_slots) if name == "slots" else 1e6)
    check_range("omega", omega, 0, 1e6)
    check_range("tolerance", tolerance, 0, 1)
    task = survey(scenario)
    task.refuse("Algorithm 1", *BEYOND_THE_MODEL)
    if not scenario.users or not (task.peak_rates > LEAST_RATE).all():
        raise InputError("Algorithm 1 needs at least one user, and secrecy somewhere for each")
    first = named_start(task, slots, start) if isinstance(start, str) else _checked(start, len(scenario.users), slots)
    result = None
    for result in iterate(scenario, TrajectoryProblem(scenario, slots), first, omega, tolerance):
        if len(result.lambda_history) == max_iterations:
            break
    if result is None:
        raise PlanningError(f"no trajectory of {slots} slots was found; is that enough to get to the end?")
    return result


def iterate(
    scenario: Scenario, trajectory: TrajectoryProblem, start: Start, omega: float, tolerance: float
) -> Iterator[FixedSlotsResult]:
    """The iterates of Algorithm 1, until they settle or a subproblem has no solution."""
    channel, (waypoints, association) = Channel(scenario), start
    scheduler = AssociationProblem(*association.shape)
    lambdas: list[float] = []
    penalties: list[float] = []
    while (moved := trajectory.solve(association, waypoints)) is not None:
        auxiliary = best_auxiliary(association)
        rates = channel.secrecy_table(moved) * size_weights(channel)
        if (shared := scheduler.solve(rates, auxiliary, omega)) is None:
            return
        waypoints, association = moved, shared
        lambdas.append(float((association * rates).sum(axis=1).min()))
        penalties.append(binary_penalty(association, auxiliary))
        yield FixedSlotsResult(waypoints, association, tuple(lambdas), tuple(penalties))
        if len(lambdas) > 1:
            gain = lambdas[-1] - lambdas[-2] - omega * (penalties[-1] - penalties[-2])
            if gain <= tolerance * abs(lambdas[-1]):
                return


def _checked(start: tuple[ArrayLike, ArrayLike], users: int, slots: int) -> Start:
    waypoints, association = (np.asarray(part, dtype=float) for part in start)
    if waypoints.shape != (slots, 2) or not np.isfinite(waypoints).all():
        raise InputError(f"start[0] has the shape {waypoints.shape}; it must be {slots} finite [x, y] rows")
    if association.shape != (users, slots) or not ((association >= 0) & (association <= 1)).all():
        raise InputError(f"start[1] has the shape {association.shape}; it must be {users} by {slots}, from 0 to 1")
    return waypoints, association
