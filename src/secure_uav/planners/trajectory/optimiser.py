"""The interior-point method's outer loop: it lowers the barrier parameter, and decides when to stop."""

from dataclasses import replace

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.backend import first_iterate
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Evaluation, Solution, StepReport, Termination, Trajectory
from secure_uav.planners.tuning import Barrier, Effort


def shorten(problem: Problem, start: Trajectory, effort: Effort) -> Solution:
    """The shortest trajectory near this one, in a number of slots that need not be whole."""
    factor = Barrier.TOP_PRICE_SHARED if len(start.users) > 1 else Barrier.TOP_PRICE_OWNED
    return _run(problem, start, effort, factor * start.usual_prices, is_trial=False)


def try_to_fit(problem: Problem, start: Trajectory, usual_prices: FloatArray) -> Solution:
    """A trial: adapt the path to a schedule of whole slots, until it is clear whether they are enough."""
    start = replace(start, time_scale=np.full(1, Barrier.TRIAL_TIME_SCALE))
    return _run(problem, start, tuning.Efforts.TRIAL, Barrier.TOP_PRICE_TRIAL * usual_prices, is_trial=True)


def _run(problem: Problem, start: Trajectory, effort: Effort, top_prices: FloatArray, *, is_trial: bool) -> Solution:
    barrier, count, work = effort.first_barrier, start.count, problem.budget.work
    iterate = first_iterate(problem, start, barrier, top_prices, is_trial=is_trial)
    best, iterations = iterate.evaluation(), 0
    iterate.keep()
    termination = Termination.DECIDED if is_trial and best.fits else None
    while termination is None:
        if problem.budget.is_spent():
            termination = Termination.OUT_OF_TIME
            break
        try:
            step = iterate.step(barrier)
        except np.linalg.LinAlgError:
            termination = Termination.FAILED_FACTORISATION
            break
        latest, iterations = iterate.evaluation(), iterations + 1
        if (is_trial and latest.fits) or latest.cost <= best.cost + Barrier.SAME_COST:
            best = latest
            iterate.keep()
        if is_trial and (latest.fits or _least_cost(latest, step, barrier, iterate.rows) > count):
            termination = Termination.DECIDED
        elif barrier <= effort.last_barrier and _has_converged(latest, step, count * effort.last_barrier):
            termination = Termination.CONVERGED
        elif iterations == effort.iterations:
            termination = Termination.ITERATION_CAP
        barrier = max(_next_barrier(barrier, step, count), effort.last_barrier)

    work.optimiser_runs += 1
    work.iterations += iterations
    work.iteration_caps += termination is Termination.ITERATION_CAP
    work.failed_factorisations += termination is Termination.FAILED_FACTORISATION
    trajectory, schur_complement = iterate.kept()
    return Solution(trajectory, best.fits, best.cost, schur_complement, termination)


def _least_cost(latest: Evaluation, step: StepReport, barrier: float, rows: int) -> float:
    """The cost below which later iterates will not fall, by the duality gap; 0 while that cannot be told."""
    unmodelled = latest.cost - latest.modelled_cost
    if (
        step.length <= Barrier.STEADY_STEP
        or barrier >= Barrier.DECISIVE
        or not unmodelled < Barrier.TRUSTED_MODEL_ERROR
    ):
        return 0.0
    return latest.modelled_cost - Barrier.GAP_SAFETY * barrier * rows - step.gain - max(-unmodelled, 0)


def _has_converged(latest: Evaluation, step: StepReport, duality_gap: float) -> bool:
    is_feasible = latest.cost - latest.modelled_cost < Barrier.CONVERGED_MODEL_ERROR * duality_gap
    return step.length > Barrier.STEADY_STEP and step.gain < Barrier.CONVERGED_GAIN * duality_gap and is_feasible


def _next_barrier(barrier: float, step: StepReport, count: int) -> float:
    """A low barrier makes large changes slow, so it stays up while the trajectory is still on the move."""
    moving = Barrier.PER_MOVEMENT * max(step.move**2, step.gain / count)
    return max(barrier * (1 - Barrier.REDUCTION * step.length), min(barrier, moving))
