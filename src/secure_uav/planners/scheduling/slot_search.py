"""The search for the fewest whole slots, near a relaxation."""

import math
from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import IntArray, interpolate, lengths
from secure_uav.planners.scheduling.reassignment import Move
from secure_uav.planners.scheduling.rounding import Rounder
from secure_uav.planners.trajectory.backend import signed_rates
from secure_uav.planners.trajectory.optimiser import try_to_fit
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.resampling import resampled
from secure_uav.planners.trajectory.variables import Solution, Trajectory
from secure_uav.planners.tuning import SlotSearch as Tuning


class SlotSearch:
    """Rounds the relaxation; adds slots until the schedule fits; then takes slots out while it still does."""

    def __init__(self, problem: Problem, relaxation: Solution) -> None:
        self._problem, self._relaxed, self._rounder = problem, relaxation.trajectory, Rounder(problem, relaxation)
        self._careful = problem.budget.part(Tuning.CAREFUL_SHARE)
        self._is_large = relaxation.cost * problem.user_count > Tuning.LARGE or relaxation.cost > Tuning.LONG
        self._least = max(math.ceil(relaxation.cost - Tuning.COST_ERROR), 3)

    def fewest(self, earlier: Trajectory | None, ceiling: int) -> Trajectory | None:
        """A trajectory that fits in fewer than `ceiling` slots, if one is found.

        `earlier` is the rest of an earlier plan, whose schedule is tried first.
        """
        least, is_late = self._least, self._problem.budget.is_spent
        is_padded = bool((self._problem.padded().demand > self._problem.demand).any())  # then fewer slots may do
        too_few = max(least - 1 - Tuning.MOST_PADDING * is_padded, 2)
        if earlier is not None and too_few < earlier.count <= Tuning.REUSED_LENGTH * least + 1:
            trial = self._repaired(self._tried(replace(earlier, prices=self._relaxed.prices)))
        else:
            trial = self._repaired(self._tried(self._rounded(least)))

        gaps = [math.inf] * Tuning.STALLED_ROUNDS
        while not trial.fits:
            count = trial.trajectory.count
            too_few = count - (earlier is None and trial.cost - count < Tuning.NEAR_MISS_SLOTS)
            # Once the slots would do, more of them are no progress: something else keeps it from fitting.
            gaps.append(min(max(trial.cost - count, 0), gaps[-1]))
            is_stalled = gaps[-1] > gaps[-1 - Tuning.STALLED_ROUNDS] - 1e-3
            is_far = len(gaps) > 2 * Tuning.STALLED_ROUNDS and gaps[-1] > Tuning.FAR_SHARE * count
            if count + 1 >= ceiling or is_stalled or is_far or is_late():
                return None
            trial = self._tried(self._with_more_slots(trial))
            if not trial.fits and trial.trajectory.count <= least + Tuning.FRESH_ROUNDINGS:
                trial = min(trial, self._tried(self._rounded(trial.trajectory.count)), key=_rank)
            trial = self._repaired(trial)

        while trial.trajectory.count - 1 > too_few and not self._is_large and not is_late():
            shorter = self._repaired(self._tried(self._with_a_slot_less(trial.trajectory)))
            if not shorter.fits:
                break
            trial = shorter
        return trial.trajectory if trial.trajectory.count < ceiling else None

    def _rounded(self, count: int) -> Trajectory:
        shared = self._relaxed if count == self._relaxed.count else resampled(self._problem, self._relaxed, count)
        return shared.with_owners(self._rounder.round(shared)) if len(shared.users) > 1 else shared

    def _tried(self, trajectory: Trajectory) -> Solution:
        prices = 0.5 * (trajectory.prices + self._relaxed.prices)
        return try_to_fit(self._problem, replace(trajectory, prices=prices), self._relaxed.usual_prices)

    def _repaired(self, best: Solution) -> Solution:
        """While the schedule does not fit, move slots to the users who are short."""
        tried: list[Move] = []
        failures = 0 if self._problem.user_count > 1 and not self._is_large else Tuning.FAILED_REPAIRS
        while not best.fits and failures < Tuning.FAILED_REPAIRS and not self._careful.is_spent():
            owners = self._rounder.repair(best.trajectory, tried)
            moved = np.flatnonzero(owners != best.trajectory.owners)
            if not len(moved):
                break
            tried += zip(owners[moved].tolist(), moved.tolist(), strict=True)
            trial, gap = self._tried(best.trajectory.with_owners(owners)), best.cost - len(owners)
            failures += (not trial.cost < best.cost - Tuning.REPAIR_PROGRESS * abs(gap)) + (gap > Tuning.HOPELESS_SLOTS)
            best = min(best, trial, key=_rank)
        return best

    def _with_more_slots(self, failed: Solution) -> Trajectory:
        """Add slots for the users whose prices have risen most, each where that user hears best."""
        trajectory, count = failed.trajectory, failed.trajectory.count
        if not self._problem.user_count:
            return resampled(self._problem, trajectory, count + 1)
        excess = count - self._least
        if self._is_large and min(excess, failed.cost - count) > Tuning.WIDE_GAP * self._problem.user_count:
            return self._rounded(count + excess // 2)
        need = trajectory.prices / self._relaxed.usual_prices
        if self._careful.is_spent():
            added = max(int((need > Tuning.HURRIED_SHORT_PRICE).sum()), 1 + len(need) // 4)
        elif self._is_large:
            added = max(int((need > Tuning.SHORT_PRICE).sum()), 1 + count // 1000)
        else:
            added = max(1, min(math.floor((failed.cost - count) / 2), int((need > Tuning.SHORT_PRICE).sum())))
        takers, owners = np.argsort(-need, kind="stable")[:added], trajectory.owners
        rates = signed_rates(self._problem, trajectory.path, trajectory.slot_times, takers[:, None])
        sources = np.r_[np.arange(count), (rates + (owners == takers[:, None]) * (rates > 0)).argmax(axis=1)]
        order = np.argsort(sources, kind="stable")
        return _through(trajectory, sources[order], np.r_[owners, takers][order])

    def _with_a_slot_less(self, trajectory: Trajectory) -> Trajectory:
        """Drop the slot that its user misses least, where the UAV is slowest."""
        if not self._problem.user_count:
            return resampled(self._problem, trajectory, trajectory.count - 1)
        owners = trajectory.owners
        held = np.maximum(signed_rates(self._problem, trajectory.path, trajectory.slot_times, trajectory.users)[0], 0)
        spare = np.bincount(owners, held > 0, self._problem.user_count) - self._problem.demand
        loss = held * (trajectory.prices + (spare < 1))[owners] + 0.5 * lengths(np.gradient(trajectory.path, axis=0))
        kept = np.delete(np.arange(trajectory.count), loss[1:-1].argmin() + 1)
        return _through(trajectory, kept, owners[kept])


def _rank(solution: Solution) -> tuple[bool, float]:
    return not solution.fits, solution.cost


def _through(trajectory: Trajectory, sources: IntArray, owners: IntArray) -> Trajectory:
    """A trajectory through these of its waypoints, with the jolt of each repeat or gap spread over its neighbours."""
    steps, width = np.arange(len(sources)), Tuning.SMOOTHING
    shifts = np.pad(sources - steps, width // 2, mode="edge")
    at = steps + np.convolve(shifts, np.full(width, 1 / width), mode="valid")
    at[0], at[-1] = 0, trajectory.count - 1
    path = interpolate(at, trajectory.slot_times, trajectory.path)
    return Trajectory.owned(path, np.ones(1), owners, trajectory.prices)
