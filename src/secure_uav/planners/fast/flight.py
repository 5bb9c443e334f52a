"""The optimiser's unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from secure_uav.model.geometry import ComplexArray, FloatArray, IntArray
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import rate_table

UNKNOWN_PRICE = 0.7
_CANDIDATES = 4
_HOLDING = 4.0  # a user with a fair share of a waypoint keeps it, or dearer users would squeeze it out for good


@dataclass(frozen=True, eq=False)
class Flight:
    """A path with a schedule. Each waypoint lasts `stretch` slots, so the search for N is a continuous one."""

    path: ComplexArray
    stretch: FloatArray
    """One for all waypoints or, in a sketch, one for each user's waypoints."""
    users: IntArray
    """For each waypoint (column), the users who may share it. One row is a whole-slot schedule."""
    shares: FloatArray
    """The part of the waypoint's time that each of them gets."""
    prices: FloatArray
    """For each user, the slots of flight that one more slot of demand would cost."""
    limit_prices: FloatArray | None = None
    """The same for each speed and acceleration limit, if known from an earlier solve."""

    @classmethod
    def whole(cls, path: ComplexArray, stretch: FloatArray, owners: IntArray, prices: FloatArray) -> "Flight":
        """A flight in which each waypoint has one user."""
        return cls(path, stretch, owners[None], np.ones((1, len(owners))), prices)

    @property
    def usual_prices(self) -> FloatArray:
        """A scale for each user's price, also where it happens to be near zero. Hovering costs 1."""
        return np.maximum(self.prices, UNKNOWN_PRICE)

    def with_owners(self, owners: IntArray) -> "Flight":
        """The same path with a whole-slot schedule."""
        return replace(self, users=owners[None], shares=np.ones((1, len(owners))))

    def times(self) -> FloatArray:
        """When each waypoint is flown, in slots."""
        spans = self.stretch[self.users[0] if len(self.stretch) > 1 else np.zeros(len(self.path), dtype=int)]
        return np.asarray(np.cumsum(spans) - 0.5 * (spans + spans[0]))

    def time_weights(self) -> FloatArray:
        """The derivative of `times` by each stretch."""
        cells = np.eye(len(self.stretch))[self.users[0]] if len(self.stretch) > 1 else np.ones((len(self.path), 1))
        return np.asarray(np.cumsum(cells, axis=0) - 0.5 * (cells + cells[0]))

    @property
    def slots(self) -> FloatArray:
        """The times, if each waypoint lasts one slot."""
        return np.arange(len(self.path), dtype=float)

    def by_user(self, values: FloatArray) -> FloatArray:
        """Values of the shape of `users`, spread into a table with one row for each user."""
        table = np.zeros((len(self.prices), len(self.path)))
        table[self.users, np.arange(len(self.path))] = values
        return table

    def on_grid(self, problem: Problem, count: int) -> "Flight":
        """The same flight at this many evenly timed waypoints, each open to its most promising users."""
        times = self.times()
        at = np.linspace(0, times[-1], count)
        path, stretch = np.asarray(np.interp(at, times, self.path)), np.array([times[-1] / (count - 1)])
        position = np.interp(at, times, np.arange(len(times)))
        before = np.minimum(position.astype(int), len(times) - 2)
        if problem.max_change:
            path = path + _rounding_off(self.path, times, problem, before, position - before)
        if not len(self.prices):
            return Flight(path, stretch, np.zeros((0, count), dtype=int), np.zeros((0, count)), self.prices)
        table = self.by_user(self.shares)
        shares = table[:, before] + (position - before) * (table[:, before + 1] - table[:, before])
        worth = np.maximum(self.prices, 0.3)[:, None] * rate_table(problem, path, at)
        promise = _HOLDING * shares + worth / (worth.max(axis=0) + 1e-300)
        promise[np.arange(len(promise)), (shares + 1e-3 * promise).argmax(axis=1)] += 2 * _HOLDING  # nobody is left out
        users = np.argsort(-promise, axis=0, kind="stable")[:_CANDIDATES]
        shares = np.take_along_axis(shares, users, axis=0) + 1e-9
        return Flight(path, stretch, users, shares / shares.sum(axis=0), self.prices)


def _rounding_off(
    path: ComplexArray, times: FloatArray, problem: Problem, before: IntArray, part: FloatArray
) -> ComplexArray:
    """What a cubic Hermite curve adds to straight lines, whose corners would break the acceleration limit."""
    steps, spans = np.diff(path), np.diff(times)
    inner = (steps[1:] + steps[:-1]) / (spans[1:] + spans[:-1])
    slopes = np.concatenate(([problem.start_step], inner, [problem.end_step]))
    leaving, arriving = (slopes[before + side] * spans[before] - steps[before] for side in (0, 1))
    return np.asarray(part * (1 - part) * ((1 - part) * leaving - part * arriving))
