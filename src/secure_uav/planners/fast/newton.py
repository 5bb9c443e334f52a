"""Primal-dual interior-point steps for: the least duration, within the limits and the airspace, that meets demand.

The unknowns, in the units of `problem.py`:

    q_n     `path`        waypoint n
    s       `stretch`     the slots that a waypoint lasts; in a sketch, one for each user's part of the flight
    a_kn    `shares`      the part of waypoint n's time that user k gets
    f_k     `shortfalls`  the demand of user k that is not met

The problem, with demands D_k, secrecy rates R_k (`rates.py`), and the duration c.s (`Limits.cost`):

    minimise    c.s + sum_k P_k f_k
    subject to  (b_i(s)^2 - |u_i(q)|^2) / 2           >= 0    limits: u is a step or a change of step (`limits.py`)
                gap_j(q)                              >= 0    contacts with the airspace (`contacts.py`)
                sum_n a_kn R_k(q_n) + f_k - D_k / s   >= 0    delivery
                sum_k a_kn = 1,   a >= 0,   f >= 0

P_k (`top_prices`) is the price of falling short. Without it one user with too few slots would stretch the whole
flight, and every other price would drop to zero and tell nothing.

Each inequality is a row g >= 0 with a slack w (`slacks`) and a price z (`prices`), in the order above; y stands for
the delivery rows' prices. A step is Newton's for these conditions, with the `barrier` mu:

    gradient of (objective - z.g) = 0,    g = w,    w z = mu,    f (P - y) = mu,    a v = mu (v: `share_prices`)

Linearised, a row's new price is z' = p - k dg, with the `stiffness` k = z / w and the push p = mu / w + z - k g
(`pushes`). That eliminates the limits and the contacts. With f and a eliminated too, what is left is

    H dq = F0 + F x                     x = (ds, y')
    F^T dq + E x = r

    H     `matrix`   the rates' curvature made convex, plus k J^T J of the limits and contacts, plus z times the
                     limits' curvature. It is banded, since a row spans three waypoints at most.
    F0    `forces`   J^T p, what the limits and the contacts push with. J is a row's gradient by q.
    F     `forces`   a column for each stretch, -J^T k dg/ds, and one for each user, a_k times the gradient of R_k
    E     in `system`:  [ -(dg/ds)^T k dg/ds - damping     (D / s^2)^T                         ]
                        [ D / s^2                          1 / k + f / (P - y) + shares' give  ]
    r     in `target`:  c - p.dg/ds for the stretch, and p / k less what f and a add by themselves for the users

Where parties move, R_k also depends on the waypoint's time, and so on s. That derivative is added to D / s^2.

With H = L L^T and `halves` = L^-1 [F0 F], the Schur complement (F^T H^-1 F + E) x = r - F^T H^-1 F0 is small and
dense. Its solution gives dq = H^-1 (F0 + F x).

`kernel/` takes the same steps in C++. A change here belongs there too, and a test holds the two together.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from secure_uav.model.geometry import ComplexArray, FloatArray
from secure_uav.planners.fast import tuning
from secure_uav.planners.fast.banded import BandedMatrix
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.limits import Limits
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import Rates


class Progress(NamedTuple):
    """How a step went."""

    length: float
    """The part of the full step that could be taken."""
    gain: float
    """The slots that the full step promised to save, or to cost."""
    move: float
    """The farthest that the full step would move a waypoint, in altitudes."""


class Solution(NamedTuple):
    """An iterate, and how good it is."""

    flight: Flight
    fits: bool
    """Whether it is feasible with one slot for each waypoint."""
    cost: float
    """The slots that it needs, not rounded, with the price of what it falls short."""
    system: FloatArray
    """The dense matrix for a fixed schedule. Its inverse tells how the prices answer to a change in delivery."""


class InteriorPoint:
    """An iterate. It need not be feasible."""

    def __init__(
        self, problem: Problem, flight: Flight, barrier: float, top_prices: FloatArray, *, is_trial: bool
    ) -> None:
        self._problem, self._flight, self._top_prices = problem, flight, top_prices
        self._limits = Limits(problem, flight, is_trial=is_trial)
        self._free = slice(1, None if problem.end is None else -1)
        self._is_shared, users = len(flight.users) > 1, len(problem.users)
        self._groups = np.eye(users) if len(flight.stretch) > 1 else np.ones((users, 1))
        self._path, self._stretch, self._shares = flight.path, flight.stretch, flight.shares
        self._times = flight.slots
        self._time_weights = flight.time_weights() if problem.top_step and not is_trial else None
        self._ridge: FloatArray | None = None
        self._system = np.eye(users + len(flight.stretch))
        self._evaluate()
        self._centre(barrier)

    @property
    def duration(self) -> float:
        """The slots from the first waypoint to the last, as the stretch has it."""
        return float(self._limits.cost @ self._stretch)

    @property
    def rows(self) -> int:
        """The number of limits and users; times the barrier, it bounds the duration that is still to gain."""
        return self._limits.rows + len(self._demand)

    def modelled_cost(self) -> float:
        """What `Solution.cost` would be if the slacks were the truth."""
        return 1 + self.duration + float(self._top_prices @ self._shortfalls)

    def solution(self) -> Solution:
        """The iterate as it really is."""
        prices, limit_prices = self._prices[self._delivery_row :], self._prices[: self._limits.rows]
        flight = Flight(self._path, self._stretch, self._flight.users, self._shares, prices, limit_prices)
        flown = self.duration * self._limits.excess(self._u_sq / self._bounds_sq)
        delivering = self.duration * float((self._demand / np.maximum(self._delivered, 1e-12)).max(initial=0))
        shortfall = float(self._top_prices @ np.maximum(self._demand - self._delivered, 0))
        trespass = 0.0 if self._contacts is None else float(-np.minimum(self._contacts.gaps, 0).sum())
        fits = not trespass and max(flown, delivering) <= (len(self._path) - 1) * (1 - 1e-8)
        slots = min(max(flown, delivering), max(flown, self.duration) + shortfall)
        return Solution(flight, fits, 1 + slots + 10 * trespass, self._system)

    def _evaluate(self) -> None:
        problem, users = self._problem, self._flight.users
        if self._time_weights is not None:
            self._times = self._time_weights @ self._stretch
        self._rates = Rates(problem, self._path, self._times, users)
        self._u = self._limits.differences(self._path)
        self._u_sq = np.abs(self._u) ** 2
        self._bounds_sq, self._by_stretch = self._limits.bounds(self._stretch)
        self._user_stretch = self._groups @ self._stretch
        self._demand = problem.demand / self._user_stretch
        self._delivered = self._sum_by_user(self._shares * self._rates.values)
        if not self._is_shared and not self._delivered.all():
            for user in np.flatnonzero(self._delivered == 0):
                self._rates.revive(users == user)
            self._delivered = self._sum_by_user(self._shares * self._rates.values)
        rows = [0.5 * (self._bounds_sq - self._u_sq), self._delivered - self._demand]
        self._contacts = None
        if problem.obstacles is not None:
            self._contacts = problem.obstacles.contacts(self._path, end_is_fixed=problem.end is not None)
            rows.insert(1, self._contacts.gaps.ravel() - tuning.CLEARANCE_M / problem.unit_m)
        self._g = np.concatenate(rows)
        self._delivery_row = len(self._g) - len(self._demand)

    def _sum_by_user(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._flight.users.ravel(), values.ravel(), len(self._problem.users)))

    def _centre(self, barrier: float) -> None:
        """First slacks and prices, with w z near the barrier and near the prices that the flight brings along."""
        flight, root = self._flight, barrier**0.5
        known = np.clip(flight.prices, root, 0.8 * self._top_prices)
        self._shortfalls = barrier / (self._top_prices - known)
        if self._is_shared:
            worth = known[flight.users] * self._rates.values
            regret = worth.max(axis=0) - worth + barrier
            shares = self._shares + barrier / (regret + barrier * len(worth))
            self._shares = shares / shares.sum(axis=0)
            self._share_prices = np.maximum(regret, barrier / self._shares)
            self._evaluate()
        self._prices = barrier / np.maximum(np.abs(self._g), 0.5 * root)
        self._prices[self._delivery_row :] = known
        if flight.limit_prices is not None:
            least = barrier / np.maximum(self._g[: self._limits.rows], root)
            self._prices[: self._limits.rows] = np.maximum(flight.limit_prices, least)
        self._slacks = np.maximum(self._g, barrier / self._prices)

    def step(self, barrier: float) -> Progress:
        """Take one step. Raises LinAlgError if there is none."""
        g, w, z, limits, first = self._g, self._slacks, self._prices, self._limits.rows, self._delivery_row
        stiffness, centring = z / w, barrier / w
        pushes = centring + z - stiffness * g  # the new prices, if nothing moved
        move, stretch_change, user_prices = self._solve(barrier, stiffness, pushes)

        u_change = self._limits.differences(move, is_move=True)
        slack_change = g - w
        slack_change[:limits] += self._by_stretch @ stretch_change - (self._u.conj() * u_change).real
        if self._contacts is not None:
            slack_change[limits:first] += self._contacts.widening(move)
        slack_change[first:] = (centring[first:] - user_prices) / stiffness[first:]
        price_change = centring - z - stiffness * slack_change
        primal, dual = -(slack_change / w).min(), -(price_change / z).min()
        room, user_change = self._top_prices - z[first:], price_change[first:]
        shortfall_change = (barrier + self._shortfalls * user_change) / room - self._shortfalls
        primal = max(primal, -(shortfall_change / self._shortfalls).min(initial=0))
        dual = max(dual, (user_change / room).max(initial=0))
        if self._is_shared:
            pull = barrier / self._shares + user_prices[self._flight.users] * self._rates.values
            share_change = self._give * (pull - (self._give * pull).sum(axis=0) / self._give.sum(axis=0))
            relative = share_change / self._shares
            share_price_change = barrier / self._shares - self._share_prices * (1 + relative)
            primal, dual = max(primal, -relative.min()), max(dual, -(share_price_change / self._share_prices).min())

        # Besides keeping slacks and prices positive, stay where the linear model can be trusted.
        farthest = float(np.abs(move).max()) / self._problem.altitude
        sharpest = float((np.abs(u_change) ** 2 / self._bounds_sq).max()) ** 0.5
        if self._time_weights is not None:
            delay = float(np.abs(self._time_weights @ stretch_change).max())
            farthest = max(farthest, delay * self._problem.top_step / self._problem.altitude)
        retiming = float(np.abs(stretch_change / self._stretch).max())
        if not np.isfinite(primal + dual + farthest):
            raise np.linalg.LinAlgError
        distrust = max(farthest / tuning.FARTHEST_MOVE, sharpest, retiming / tuning.MOST_RETIMING)
        primal = 1 / max(1, primal / tuning.SLACK_OVERSHOOT, distrust)
        dual = 1 / max(1, dual / tuning.PRICE_OVERSHOOT)

        self._path, self._stretch = self._path + primal * move, self._stretch + primal * stretch_change
        self._slacks, self._prices = _advance(w, primal * slack_change), _advance(z, dual * price_change)
        np.minimum(self._prices[first:], self._top_prices - tuning.KEPT * room, out=self._prices[first:])
        self._shortfalls = _advance(self._shortfalls, primal * shortfall_change)
        if self._is_shared:
            shares = _advance(self._shares, primal * share_change)
            self._shares = shares / shares.sum(axis=0)
            self._share_prices = _advance(self._share_prices, dual * share_price_change)
        self._evaluate()
        if self._contacts is not None:
            np.maximum(self._slacks[limits:first], self._g[limits:first], out=self._slacks[limits:first])
        return Progress(min(primal, dual), abs(float(self._limits.cost @ stretch_change)), farthest)

    def _solve(
        self, barrier: float, stiffness: FloatArray, pushes: FloatArray
    ) -> tuple[ComplexArray, FloatArray, FloatArray]:
        """dq, ds and y', from the system at the top of this file."""
        flight, limits, first, groups = self._flight, self._limits.rows, self._delivery_row, len(self._stretch)
        weights = self._prices[first:][flight.users] * self._shares
        softness = tuning.RIDGE_WIDTH * barrier
        gradients, curvature, self._ridge = self._rates.derivatives(weights, softness, self._ridge)
        matrix = BandedMatrix(curvature.convex_entries(tuning.PATH_DAMPING / self._problem.altitude**2), self._free)
        self._limits.stiffen(matrix, self._u, self._prices[:limits], stiffness[:limits])

        # The rows of `forces` are F0, then the columns of F.
        forces = np.zeros((1 + len(self._system), len(self._path)), dtype=complex)
        stiff_by_stretch = self._by_stretch.T * stiffness[:limits]
        self._limits.spread(np.concatenate((-pushes[None, :limits], stiff_by_stretch)) * self._u, forces[: 1 + groups])
        forces[1 + groups :][flight.users, np.arange(len(self._path))] = self._shares * gradients
        if self._contacts is not None:
            self._contacts.add_to(matrix, forces[0], stiffness[limits:first], pushes[limits:first])
        matrix.factor()
        halves = matrix.forward(forces)
        products = halves.T @ halves

        system, yielding = products[1:, 1:], 1 / stiffness[first:]
        by_stretch = (self._demand / self._user_stretch)[:, None] * self._groups
        if self._time_weights is not None:
            by_stretch = by_stretch + self._gain_by_delay() @ self._time_weights
        system[:groups, :groups] -= stiff_by_stretch @ self._by_stretch
        system[:groups, groups:] += by_stretch.T
        system[groups:, :groups] += by_stretch
        system += np.diag(np.concatenate((-tuning.STRETCH_DAMPING * self._limits.cost / self._stretch, yielding)))
        target = np.concatenate((self._limits.cost - pushes[:limits] @ self._by_stretch, pushes[first:] * yielding))
        target -= products[0, 1:]
        self._system, system = system, system.copy()
        room = self._top_prices - self._prices[first:]
        system[groups:, groups:] += np.diag(self._shortfalls / room)
        target[groups:] -= (barrier - self._shortfalls * self._prices[first:]) / room
        if self._is_shared:
            self._add_shares(barrier, system[groups:, groups:], target[groups:])
        unknowns = dgesv(system, target)[2]
        return matrix.backward(halves[:, 0] + halves[:, 1:] @ unknowns), unknowns[:groups], unknowns[groups:]

    def _gain_by_delay(self) -> FloatArray:
        """For each user and waypoint, the derivative of its delivery by the waypoint's time."""
        later = Rates(self._problem, self._path, self._times + tuning.INSTANT, self._flight.users)
        change = (later.signed - self._rates.signed) * (self._rates.values != 0) / tuning.INSTANT
        return self._flight.by_user(self._shares * change)

    def _add_shares(self, barrier: float, system: FloatArray, target: FloatArray) -> None:
        """Let delivery answer to prices by shifting the shares of each waypoint, which always add up to 1."""
        self._give = 1 / (self._share_prices / self._shares + tuning.SHARE_DAMPING)
        inverse, flows = 1 / self._give.sum(axis=0), self._give * self._rates.values
        table, centring = self._flight.by_user(flows), barrier / self._shares
        system += np.diag(self._sum_by_user(flows * self._rates.values)) - (table * inverse) @ table.T
        target -= self._sum_by_user(flows * (centring - (self._give * centring).sum(axis=0) * inverse))


def _advance(positive: FloatArray, change: FloatArray) -> FloatArray:
    return np.maximum(positive + change, tuning.KEPT * positive)
