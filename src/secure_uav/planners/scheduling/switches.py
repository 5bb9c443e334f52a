"""Reduces the switches between users wherever that costs no slot, since a radio pays for each."""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.trajectory.backend import signed_rates
from secure_uav.planners.trajectory.optimiser import try_to_fit
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Solution, Trajectory
from secure_uav.planners.tuning import Switches


def with_fewer_switches(
    problem: Problem, best: Trajectory, usual_prices: FloatArray, earlier: Trajectory | None
) -> Trajectory:
    """A trajectory that fits in as many slots, with the slots of users who take turns grouped.

    A range of such slots that cannot be grouped whole is tried in halves. A replan that switches no more often than
    the `earlier` plan is left as it is.
    """
    if problem.user_count < 2:
        return best
    busy = np.flatnonzero(signed_rates(problem, best.path, best.slot_times, best.users)[0] > 0)
    if earlier and _switches(best.owners[busy]) <= _switches(earlier.owners):
        return best

    def tried(slots: IntArray, users: IntArray) -> Solution:
        owners = best.owners.copy()
        owners[slots] = users
        # A silent slot may gain some secrecy as the path adapts, and then belongs with its neighbours.
        owners = owners[busy[np.interp(best.slot_times, busy, np.arange(len(busy))).round().astype(int)]]
        return try_to_fit(problem, replace(best.with_owners(owners), prices=usual_prices), usual_prices)

    ranges = _interleaved(best.owners, busy)
    for _ in range(min(Switches.TRIALS_PER_USER * problem.user_count, Switches.MOST_WORK // best.count)):
        if not ranges or problem.budget.is_spent():
            break
        slots = ranges.pop(0)
        users = _grouped(problem, best, slots)
        trial = tried(slots, users)
        if not trial.fits:
            trial = tried(slots, _rebalanced(users, trial.trajectory.prices / usual_prices))
        if trial.fits:
            best = trial.trajectory
        else:
            for half in np.array_split(slots, 2):
                ranges += _interleaved(best.owners, half)
    return best


def _switches(owners: IntArray) -> int:
    return int(np.count_nonzero(owners[1:] != owners[:-1]))


def _interleaved(owners: IntArray, slots: IntArray) -> list[IntArray]:
    """The ranges of these slots in which users take turns, with the most turns first."""
    owners = owners[slots]
    starts = [0, *(np.flatnonzero(owners[1:] != owners[:-1]) + 1).tolist(), len(owners)]
    last_turn: dict[int, int] = {}
    spans: list[tuple[int, int]] = []  # of turns
    for turn, user in enumerate(owners[starts[:-1]].tolist() if len(slots) else ()):
        if user in last_turn and slots[starts[turn]] - slots[starts[last_turn[user] + 1] - 1] <= Switches.NEAR_SLOTS:
            first = last_turn[user]
            while spans and spans[-1][1] >= first:
                first = min(first, spans.pop()[0])
            spans.append((first, turn))
        last_turn[user] = turn
    spans.sort(key=lambda span: span[0] - span[1])
    return [slots[starts[first] : starts[last + 1]] for first, last in spans]


def _grouped(problem: Problem, trajectory: Trajectory, slots: IntArray) -> IntArray:
    """New owners for these slots: one turn for each user, which gives it about what it has now."""
    users, owners = np.unique(trajectory.owners[slots], return_inverse=True)
    rates = np.maximum(signed_rates(problem, trajectory.path[slots], trajectory.slot_times[slots], users[:, None]), 0)
    every = np.arange(len(slots))
    held, middles = np.bincount(owners, rates[owners, every]), np.bincount(owners, every) / np.bincount(owners)
    grouped, first = np.empty_like(owners), 0
    for later, index in zip(range(len(users) - 1, -1, -1), np.argsort(middles, kind="stable"), strict=True):
        grouped[first:] = users[index]
        first += 1 + int(np.abs(np.cumsum(rates[index, first : len(slots) - later]) - held[index]).argmin())
    return grouped


def _rebalanced(grouped: IntArray, needs: FloatArray) -> IntArray:
    """The grouped owners, after the user who is best off has given a slot to the one who is shortest."""
    taker, giver = needs[grouped].argmax(), needs[grouped].argmin()
    return np.delete(np.insert(grouped, taker, grouped[taker]), giver + (giver >= taker))
