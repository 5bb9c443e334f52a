"""The search for the fewest whole slots, near a fractional flight."""

import math
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import IntArray
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.moves import Move
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.optimiser import try_to_fit
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import Rates, rate_table
from secure_uav.planners.fast.rounding import Rounder

_FRESH_ROUNDINGS = 2  # counts above the fractional one at which rounding afresh competes with growing
_FAILED_REPAIRS = 2
_PROGRESS = 0.3  # a repair fails unless it closes this share of the gap
_NEAR_MISS_SLOTS = 0.3  # such a count is tried once more, from above, unless this is a replan
_HOPELESS_SLOTS = 3.0
_SHORT_PRICE = 1.5  # times the usual
_STALLED = 10  # rounds of growing that close no part of the gap
_FAR = 0.25  # of the slots: a gap that is still this wide after as many rounds will not close
_MOST_PADDING = 8
_LARGE = 100_000  # users times slots, above which a solve costs too much to spend on saving one slot
_SMOOTHING = 7  # waypoints


class WholeSlots:
    """Rounds; adds slots until the flight fits; then takes slots out while it still does."""

    def __init__(self, problem: Problem, relaxed: Solution) -> None:
        self._problem, self._relaxed, self._rounder = problem, relaxed.flight, Rounder(problem, relaxed)
        self._careful = problem.deadline.part(0.4)  # after this, any flight that fits will do
        self._is_large = relaxed.cost * len(problem.users) > _LARGE
        self._least = max(math.ceil(relaxed.cost - 0.05), 3)

    def fewest(self, earlier: Flight | None, ceiling: int) -> Flight | None:
        """A flight of fewer than `ceiling` slots. `earlier` is the rest of an earlier plan, to start from."""
        least, is_late = self._least, self._problem.deadline.passed
        is_padded = bool((self._problem.padded().demand > self._problem.demand).any())  # then fewer slots may do
        too_few = max(least - 1 - _MOST_PADDING * is_padded, 2)
        if earlier is not None and too_few < len(earlier.path) <= 1.03 * least + 1:
            attempt = self._repaired(self._adapted(replace(earlier, prices=self._relaxed.prices)))
        else:
            attempt = self._repaired(self._adapted(self._rounded(least)))

        gaps = [math.inf] * _STALLED
        while not attempt.fits:
            count = len(attempt.flight.path)
            too_few = count - (earlier is None and attempt.cost - count < _NEAR_MISS_SLOTS)
            gaps.append(min(attempt.cost - count, gaps[-1]))
            is_far = len(gaps) > 2 * _STALLED and gaps[-1] > _FAR * count
            if count + 1 >= ceiling or gaps[-1] > gaps[-1 - _STALLED] - 1e-3 or is_far or is_late():
                return None
            attempt = self._adapted(self._grown(attempt))
            if not attempt.fits and len(attempt.flight.path) <= least + _FRESH_ROUNDINGS:
                attempt = min(attempt, self._adapted(self._rounded(len(attempt.flight.path))), key=_rank)
            attempt = self._repaired(attempt)

        while len(attempt.flight.path) - 1 > too_few and not self._is_large and not is_late():
            shorter = self._repaired(self._adapted(self._shrunk(attempt.flight)))
            if not shorter.fits:
                break
            attempt = shorter
        return attempt.flight if len(attempt.flight.path) < ceiling else None

    def _rounded(self, count: int) -> Flight:
        flight = self._relaxed if count == len(self._relaxed.path) else self._relaxed.on_grid(self._problem, count)
        return flight.with_owners(self._rounder.round(flight)) if len(flight.users) > 1 else flight

    def _adapted(self, flight: Flight) -> Solution:
        flight = replace(flight, prices=0.5 * (flight.prices + self._relaxed.prices))
        return try_to_fit(self._problem, flight, self._relaxed.usual_prices)

    def _repaired(self, best: Solution) -> Solution:
        """While the flight does not fit, move slots to the users who are short."""
        tried: list[Move] = []
        failures = 0 if len(self._problem.users) > 1 and not self._is_large else _FAILED_REPAIRS
        while not best.fits and failures < _FAILED_REPAIRS and not self._careful.passed():
            owners = self._rounder.repair(best.flight, tried)
            moved = np.flatnonzero(owners != best.flight.users[0])
            if not len(moved):
                break
            tried += zip(owners[moved].tolist(), moved.tolist(), strict=True)
            trial, gap = self._adapted(best.flight.with_owners(owners)), best.cost - len(owners)
            failures += (not trial.cost < best.cost - _PROGRESS * abs(gap)) + (gap > _HOPELESS_SLOTS)
            best = min(best, trial, key=_rank)
        return best

    def _grown(self, failed: Solution) -> Flight:
        """More slots, for the users whose prices have risen most, each where that user hears best."""
        flight, every = failed.flight, np.arange(len(failed.flight.path))
        if not len(flight.prices):
            return flight.on_grid(self._problem, len(every) + 1)
        need = flight.prices / self._relaxed.usual_prices
        count = max(1, min(math.floor((failed.cost - len(every)) / 2), int((need > _SHORT_PRICE).sum())))
        if self._is_large:
            count = max(int((need > _SHORT_PRICE).sum()), 1 + len(every) // 1000)
        if self._careful.passed():
            count = max(int((need > 1.1).sum()), 1 + len(need) // 4)
        takers, owners = np.argsort(-need, kind="stable")[:count], flight.users[0]
        rates = Rates(self._problem, flight.path, flight.slots, takers[:, None]).signed
        sources = np.r_[every, (rates + (owners == takers[:, None]) * (rates > 0)).argmax(axis=1)]
        order = np.argsort(sources, kind="stable")
        return _resampled(flight, sources[order], np.r_[owners, takers][order])

    def _shrunk(self, flight: Flight) -> Flight:
        """One slot less: the one that its user misses least, where the UAV is slowest."""
        every = np.arange(len(flight.path))
        if not len(flight.prices):
            return flight.on_grid(self._problem, len(every) - 1)
        owners = flight.users[0]
        held = rate_table(self._problem, flight.path, flight.slots)[owners, every]
        spare = np.bincount(owners, held > 0, len(flight.prices)) - self._problem.demand
        loss = held * (flight.prices + (spare < 1))[owners] + 0.5 * np.abs(np.gradient(flight.path))
        kept = np.delete(every, loss[1:-1].argmin() + 1)
        return _resampled(flight, kept, owners[kept])


def _rank(solution: Solution) -> tuple[bool, float]:
    return not solution.fits, solution.cost


def _resampled(flight: Flight, sources: IntArray, owners: IntArray) -> Flight:
    """The flight through these of its waypoints, with the jolt of each repeat or gap spread over its neighbours."""
    steps = np.arange(len(sources))
    shifts = np.pad(sources - steps, _SMOOTHING // 2, mode="edge")
    at = steps + np.convolve(shifts, np.full(_SMOOTHING, 1 / _SMOOTHING), mode="valid")
    at[0], at[-1] = 0, len(flight.path) - 1
    path = np.asarray(np.interp(at, np.arange(len(flight.path)), flight.path))
    return Flight.whole(path, np.ones(1), owners, flight.prices)
