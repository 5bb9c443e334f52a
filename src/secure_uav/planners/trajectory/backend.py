"""Runs the Newton iteration and the rates in the compiled kernel if it is built, and otherwise in NumPy."""

from functools import lru_cache
from typing import Any

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.kernels import KERNELS
from secure_uav.planners.trajectory.newton.iterate import Iterate
from secure_uav.planners.trajectory.newton.rates import Rates
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.rate_model import RateModel
from secure_uav.planners.trajectory.variables import Evaluation, StepReport, Trajectory


class CompiledIterate:
    """The kernel's `Iterate`, which has the docstrings. The two agree to within rounding."""

    def __init__(
        self, problem: Problem, start: Trajectory, barrier: float, top_prices: FloatArray, *, is_trial: bool
    ) -> None:
        contacts = problem.contacts if problem.has_contacts else None
        weights = start.time_weights() if problem.fastest_party_step and not is_trial else None
        self._users, self._phases = start.users, start.phases
        self._iterate = KERNELS[len(problem.start)].Iterate(
            problem,
            _compiled(problem.rates),
            contacts,
            start,
            barrier,
            top_prices,
            weights,
            problem.in_time(start),
            is_trial,
        )
        self.rows: int = self._iterate.rows
        self.keep = self._iterate.keep

    def evaluation(self) -> Evaluation:
        return Evaluation(*self._iterate.evaluation())

    def kept(self) -> tuple[Trajectory, FloatArray]:
        path, time_scale, shares, prices, schur_complement = self._iterate.kept()
        return Trajectory(path, time_scale, self._users, shares, prices, self._phases), schur_complement

    def step(self, barrier: float) -> StepReport:
        return StepReport(*self._iterate.step(barrier))


def first_iterate(
    problem: Problem, start: Trajectory, barrier: float, top_prices: FloatArray, *, is_trial: bool
) -> Iterate | CompiledIterate:
    """An iterate at this trajectory."""
    return (CompiledIterate if KERNELS else Iterate)(problem, start, barrier, top_prices, is_trial=is_trial)


def signed_rates(problem: Problem, path: FloatArray, times: FloatArray, users: IntArray) -> FloatArray:
    """The rates at each waypoint (column) of a column of users, or of a row of owners.

    They are negative with no secrecy, and zero after a user's last slot.
    """
    if KERNELS:
        rates = np.asarray(_compiled(problem.rates).rates(path, times, users))
    else:
        rates = Rates(problem.rates, path.T, times, users).signed
    return rates if problem.last_slots is None else rates * (times <= problem.last_slots[users])


def rates_of_all(problem: Problem, path: FloatArray, times: FloatArray) -> FloatArray:
    """The rate of every user (rows) at every waypoint (columns); 0 where there is no secrecy."""
    return np.maximum(signed_rates(problem, path, times, np.arange(problem.user_count)[:, None]), 0)


@lru_cache(4)
def _compiled(model: RateModel) -> Any:
    return KERNELS[2 if model.snr_table.coefficients.shape[1] == 1 else 3].RateModel(model, tuning.Newton)
