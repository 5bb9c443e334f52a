"""Rounds a relaxation's shares to one user for each slot, on a quadratic model of what the path can make up for."""

from collections.abc import Collection

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.scheduling.reassignment import Balance, Move, Moves
from secure_uav.planners.trajectory.backend import rates_of_all
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Solution, Trajectory
from secure_uav.planners.tuning import Rounding


class Rounder:
    """Rounds and repairs schedules near one relaxation, whose Newton system gives the Q of `reassignment.py`."""

    def __init__(self, problem: Problem, relaxation: Solution) -> None:
        self._problem, self._usual = problem, relaxation.trajectory.usual_prices
        scales = len(relaxation.schur_complement) - problem.user_count
        softened = relaxation.schur_complement + np.diag(np.r_[[0] * scales, Rounding.SOFTENING / self._usual])
        # The last term: the smaller a file, the less of a slot the path can make up for.
        self._q = np.linalg.inv(softened)[scales:, scales:] + np.diag(self._usual / np.maximum(problem.demand, 1))

    def round(self, shared: Trajectory) -> IntArray:
        """Each slot's user: diffuse the rounding error along the path, then make every move that pays."""
        rates, owners = rates_of_all(self._problem, shared.path, shared.slot_times), _diffuse_errors(shared)
        prices = shared.prices - self._q @ self._surplus(shared, rates, owners)
        return self._descend(rates, owners, prices, tried=(), risk=0.0, most=Rounding.MOVES_PER_USER * len(prices))

    def repair(self, failed: Trajectory, tried: Collection[Move]) -> IntArray:
        """Each slot's user after a few moves in a schedule that does not fit. Its prices tell who is short."""
        rates, owners = rates_of_all(self._problem, failed.path, failed.slot_times), failed.owners
        prices = failed.prices - self._q.diagonal() * np.maximum(self._surplus(failed, rates, owners), 0)
        most = 1 + len(prices) // Rounding.USERS_PER_REPAIR_MOVE
        return self._descend(rates, owners, prices, tried, Rounding.REPAIR_RISK, most)

    def _surplus(self, trajectory: Trajectory, rates: FloatArray, owners: IntArray) -> FloatArray:
        delivered = np.bincount(owners, rates[owners, np.arange(len(owners))], len(rates))
        return np.asarray(delivered - self._problem.demand / trajectory.time_scale[0])

    def _descend(
        self, rates: FloatArray, owners: IntArray, prices: FloatArray, tried: Collection[Move], risk: float, most: int
    ) -> IntArray:
        """Make the cheapest move while it pays, up to `most` of them. The first may cost up to `risk`."""
        owners, held, useful = owners.copy(), rates[owners, np.arange(len(owners))], np.zeros(len(prices))
        np.maximum.at(useful, owners, Rounding.USEFUL_SHARE * held)
        spare = np.bincount(owners, held > useful[owners], len(prices)).astype(float)
        spare -= np.ceil(self._problem.demand + 0.05)
        low, high = (factor * self._usual for factor in Rounding.RANKING_PRICES)
        pool = Moves.shortlist(rates, owners, np.clip(prices, low, high) + self._usual * (spare < 0), tried)
        for _ in range(most):
            if not len(pool.slots) or self._problem.budget.is_spent():
                break
            costs = pool.costs(self._q, Balance(prices, spare, useful))
            if not costs.min() <= risk - 1e-3:
                break
            taker, giver, slot, gain, loss = (column[costs.argmin()] for column in pool)
            owners[slot] = taker
            prices = prices - self._q[taker] * gain + self._q[giver] * loss
            spare[taker] += gain > useful[taker]
            spare[giver] -= loss > useful[giver]
            pool, risk = pool.only(np.flatnonzero(pool.slots != slot)), 0.0
        return owners


def _diffuse_errors(shared: Trajectory) -> IntArray:
    """Give each shared slot to whichever of its users is owed most by the roundings so far."""
    owners = shared.users[shared.shares.argmax(axis=0), np.arange(shared.count)]
    debts = np.zeros(len(shared.prices))
    for slot in np.flatnonzero(shared.shares.max(axis=0) < 1 - Rounding.WHOLE_SHARE):
        users, shares = shared.users[:, slot], shared.shares[:, slot]
        debts[users] += shares
        owners[slot] = users[np.where(shares > Rounding.WHOLE_SHARE, debts[users], -np.inf).argmax()]
        debts[owners[slot]] -= 1
    return np.asarray(owners)
