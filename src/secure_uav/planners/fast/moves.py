"""Moves in a whole-slot schedule: a slot passes from a giver, who loses a rate, to a taker, who gains one.

A change d in the users' delivery costs about -prices . d + d . Q d / 2 slots once the path has adapted.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray

Move = tuple[int, int]
"""A taker and a slot."""

_KEPT_PER_PAIR = 10
_PAIRED = 100  # the most profitable moves are also tried two at a time
_PLAIN_GAIN = 0.3  # a single move that saves this many slots is made without looking at pairs
_LEAST_PROFIT = 0.1
_FORBIDDEN = 1e3


class Standing(NamedTuple):
    """Where each user stands."""

    prices: FloatArray
    spare: FloatArray
    """Its useful slots beyond those that its file takes at the peak rate. No path makes up for having fewer."""
    useful: FloatArray
    """The rate above which a slot counts as useful."""


class Moves(NamedTuple):
    """A pool of moves, as columns."""

    takers: IntArray
    givers: IntArray
    slots: IntArray
    gains: FloatArray
    losses: FloatArray

    @classmethod
    def pool(cls, rates: FloatArray, owners: IntArray, prices: FloatArray, tried: Collection[Move]) -> "Moves":
        """For each giver and taker, the few slots that are cheapest to pass."""
        every = np.arange(len(owners))
        held, allowed = rates[owners, every], rates > 0
        allowed[owners, every] = False
        for move in tried:
            allowed[move] = False
        takers, slots = np.nonzero(allowed)
        givers, gains, losses = owners[slots], rates[takers, slots], held[slots]
        pairs = takers * len(rates) + givers
        order = np.lexsort((prices[givers] * losses - prices[takers] * gains, pairs))
        rank = np.arange(len(order)) - np.searchsorted(pairs[order], pairs[order])
        return cls(takers, givers, slots, gains, losses).only(order[rank < _KEPT_PER_PAIR])

    def only(self, chosen: IntArray) -> "Moves":
        """These of the moves."""
        return Moves(
            self.takers[chosen], self.givers[chosen], self.slots[chosen], self.gains[chosen], self.losses[chosen]
        )

    def cheapest(self, q: FloatArray, standing: Standing) -> tuple[float, "Moves"]:
        """The best move or pair of moves, and its cost in slots."""
        (takers, givers, _, gains, losses), (prices, spare, useful) = self, standing
        profits = np.maximum(prices[takers], 0) * gains - np.maximum(prices[givers], 0) * losses
        is_useful = gains > useful[takers]
        rescues, ruins = (spare[takers] < 0) & is_useful, (spare[givers] < 1) & (losses > useful[givers])
        costs = (
            _cost_of(-losses, prices[givers], q[givers, givers])
            + _cost_of(gains, prices[takers] + q[takers, givers] * losses, q[takers, takers])
            + _FORBIDDEN * (ruins * 1.0 - rescues)
        )
        if costs.min() < -_PLAIN_GAIN:
            return float(costs.min()), self.only(np.array([costs.argmin()]))

        best = np.argsort(-profits - _FORBIDDEN * rescues, kind="stable")[:_PAIRED]
        (takers, givers, slots, gains, losses), costs, profits = self.only(best), costs[best], profits[best]
        effects = q[takers] * gains[:, None] - q[givers] * losses[:, None]
        pairs = costs[:, None] + costs + effects[:, takers] * gains - effects[:, givers] * losses
        # Two moves may share a user: one pays back the slot that the other takes, or both draw on one spare slot.
        pays_back = (takers[:, None] == givers) & is_useful[best, None] & ruins[best] & (spare[givers] == 0)
        rescue_twice = (takers[:, None] == takers) & (spare[takers] == -1)
        draw_twice = (givers[:, None] == givers) & (spare[givers] == 1)
        pairs += _FORBIDDEN * ((rescue_twice | draw_twice) * 1.0 - pays_back - pays_back.T)
        pairs[slots[:, None] == slots] = np.inf
        np.fill_diagonal(pairs, costs)
        pairs += profits[:, None] + profits - np.diag(profits) < _LEAST_PROFIT  # helping nobody wastes a solve
        return float(pairs.min()), self.only(np.unique(best[list(divmod(pairs.argmin(), len(best)))]))


def _cost_of(change: FloatArray, price: FloatArray, slope: FloatArray) -> FloatArray:
    """The cost of a change in delivery, as the price falls with it. No price is negative: a surplus is just idle."""
    return np.asarray((np.maximum(price - slope * change, 0) ** 2 - np.maximum(price, 0) ** 2) / (2 * slope))
