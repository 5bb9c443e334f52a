"""The two convex subproblems of Algorithm 1. Each is built once for each N, and solved with new parameters.

Lengths are in altitudes from the start, so z = 1. A user's sum of rates is divided by its file's size relative
to the mean, which changes nothing when the files are equal, as in the paper. Each receiver has its own
rho and z, by its gain, its height and the fading.
"""

import contextlib
import warnings

import numpy as np
import scipy

from secure_uav.errors import MissingPackageError
from secure_uav.model.geometry import BoolArray, FloatArray, lengths
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.propagation import NEAREST_M
from secure_uav.model.scenario import Scenario
from secure_uav.planners.baselines.paper.equations import rate_minorant

try:
    import cvxpy as cp
except ImportError as error:
    raise MissingPackageError(
        f"the paper's methods need CVXPY ({error}). To get it and keep the NumPy that ROS and Shapely are built for, "
        f"run: pip install cvxpy numpy=={np.__version__} scipy=={scipy.__version__}"
    ) from None

BEYOND_THE_MODEL = (
    "no_fly_zones",
    "geofence",
    "inside",
    "outside",
    "collusion",
    "velocity_mps",
    "modem",
    "antenna",
    "path_loss_exponent",
    "buildings",
    "descent",
)
_SAFETY = 1 - 1e-6  # the solver keeps constraints only to its tolerance

# Before 1.9, as beside Ubuntu's NumPy, CVXPY may fail to reuse a solver whose matrix has gained or lost a zero.
_CAN_REUSE = tuple(map(int, cp.__version__.split(".")[:2])) >= (1, 9)
# CVXPY's cached form of a parametrised problem grows with variables times parameters, to gigabytes at 250 slots.
# Above this product it is quicker, too, to compile with each solve's values.
_LARGEST_CACHED = 3e5

# Clarabel's default steps stall on the exponential cones. On long missions the first of these can too.
_SETTINGS = (
    {"max_step_fraction": 0.9, "equilibrate_enable": True},
    {"max_step_fraction": 0.8, "equilibrate_enable": False},
)


def size_weights(channel: Channel) -> FloatArray:
    """One column: the mean file size over each user's."""
    return np.asarray(channel.demand.mean() / channel.demand[:, None])


class TrajectoryProblem:
    """R2: maximise lambda over the trajectory R, for a fixed association E."""

    def __init__(self, scenario: Scenario, slots: int) -> None:
        channel = Channel(scenario)
        users, eves = len(scenario.users), len(scenario.eavesdroppers)
        self._channel, self._origin, self._z = channel, np.array(scenario.uav.start), channel.altitude_m
        self._nearest_sq = (NEAREST_M / self._z) ** 2

        self._r = r = cp.Variable((slots, 2))
        lam = cp.Variable()
        # Proposition 3's bound on sum_n R_k[n], multiplied out: constant + linear . r - quadratic . |r|^2.
        self._constant = cp.Parameter(users)
        self._linear = cp.Parameter((users, 2 * slots))
        self._quadratic = cp.Parameter((users, slots), nonneg=True)
        secrecy = self._constant + self._linear @ cp.vec(r, order="C") - self._quadratic @ cp.sum(cp.square(r), axis=1)
        constraints = self._motion(scenario)

        # d_e[n] stays below each eavesdropper's first-order minorant of |r[n] - r_e|^2.
        self._association = cp.Parameter((users, slots), nonneg=True)
        self._log_snr = cp.Parameter(slots)
        self._minorants = [(cp.Parameter(slots), cp.Parameter((slots, 2))) for _ in range(eves)]
        if eves:
            ratio = cp.Variable(slots)  # (1 + d_e) over its present value, which keeps the cones well scaled
            constraints += [
                ratio <= offset + cp.sum(cp.multiply(slope, r), axis=1) for offset, slope in self._minorants
            ]
            overheard = cp.Variable(slots)  # log2(1 + rho / (1 + d_e))
            constraints.append(overheard >= cp.logistic(self._log_snr - cp.log(ratio)) / np.log(2))
            secrecy -= self._association @ overheard
        self._problem = cp.Problem(cp.Maximize(lam), [*constraints, secrecy >= lam])

    def _motion(self, scenario: Scenario) -> list[cp.Constraint]:
        r, uav = self._r, scenario.uav
        steps = r[1:] - r[:-1]
        constraints = [r[0] == 0, cp.norm(steps, axis=1) <= _SAFETY * scenario.max_step_m / self._z]
        if uav.end_point is not None:
            constraints.append(r[-1] == self._scaled(np.array(uav.end_point)))
        if uav.max_acceleration_mps2 is not None:
            first = np.array([uav.start_velocity_mps]) * scenario.slot_s / self._z
            changes = cp.vstack([steps, np.zeros((1, 2))]) - cp.vstack([first, steps])
            constraints.append(cp.norm(changes, axis=1) <= _SAFETY**10 * scenario.max_step_change_m / self._z)
        return constraints

    def solve(self, association: FloatArray, waypoints: FloatArray) -> FloatArray | None:
        """Better waypoints, from the bounds that touch at these; None if the solver finds none."""
        channel, r0 = self._channel, self._scaled(waypoints)
        link, discs, users = channel.propagation, channel.users, self._scaled(channel.users.centres)
        weights = association * (association > 1e-7) * size_weights(channel) * channel.coding.kept_share
        distance, radius = lengths(r0 - users[:, None]), (discs.radii[:, None] + channel.position_error_m) / self._z
        z_sq = np.maximum((1 - discs.heights[:, None] / self._z) ** 2, self._nearest_sq)
        rho = link.user_snr_at_1m * discs.gains[:, None] / self._z**2
        offset, slope = rate_minorant(rho, z_sq, (distance + radius) ** 2)
        # With a disc, (d + radius)^2 <= (1 + radius / d0) d^2 + radius (radius + d0), equal at d = d0.
        d0 = np.maximum(distance, 1e-4)
        offset, slope = offset - slope * radius * (radius + d0), slope * (1 + radius / d0)
        self._quadratic.value = weights * slope
        self._linear.value = (2 * (weights * slope)[..., None] * users[:, None]).reshape(len(users), -1)
        self._constant.value = (weights * (offset - slope * lengths(users)[:, None] ** 2)).sum(axis=1)
        self._association.value = weights
        self._set_minorants(r0, is_used=weights.sum(axis=0) > 0)
        if not _solved(self._problem):
            return None
        return np.asarray(self._origin + self._z * np.asarray(self._r.value))

    def _set_minorants(self, r0: FloatArray, is_used: BoolArray) -> None:
        """In a slot that nobody uses, the eavesdroppers do not bind the waypoint."""
        channel, eves = self._channel, self._channel.eavesdroppers
        away, gains = r0 - self._scaled(eves.centres)[:, None], eves.gains[:, None]
        gaps = np.maximum(lengths(away) - (eves.radii[:, None] + channel.position_error_m) / self._z, 0)
        slant_sq = np.maximum(1 - eves.heights[:, None] / self._z, 0) ** 2 + gaps**2
        is_binding = is_used & (slant_sq > self._nearest_sq)
        slopes = away * (2 * gaps * is_binding / gains / np.maximum(lengths(away), 1e-12))[..., None]
        levels = np.maximum(slant_sq, self._nearest_sq) / gains
        present = levels.min(axis=0, initial=1e18)
        self._log_snr.value = np.log(channel.propagation.eavesdropper_snr_at_1m / self._z**2 / present)
        for (offset, gradient), level, slope in zip(self._minorants, levels, slopes, strict=True):
            offset.value, gradient.value = (level - (slope * r0).sum(axis=1)) / present, slope / present[:, None]

    def _scaled(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self._origin) / self._z)


class AssociationProblem:
    """R3: maximise lambda - omega h(E, X) over the association E, for a fixed trajectory and X."""

    def __init__(self, users: int, slots: int) -> None:
        self._e = e = cp.Variable((users, slots), nonneg=True)
        lam = cp.Variable()
        self._rates = cp.Parameter((users, slots))
        self._reward = cp.Parameter((users, slots))  # -omega h(E, X) = <2 omega (2X - 1), E> + a constant
        self._problem = cp.Problem(
            cp.Maximize(lam + cp.sum(cp.multiply(self._reward, e))),
            [cp.sum(e, axis=0) <= 1, cp.sum(cp.multiply(self._rates, e), axis=1) >= lam],
        )

    def solve(self, rates: FloatArray, auxiliary: FloatArray, omega: float) -> FloatArray | None:
        """The best association for these secrecy rates; None if the solver finds none."""
        self._rates.value, self._reward.value = rates, 2 * omega * (2 * auxiliary - 1)
        return np.clip(np.asarray(self._e.value), 0, 1) if _solved(self._problem) else None


def _solved(problem: cp.Problem) -> bool:
    size = sum(part.size for part in problem.variables()) * sum(part.size for part in problem.parameters())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate solution is still of use, since plans are verified
        for settings in _SETTINGS:
            with contextlib.suppress(cp.SolverError):
                problem.solve(cp.CLARABEL, ignore_dpp=size > _LARGEST_CACHED, warm_start=_CAN_REUSE, **settings)
                return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    return False
