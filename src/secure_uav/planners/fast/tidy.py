"""Groups each user's slots where that costs none, since a radio pays for each switch."""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.optimiser import try_to_fit
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import Rates

_NEAR_SLOTS = 16  # a user who comes back this soon may be taking turns with another
_TRIALS_EACH = 2


def tidied(problem: Problem, flight: Flight, usual_prices: FloatArray, earlier: Flight | None) -> Flight:
    """A flight that fits as this one does. A tangle that cannot be undone whole is tried in halves."""
    if len(flight.prices) < 2:
        return flight
    busy = np.flatnonzero(Rates(problem, flight.path, flight.slots, flight.users).values[0])
    if earlier and _switches(flight.users[0, busy]) <= _switches(earlier.users[0]):
        return flight

    def regrouped(tangle: IntArray, users: IntArray) -> Solution:
        owners = flight.users[0].copy()
        owners[tangle] = users
        # A silent slot may gain some secrecy as the path adapts, and then belongs with its neighbours.
        owners = owners[busy[np.interp(flight.slots, busy, np.arange(len(busy))).round().astype(int)]]
        return try_to_fit(problem, replace(flight.with_owners(owners), prices=usual_prices), usual_prices)

    tangles = _tangles(flight.users[0], busy)
    for _ in range(_TRIALS_EACH * len(flight.prices)):
        if not tangles or problem.deadline.passed():
            break
        tangle = tangles.pop(0)
        users = _grouped(problem, flight, tangle)
        trial = regrouped(tangle, users)
        if not trial.fits:
            trial = regrouped(tangle, _evened(users, trial.flight.prices / usual_prices))
        if trial.fits:
            flight = trial.flight
        else:
            for half in np.array_split(tangle, 2):
                tangles += _tangles(flight.users[0], half)
    return flight


def _switches(owners: IntArray) -> int:
    return int(np.count_nonzero(owners[1:] != owners[:-1]))


def _tangles(owners: IntArray, slots: IntArray) -> list[IntArray]:
    """The stretches of these slots in which users take turns, with the most turns first."""
    owners = owners[slots]
    starts = [0, *(np.flatnonzero(owners[1:] != owners[:-1]) + 1).tolist(), len(owners)]
    last_run: dict[int, int] = {}
    spans: list[tuple[int, int]] = []  # of runs
    for run, user in enumerate(owners[starts[:-1]].tolist() if len(slots) else ()):
        if user in last_run and slots[starts[run]] - slots[starts[last_run[user] + 1] - 1] <= _NEAR_SLOTS:
            first = last_run[user]
            while spans and spans[-1][1] >= first:
                first = min(first, spans.pop()[0])
            spans.append((first, run))
        last_run[user] = run
    spans.sort(key=lambda span: span[0] - span[1])
    return [slots[starts[first] : starts[last + 1]] for first, last in spans]


def _grouped(problem: Problem, flight: Flight, tangle: IntArray) -> IntArray:
    """Its users in the order of their middles, each for as many slots as give it about what it has now."""
    users, owners = np.unique(flight.users[0, tangle], return_inverse=True)
    rates, slots = (
        Rates(problem, flight.path[tangle], flight.slots[tangle], users[:, None]).values,
        np.arange(len(tangle)),
    )
    held, middles = np.bincount(owners, rates[owners, slots]), np.bincount(owners, slots) / np.bincount(owners)
    grouped, first = np.empty_like(owners), 0
    for later, index in zip(range(len(users) - 1, -1, -1), np.argsort(middles, kind="stable"), strict=True):
        grouped[first:] = users[index]
        first += 1 + int(np.abs(np.cumsum(rates[index, first : len(tangle) - later]) - held[index]).argmin())
    return grouped


def _evened(grouped: IntArray, needs: FloatArray) -> IntArray:
    """With one slot more for the user who is shortest, from the one who is best off."""
    taker, giver = needs[grouped].argmax(), needs[grouped].argmin()
    return np.delete(np.insert(grouped, taker, grouped[taker]), giver + (giver >= taker))
