"""Drives the interior-point steps: lowers the barrier, and decides when to stop."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.fast.compiled import CompiledPoint
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.newton import InteriorPoint, Solution
from secure_uav.planners.fast.problem import Problem


class Effort(NamedTuple):
    """A high first barrier lets the flight change much; a low last one makes the result precise."""

    first_barrier: float
    last_barrier: float
    iterations: int


_Point = InteriorPoint | CompiledPoint
_TRIAL = Effort(first_barrier=1e-2, last_barrier=2e-5, iterations=40)
_DECISIVE_BARRIER = 1e-3
# The price of falling short, over the usual price. One row of users leaves nobody to take slots from.
_TOP_PRICE_TRIAL, _TOP_PRICE_SHARED, _TOP_PRICE_FIXED = 8.0, 20.0, 1e4


def shorten(problem: Problem, flight: Flight, effort: Effort) -> Solution:
    """The shortest flight near this one, in a number of slots that need not be whole."""
    top_prices = flight.usual_prices * (_TOP_PRICE_SHARED if len(flight.users) > 1 else _TOP_PRICE_FIXED)
    point = _start(problem, flight, effort.first_barrier, top_prices, is_trial=False)
    best = point.solution()
    for latest, _ in _iterates(problem, point, effort):
        best = _later_unless_worse(best, latest)
    return best


def try_to_fit(problem: Problem, flight: Flight, usual_prices: FloatArray) -> Solution:
    """Adapt the path to a whole-slot schedule, until it is plain whether it fits in its slots."""
    flight = replace(flight, stretch=np.full(1, 1.003))  # just clear of its floor
    point = _start(problem, flight, _TRIAL.first_barrier, _TOP_PRICE_TRIAL * usual_prices, is_trial=True)
    best = point.solution()
    for latest, least_cost in () if best.fits else _iterates(problem, point, _TRIAL):
        if latest.fits:
            return latest
        best = _later_unless_worse(best, latest)
        if least_cost > len(flight.path):
            break
    return best


def _start(problem: Problem, flight: Flight, barrier: float, top_prices: FloatArray, *, is_trial: bool) -> _Point:
    kind = CompiledPoint if CompiledPoint.takes(problem) else InteriorPoint
    return kind(problem, flight, barrier, top_prices, is_trial=is_trial)


def _iterates(problem: Problem, point: _Point, effort: Effort) -> Iterator[tuple[Solution, float]]:
    """Each iterate, and the cost below which later ones will not fall, as far as that can be told yet."""
    barrier = effort.first_barrier
    for _ in range(effort.iterations):
        if problem.deadline.passed():
            return
        try:
            progress = point.step(barrier)
        except np.linalg.LinAlgError:
            return
        latest, modelled = point.solution(), point.modelled_cost()
        count, unmodelled, is_steady = len(latest.flight.path), latest.cost - modelled, progress.length > 0.5
        doubt = 1.5 * barrier * point.rows + progress.gain + max(-unmodelled, 0)
        yield latest, modelled - doubt if is_steady and barrier < _DECISIVE_BARRIER and unmodelled < 0.3 else 0.0

        precision = 10 * count * effort.last_barrier
        if is_steady and barrier <= effort.last_barrier and progress.gain < precision and unmodelled < 3 * precision:
            return
        # A low barrier makes large changes slow, so it waits while the flight is still on the move.
        busy = 0.1 * max(progress.move**2, progress.gain / count)
        barrier = max(effort.last_barrier, barrier * (1 - 0.9 * progress.length), min(barrier, busy))


def _later_unless_worse(best: Solution, latest: Solution) -> Solution:
    """At about the same cost, the later iterate has the better prices."""
    return latest if latest.cost <= best.cost + 0.05 else best
