"""From a fractional schedule to whole slots, on a quadratic model of what the path can make up for."""

from collections.abc import Collection

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.moves import Move, Moves, Standing
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import rate_table

_GIVE = 0.6  # a slot is far more than the exact curvature is good for, so the model is softened
_USEFUL_SHARE = 0.4  # of the user's best slot
_HOPE = 0.1  # what the first move of a repair may cost on the model
_USERS_PER_REPAIR = 8


class Rounder:
    """Rounds and repairs schedules near one fractional solution, whose Newton system gives the model's Q."""

    def __init__(self, problem: Problem, relaxed: Solution) -> None:
        self._problem, self._usual = problem, relaxed.flight.usual_prices
        softened = relaxed.system + np.diag(np.r_[0, _GIVE / self._usual])
        # The last term: the smaller a file, the less of a slot the path can make up for.
        self._q = np.linalg.inv(softened)[1:, 1:] + np.diag(self._usual / np.maximum(problem.demand, 1))

    def round(self, flight: Flight) -> IntArray:
        """Each slot's user: carry the rounding error along the path, then make every move that pays."""
        rates, owners = rate_table(self._problem, flight.path, flight.slots), _carry_errors(flight)
        prices = flight.prices - self._q @ self._surplus(flight, rates, owners)
        return self._descend(rates, owners, prices, tried=(), hope=0.0, most=4 * len(prices))

    def repair(self, flight: Flight, tried: Collection[Move]) -> IntArray:
        """A few moves in a whole-slot flight that does not fit, whose prices tell who is short."""
        rates, owners = rate_table(self._problem, flight.path, flight.slots), flight.users[0]
        prices = flight.prices - self._q.diagonal() * np.maximum(self._surplus(flight, rates, owners), 0)
        return self._descend(rates, owners, prices, tried, _HOPE, most=1 + len(prices) // _USERS_PER_REPAIR)

    def _surplus(self, flight: Flight, rates: FloatArray, owners: IntArray) -> FloatArray:
        delivered = np.bincount(owners, rates[owners, np.arange(len(owners))], len(rates))
        return np.asarray(delivered - self._problem.demand / flight.stretch[0])

    def _descend(
        self, rates: FloatArray, owners: IntArray, prices: FloatArray, tried: Collection[Move], hope: float, most: int
    ) -> IntArray:
        owners, held, useful = owners.copy(), rates[owners, np.arange(len(owners))], np.zeros(len(prices))
        np.maximum.at(useful, owners, _USEFUL_SHARE * held)
        spare: FloatArray = -np.ceil(self._problem.demand + 0.05)
        spare += np.bincount(owners, held > useful[owners], len(prices))
        keenness = np.clip(prices, 0.2 * self._usual, 3 * self._usual) + self._usual * (spare < 0)
        pool = Moves.pool(rates, owners, keenness, tried)
        for _ in range(most):
            if not len(pool.slots) or self._problem.deadline.passed():
                break
            cost, chosen = pool.cheapest(self._q, Standing(prices, spare, useful))
            if not cost <= hope - 1e-3:
                break
            for taker, giver, slot, gain, loss in zip(*chosen, strict=True):
                owners[slot] = taker
                prices = prices - self._q[taker] * gain + self._q[giver] * loss
                spare[taker] += gain > useful[taker]
                spare[giver] -= loss > useful[giver]
            pool, hope = pool.only(np.flatnonzero(owners[pool.slots] == pool.givers)), 0.0
        return owners


def _carry_errors(flight: Flight) -> IntArray:
    """A shared slot goes to whichever of its users is owed most."""
    owners = flight.users[flight.shares.argmax(axis=0), np.arange(len(flight.path))]
    debts = np.zeros(len(flight.prices))
    for slot in np.flatnonzero(flight.shares.max(axis=0) < 0.98):
        users, shares = flight.users[:, slot], flight.shares[:, slot]
        debts[users] += shares
        owners[slot] = users[np.where(shares > 0.02, debts[users], -np.inf).argmax()]
        debts[owners[slot]] -= 1
    return np.asarray(owners)
