"""The steps of `newton.py` by the optional kernel in `kernel/`, which spares them NumPy's cost for each call."""

import importlib
from functools import partial
from types import ModuleType

from secure_uav.model.geometry import FloatArray
from secure_uav.planners.fast import tuning
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.newton import Progress, Solution
from secure_uav.planners.fast.problem import Problem

try:
    KERNEL: ModuleType | None = importlib.import_module(f"{__package__}._kernel")
except ImportError:
    KERNEL = None

_TUNING = (
    *(tuning.INSTANT, tuning.RIDGE_WIDTH, tuning.PATH_DAMPING, tuning.SHARE_DAMPING, tuning.STRETCH_DAMPING),
    *(tuning.FARTHEST_MOVE, tuning.MOST_RETIMING, tuning.SLACK_OVERSHOOT, tuning.PRICE_OVERSHOOT, tuning.KEPT),
    *(tuning.BLUR, tuning.NEAREST_ROWS),
)


class CompiledPoint:
    """An `InteriorPoint`, to within rounding."""

    @staticmethod
    def takes(problem: Problem) -> bool:
        """Whether the kernel is built and knows these eavesdroppers. It leaves polygons and collusion to NumPy."""
        return KERNEL is not None and not problem.listeners.polygons and not problem.listeners.is_joint

    def __init__(
        self, problem: Problem, flight: Flight, barrier: float, top_prices: FloatArray, *, is_trial: bool
    ) -> None:
        assert KERNEL is not None
        contacts = problem.obstacles and partial(problem.obstacles.contacts, end_is_fixed=problem.end is not None)
        numbers = KERNEL.Problem(problem, tuning.CLEARANCE_M / problem.unit_m, contacts)
        weights = flight.time_weights() if problem.top_step and not is_trial else None
        self._users = flight.users
        self._point = KERNEL.InteriorPoint(
            numbers, KERNEL.Tuning(*_TUNING), flight, barrier, top_prices, weights, is_trial
        )
        self.rows: int = self._point.rows

    def modelled_cost(self) -> float:
        """What `Solution.cost` would be if the slacks were the truth."""
        return float(self._point.modelled_cost())

    def solution(self) -> Solution:
        """The iterate as it really is."""
        (path, stretch, shares, prices, limit_prices, system), (fits, cost) = self._point.state(), self._point.judged()
        return Solution(Flight(path, stretch, self._users, shares, prices, limit_prices), fits, cost, system)

    def step(self, barrier: float) -> Progress:
        """Take one step. Raises LinAlgError if there is none."""
        return Progress(*self._point.step(barrier))
