"""The optimiser's variables, and what it reports of them."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners import tuning


class Phases(NamedTuple):
    """Divides a flight at its deadlines. Each phase has a time scale, so it can hurry with no waypoint moving on."""

    of_waypoints: IntArray
    """It rises along the path."""
    of_users: IntArray
    """The phase in which each user is mostly served."""
    last_of_users: IntArray
    """The last phase in which each user may be served."""
    ends: FloatArray
    """When each phase should be over, in slots."""
    stiffness: float
    """A phase that ends x slots late costs this times x^2 / 2."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A path with a schedule. Each waypoint lasts `time_scale` slots, so its length is a continuous variable."""

    path: FloatArray
    """A row for each waypoint, and a column for each coordinate."""
    time_scale: FloatArray
    """One for all waypoints or, in an initial guess, one for each user's waypoints. With `phases`, one for each."""
    users: IntArray
    """For each waypoint (column), the users who may share it. With a single row, each waypoint has one owner."""
    shares: FloatArray
    """The part of the waypoint's time that each of those users gets."""
    prices: FloatArray
    """For each user, the slots of flight that one more slot of demand would cost."""
    phases: Phases | None = None

    @classmethod
    def owned(cls, path: FloatArray, time_scale: FloatArray, owners: IntArray, prices: FloatArray) -> "Trajectory":
        """A trajectory in which each waypoint has one user."""
        return cls(path, time_scale, owners[None], np.ones((1, len(owners))), prices)

    @property
    def count(self) -> int:
        """The number of waypoints."""
        return len(self.path)

    @property
    def owners(self) -> IntArray:
        """Each waypoint's user, if no waypoint is shared."""
        return np.asarray(self.users[0])

    @property
    def usual_prices(self) -> FloatArray:
        """A scale for each user's price, also where that happens to be near zero."""
        return np.maximum(self.prices, tuning.Trajectory.FIRST_PRICE)

    @property
    def slot_times(self) -> FloatArray:
        """When each waypoint would be flown if each lasted one slot."""
        return np.arange(self.count, dtype=float)

    @property
    def waypoint_scales(self) -> IntArray:
        """The index of each waypoint's time scale."""
        if self.phases:
            return self.phases.of_waypoints
        return self.owners if len(self.time_scale) > 1 else np.zeros(self.count, dtype=int)

    @property
    def user_scales(self) -> IntArray:
        """The index of the time scale in which each user's demand is counted."""
        return self.phases.of_users if self.phases else np.arange(len(self.prices)) * (len(self.time_scale) > 1)

    def times(self) -> FloatArray:
        """When each waypoint is flown, in slots."""
        spans = self.time_scale[self.waypoint_scales]
        return np.asarray(np.cumsum(spans) - 0.5 * (spans + spans[0]))

    def scale_of_waypoints(self) -> FloatArray:
        """A table of ones and zeros: which time scale (column) each waypoint (row) has."""
        return np.eye(len(self.time_scale))[self.waypoint_scales]

    def time_weights(self) -> FloatArray:
        """The derivative of `times` by each time scale."""
        cells = self.scale_of_waypoints()
        return np.asarray(np.cumsum(cells, axis=0) - 0.5 * (cells + cells[0]))

    def phase_weights(self) -> FloatArray:
        """The derivative of each phase's end (row) by each time scale."""
        return np.asarray(np.tril(np.tile(self.time_weights()[-1], (len(self.time_scale), 1))))

    def with_owners(self, owners: IntArray) -> "Trajectory":
        """The same path, with one user for each waypoint."""
        return replace(self, users=owners[None], shares=np.ones((1, len(owners))))

    def by_user(self, values: FloatArray) -> FloatArray:
        """Values of the shape of `users`, spread into a table with one row for each user."""
        table = np.zeros((len(self.prices), self.count))
        table[self.users, np.arange(self.count)] = values
        return table


class Evaluation(NamedTuple):
    """How good an iterate is."""

    fits: bool
    """Whether it is feasible with one slot for each waypoint."""
    cost: float
    """The slots that it needs, not rounded, plus a penalty for the demand that it misses and the zones that it cuts."""
    modelled_cost: float
    """What the cost would be if the slacks were the true values of the constraints."""


class StepReport(NamedTuple):
    """How a Newton step went."""

    length: float
    """The part of the full step that could be taken."""
    gain: float
    """The slots that the full step promised to save, or to cost."""
    move: float
    """The farthest that the full step would move a waypoint, in altitudes."""


class Termination(Enum):
    """Why a run of the optimiser ended."""

    CONVERGED = auto()
    DECIDED = auto()
    """A trial has shown that its schedule fits, or that it cannot."""
    ITERATION_CAP = auto()
    FAILED_FACTORISATION = auto()
    OUT_OF_TIME = auto()


class Solution(NamedTuple):
    """The best iterate of a run. `fits` and `cost` are as in `Evaluation`."""

    trajectory: Trajectory
    fits: bool
    cost: float
    schur_complement: FloatArray
    """Of the Newton system with a fixed schedule. Its inverse tells how the prices answer a change in delivery."""
    termination: Termination
