"""One iterate of a primal-dual interior-point method, and its Newton step.

The variables, in the units of `Problem`:

    q_n     `path`        waypoint n
    s       `time_scale`  the slots that a waypoint lasts; in an initial guess, one for each user's waypoints
    a_kn    `shares`      the part of waypoint n's time that user k gets
    f_k     `shortfalls`  the demand of user k that is not met

The problem, with demands D_k, secrecy rates R_k (`rates.py`), and the duration c.s:

    minimise    c.s + sum_k P_k f_k
    subject to  (b_i(s)^2 - |u_i(q)|^2) / 2           >= 0    motion: u is a step or a change of step (`limits.py`)
                gap_j(q)                              >= 0    contacts with the airspace (`obstacles.py`, `heights.py`)
                sum_n a_kn R_k(q_n) + f_k - D_k / s   >= 0    delivery
                sum_k a_kn = 1,   a >= 0,   f >= 0

P_k (`top_prices`) is an exact penalty on falling short. Without it, one user with too few slots would lengthen the
whole flight, and every other price would drop to zero and tell nothing.

Each inequality is a row g >= 0 with a slack w (`slacks`) and a dual variable z (`prices`), in the order above; y
stands for the delivery rows' prices. A step is Newton's for these KKT conditions, with the `barrier` parameter mu:

    gradient of (objective - z.g) = 0,    g = w,    w z = mu,    f (P - y) = mu,    a v = mu (v: `share_prices`)

Linearised, a row's new price is z' = p - k dg, with the `stiffness` k = z / w and the push p = mu / w + z - k g
(`pushes`). That eliminates the limits and the contacts. With f and a eliminated too, what is left is

    H dq = F0 + F x                     x = (ds, y')
    F^T dq + E x = r

    H     `matrix`   the rates' curvature made convex, plus k J^T J of the limits and contacts, plus z times the
                     limits' curvature. It is banded, since a row spans three waypoints at most.
    F0    `forces`   J^T p, what the limits and the contacts push with. J is a row's gradient by q.
    F     `forces`   a column for each time scale, -J^T k dg/ds, and one for each user, a_k times the gradient of R_k
    E     in `system`:  [ -(dg/ds)^T k dg/ds - damping     (D / s^2)^T                         ]
                        [ D / s^2                          1 / k + f / (P - y) + shares' give  ]
    r     in `target`:  c - p.dg/ds for the time scale, and p / k less what f and a add by themselves for the users

Where parties move, R_k also depends on the waypoint's time, and so on s. That derivative is added to D / s^2.

With deadlines, R_k is zero after a user's last slot or, in a relaxation, after its last phase. A waypoint in another
phase than the user's own counts by the ratio of their time scales, whose derivatives are added to D / s^2 too.
The objective gains a quadratic penalty on each phase that ends late, which adds to c and to the damping. So does
a weak spring, s / s0 + s0 / s: a phase that is not needed would shrink for ever, and hold up every step meanwhile.

With H = L L^T and `halves` = L^-1 [F0 F], the Schur complement (F^T H^-1 F + E) x = r - F^T H^-1 F0 is small and
dense. Its solution gives dq = H^-1 (F0 + F x).
"""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dgesv

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.trajectory.newton.banded import BandedMatrix, outer
from secure_uav.planners.trajectory.newton.limits import MotionLimits
from secure_uav.planners.trajectory.newton.rates import Rates, convex_part
from secure_uav.planners.trajectory.obstacles import Contacts
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Evaluation, StepReport, Trajectory
from secure_uav.planners.tuning import Newton


class Iterate:
    """The primal and dual variables. They need not be feasible."""

    _slacks: FloatArray
    _prices: FloatArray
    _shortfalls: FloatArray
    _share_prices: FloatArray
    _give: FloatArray
    """How readily each share answers a change in its worth."""

    def __init__(
        self, problem: Problem, start: Trajectory, barrier: float, top_prices: FloatArray, *, is_trial: bool
    ) -> None:
        """In a trial, waypoint n is flown at time n whatever the time scale."""
        self._problem, self._start, self._top_prices = problem, start, top_prices
        self._limits = MotionLimits(problem, start, is_trial=is_trial)
        self._free = slice(1, None if problem.end is None else -1)
        self._is_shared, users = len(start.users) > 1, problem.user_count
        self._scale_of_users = np.eye(len(start.time_scale))[start.user_scales]
        self._in_time, self._phase_weights = problem.in_time(start), start.phase_weights()
        self._path, self._time_scale, self._shares = start.path.T.copy(), start.time_scale, start.shares
        self._times = start.slot_times
        self._time_weights = start.time_weights() if problem.fastest_party_step and not is_trial else None
        self._crease_memory = np.zeros((len(problem.rates.eavesdroppers.radii), start.count))
        self._damping = np.full(start.count, Newton.PATH_DAMPING / problem.altitude**2)
        self._last_move = np.zeros_like(self._path)
        self._system = np.eye(users + len(start.time_scale))
        self.rows = self._limits.rows + users
        """The motion and delivery constraints. Times the barrier, their number is the duality gap."""
        self._evaluate()
        self._centre(barrier)

    def evaluation(self) -> Evaluation:
        """How good it is."""
        duration = float(self._limits.duration_weights @ self._time_scale)
        flown = duration * self._limits.slow_down(self._u_sq / self._bounds_sq)
        needed = max(flown, duration * float((self._demand / np.maximum(self._delivered, 1e-12)).max(initial=0)))
        shortfall = float(self._top_prices @ np.maximum(self._demand - self._delivered, 0))
        trespass = 0.0 if self._contacts is None else float(-np.minimum(self._contacts.gaps, 0).sum())
        overdue = 0.5 * self._start.phases.stiffness * float(self._overdue @ self._overdue) if self._start.phases else 0
        return Evaluation(
            fits=not trespass and needed <= (self._start.count - 1) * (1 - 1e-8),
            cost=1 + min(needed, max(flown, duration) + shortfall) + Newton.TRESPASS_COST * trespass + overdue,
            modelled_cost=1 + duration + float(self._top_prices @ self._shortfalls) + overdue,
        )

    def keep(self) -> None:
        """Remember the present variables as the best."""
        prices = self._prices[self._delivery_row :]
        kept = replace(self._start, path=self._path.T, time_scale=self._time_scale, shares=self._shares, prices=prices)
        self._kept = kept, self._system

    def kept(self) -> tuple[Trajectory, FloatArray]:
        """The variables that were kept last, and the Schur complement of the step that led to them."""
        return self._kept

    def step(self, barrier: float) -> StepReport:
        """Take one Newton step. Raises LinAlgError if there is none."""
        g, w, z, limits, first = self._g, self._slacks, self._prices, self._limits.rows, self._delivery_row
        stiffness, centring = z / w, barrier / w
        pushes = centring + z - stiffness * g  # the new prices, if nothing moved
        move, scale_change, user_prices = self._solve(barrier, stiffness, pushes)

        u_change = self._limits.differences(move, is_move=True)
        slack_change = g - w
        slack_change[:limits] += self._by_scale @ scale_change - (self._u * u_change).sum(axis=0)
        if self._contacts is not None:
            slack_change[limits:first] += _widening(self._contacts, move)
        slack_change[first:] = (centring[first:] - user_prices) / stiffness[first:]
        price_change = centring - z - stiffness * slack_change
        primal, dual = -(slack_change / w).min(), -(price_change / z).min()
        room, user_change = self._top_prices - z[first:], price_change[first:]
        shortfall_change = (barrier + self._shortfalls * user_change) / room - self._shortfalls
        primal = max(primal, -(shortfall_change / self._shortfalls).min(initial=0))
        dual = max(dual, (user_change / room).max(initial=0))
        if self._is_shared:
            pull = barrier / self._shares + user_prices[self._start.users] * self._rates.values
            share_change = self._give * (pull - (self._give * pull).sum(axis=0) / self._give.sum(axis=0))
            relative = share_change / self._shares
            share_price_change = barrier / self._shares - self._share_prices * (1 + relative)
            primal, dual = max(primal, -relative.min()), max(dual, -(share_price_change / self._share_prices).min())

        # Besides keeping slacks and prices positive, stay within a trust region.
        farthest = float((move * move).sum(axis=0).max()) ** 0.5 / self._problem.altitude
        sharpest = float(((u_change * u_change).sum(axis=0) / self._bounds_sq).max()) ** 0.5
        if self._time_weights is not None:
            delay = float(np.abs(self._time_weights @ scale_change).max())
            farthest = max(farthest, delay * self._problem.fastest_party_step / self._problem.altitude)
        retiming = float(np.abs(scale_change / self._time_scale).max())
        if not np.isfinite(primal + dual + farthest):
            raise np.linalg.LinAlgError
        distrust = max(farthest / Newton.FARTHEST_MOVE, sharpest, retiming / Newton.MOST_RETIMING)
        primal = 1 / max(1, primal / Newton.SLACK_OVERSHOOT, distrust)
        dual = 1 / max(1, dual / Newton.PRICE_OVERSHOOT)

        is_swinging = -(primal * move * self._last_move).sum(axis=0) > (Newton.SWING * self._problem.altitude) ** 2
        self._damping[is_swinging] *= Newton.SWING_DAMPING
        self._last_move = primal * move
        self._path, self._time_scale = self._path + self._last_move, self._time_scale + primal * scale_change
        self._slacks, self._prices = _advance(w, primal * slack_change), _advance(z, dual * price_change)
        np.minimum(self._prices[first:], self._top_prices - Newton.KEPT_SHARE * room, out=self._prices[first:])
        self._shortfalls = _advance(self._shortfalls, primal * shortfall_change)
        if self._is_shared:
            shares = _advance(self._shares, primal * share_change)
            self._shares = shares / shares.sum(axis=0)
            self._share_prices = _advance(self._share_prices, dual * share_price_change)
        self._evaluate()
        np.maximum(self._slacks[limits:first], self._g[limits:first], out=self._slacks[limits:first])
        return StepReport(min(primal, dual), abs(float(self._limits.duration_weights @ scale_change)), farthest)

    def _evaluate(self) -> None:
        """The constraints g at the present variables."""
        problem, users = self._problem, self._start.users
        if self._time_weights is not None:
            self._times = self._time_weights @ self._time_scale
        self._factors: FloatArray | float = 1.0 if self._in_time is None else self._in_time.astype(float)
        if phases := self._start.phases:
            self._factors *= self._time_scale[phases.of_waypoints] / self._time_scale[phases.of_users[users]]
            self._overdue = np.maximum(self._phase_weights @ self._time_scale - phases.ends, 0)
        self._rates = Rates(problem.rates, self._path, self._times, users, self._factors)
        self._u = self._limits.differences(self._path)
        self._u_sq = (self._u * self._u).sum(axis=0)
        self._bounds_sq, self._by_scale = self._limits.bounds(self._time_scale)
        self._user_scales = self._scale_of_users @ self._time_scale
        self._demand = problem.demand / self._user_scales
        self._delivered = self._sum_by_user(self._shares * self._rates.values)
        if not self._is_shared and not self._delivered.all():
            for user in np.flatnonzero(self._delivered == 0):
                self._rates.unclip_best(users == user)
            self._delivered = self._sum_by_user(self._shares * self._rates.values)
        rows = [0.5 * (self._bounds_sq - self._u_sq), self._delivered - self._demand]
        self._contacts = None
        if problem.has_contacts:
            self._contacts = problem.contacts(self._path.T)
            rows.insert(1, self._contacts.gaps.ravel() - Newton.CLEARANCE_M / problem.unit_m)
        self._g = np.concatenate(rows)
        self._delivery_row = len(self._g) - len(self._demand)

    def _sum_by_user(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._start.users.ravel(), values.ravel(), self._problem.user_count))

    def _centre(self, barrier: float) -> None:
        """Choose the first slacks and prices: near the central path, and near the prices of the start."""
        root = barrier**0.5
        known = np.clip(self._start.prices, root, (1 - Newton.KEPT_SHARE) * self._top_prices)
        self._shortfalls = barrier / (self._top_prices - known)
        if self._is_shared:
            worth = known[self._start.users] * self._rates.values
            regret = worth.max(axis=0) - worth + barrier
            shares = self._shares + barrier / (regret + barrier * len(worth))
            self._shares = shares / shares.sum(axis=0)
            self._share_prices = np.maximum(regret, barrier / self._shares)
            self._evaluate()
        self._prices = barrier / np.maximum(np.abs(self._g), 0.5 * root)
        self._prices[self._delivery_row :] = known
        self._slacks = np.maximum(self._g, barrier / self._prices)

    def _solve(
        self, barrier: float, stiffness: FloatArray, pushes: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """dq, ds and y', from the system at the top of this file."""
        users, limits, first, scales = self._start.users, self._limits.rows, self._delivery_row, len(self._time_scale)
        altitude, weights = self._problem.altitude, self._prices[first:][users] * self._shares
        blur, width = Newton.BLUR * altitude, Newton.CREASE_WIDTH * barrier
        gradients, hessians = self._rates.derivatives(weights, blur, width, self._crease_memory)
        matrix = BandedMatrix(convex_part(-hessians, self._damping), self._free)
        self._limits.add_to(matrix, self._u, self._prices[:limits], stiffness[:limits])

        # Along the middle axis of `forces` are F0, then the columns of F.
        forces = np.zeros((len(self._path), 1 + len(self._system), self._start.count))
        stiff_by_scale = self._by_scale.T * stiffness[:limits]
        on_rows = np.concatenate((-pushes[None, :limits], stiff_by_scale)) * self._u[:, None]
        self._limits.spread(on_rows, forces[:, : 1 + scales])
        forces[:, 1 + scales + users, np.arange(self._start.count)] = self._shares * gradients
        if self._contacts is not None:
            _add_contacts(self._contacts, matrix, forces[:, 0], stiffness[limits:first], pushes[limits:first])
        matrix.factor()
        halves = matrix.forward(forces)
        products = halves.T @ halves

        system, yielding, duration_weights = products[1:, 1:], 1 / stiffness[first:], self._limits.duration_weights
        by_scale = (self._demand / self._user_scales)[:, None] * self._scale_of_users
        if self._time_weights is not None:
            by_scale = by_scale + self._gain_by_delay() @ self._time_weights
        if self._start.phases:
            by_scale = by_scale + self._gain_by_stretching()
        system[:scales, :scales] -= stiff_by_scale @ self._by_scale
        system[:scales, scales:] += by_scale.T
        system[scales:, :scales] += by_scale
        system += np.diag(np.concatenate((-Newton.TIME_DAMPING * duration_weights / self._time_scale, yielding)))
        target = np.concatenate((duration_weights - pushes[:limits] @ self._by_scale, pushes[first:] * yielding))
        target -= products[0, 1:]
        if phases := self._start.phases:
            late = self._phase_weights[self._overdue > 0]
            system[:scales, :scales] -= phases.stiffness * late.T @ late
            target[:scales] += phases.stiffness * self._overdue @ self._phase_weights
            spring = Newton.PHASE_SPRING * self._start.time_scale / self._time_scale**2
            system[:scales, :scales] -= np.diag(2 * spring / self._time_scale)
            target[:scales] += Newton.PHASE_SPRING / self._start.time_scale - spring
        self._system, system = system, system.copy()
        room = self._top_prices - self._prices[first:]
        system[scales:, scales:] += np.diag(self._shortfalls / room)
        target[scales:] -= (barrier - self._shortfalls * self._prices[first:]) / room
        if self._is_shared:
            self._add_shares(barrier, system[scales:, scales:], target[scales:])
        unknowns = dgesv(system, target)[2]
        return matrix.backward(halves[:, 0] + halves[:, 1:] @ unknowns), unknowns[:scales], unknowns[scales:]

    def _gain_by_delay(self) -> FloatArray:
        """For each user and waypoint, the derivative of its delivery by the waypoint's time."""
        later = Rates(self._problem.rates, self._path, self._times + Newton.INSTANT, self._start.users, self._factors)
        change = (later.signed - self._rates.signed) * (self._rates.values != 0) / Newton.INSTANT
        return self._start.by_user(self._shares * change)

    def _gain_by_stretching(self) -> FloatArray:
        """For each user and phase, the derivative of its delivery by the phase's time scale."""
        by_phase = self._start.by_user(self._shares * self._rates.values) @ self._start.scale_of_waypoints()
        return np.asarray((by_phase - self._delivered[:, None] * self._scale_of_users) / self._time_scale)

    def _add_shares(self, barrier: float, system: FloatArray, target: FloatArray) -> None:
        """Eliminate the shares: delivery answers a change of prices by shifting them within each waypoint."""
        self._give = 1 / (self._share_prices / self._shares + Newton.SHARE_DAMPING)
        inverse, flows = 1 / self._give.sum(axis=0), self._give * self._rates.values
        table, centring = self._start.by_user(flows), barrier / self._shares
        system += np.diag(self._sum_by_user(flows * self._rates.values)) - (table * inverse) @ table.T
        target -= self._sum_by_user(flows * (centring - (self._give * centring).sum(axis=0) * inverse))


def _advance(positive: FloatArray, change: FloatArray) -> FloatArray:
    return np.maximum(positive + change, Newton.KEPT_SHARE * positive)


def _widening(contacts: Contacts, move: FloatArray) -> FloatArray:
    """How much a move of the waypoints widens each gap."""
    there = move[:, None, :-1] + contacts.along * (move[:, None, 1:] - move[:, None, :-1])
    return np.ravel((contacts.normals.transpose(2, 0, 1) * there).sum(axis=0))


def _add_contacts(
    contacts: Contacts, matrix: BandedMatrix, force: FloatArray, stiffness: FloatArray, pushes: FloatArray
) -> None:
    """Add the contacts' stiffness to the matrix, and their pushes to the force on the waypoints."""
    normals, ahead, behind = contacts.normals.transpose(2, 0, 1), contacts.along, 1 - contacts.along
    blocks, pushed = outer(stiffness.reshape(ahead.shape), normals), pushes.reshape(ahead.shape) * normals
    matrix.own[..., :-1] += (blocks * behind**2).sum(axis=2)
    matrix.own[..., 1:] += (blocks * ahead**2).sum(axis=2)
    matrix.next += (blocks * (ahead * behind)).sum(axis=2)
    force[:, :-1] += (pushed * behind).sum(axis=1)
    force[:, 1:] += (pushed * ahead).sum(axis=1)
