"""Moves in a whole-slot schedule: a slot passes from a giver, who loses a rate, to a taker, who gains one.

A change d in the users' delivery costs about -prices . d + d . Q d / 2 slots once the path has adapted.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners import tuning

Move = tuple[int, int]
"""A taker and a slot."""

_FORBIDDEN = 1e3


class Balance(NamedTuple):
    """How well off each user is under the present schedule."""

    prices: FloatArray
    spare_slots: FloatArray
    """Its useful slots beyond those that its file takes at the peak rate. No path makes up for having fewer."""
    useful_rates: FloatArray
    """The rate above which a slot counts as useful."""


class Moves(NamedTuple):
    """A pool of moves, as columns."""

    takers: IntArray
    givers: IntArray
    slots: IntArray
    gains: FloatArray
    losses: FloatArray

    @classmethod
    def shortlist(cls, rates: FloatArray, owners: IntArray, prices: FloatArray, tried: Collection[Move]) -> "Moves":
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
        return cls(takers, givers, slots, gains, losses).only(order[rank < tuning.Rounding.KEPT_PER_PAIR])

    def only(self, chosen: IntArray) -> "Moves":
        """The moves with these indices."""
        return Moves(
            self.takers[chosen], self.givers[chosen], self.slots[chosen], self.gains[chosen], self.losses[chosen]
        )

    def costs(self, q: FloatArray, balance: Balance) -> FloatArray:
        """Each move's cost in slots. Leaving a user too few slots is forbidden, and mending that comes first."""
        (takers, givers, _, gains, losses), (prices, spare, useful) = self, balance
        rescues, ruins = (spare[takers] < 0) & (gains > useful[takers]), (spare[givers] < 1) & (losses > useful[givers])
        return np.asarray(
            _cost_of(-losses, prices[givers], q[givers, givers])
            + _cost_of(gains, prices[takers] + q[takers, givers] * losses, q[takers, takers])
            + _FORBIDDEN * (ruins * 1.0 - rescues)
        )


def _cost_of(change: FloatArray, price: FloatArray, slope: FloatArray) -> FloatArray:
    """The cost of a change in delivery, as the price falls with it. No price is negative: a surplus is just idle."""
    return np.asarray((np.maximum(price - slope * change, 0) ** 2 - np.maximum(price, 0) ** 2) / (2 * slope))
