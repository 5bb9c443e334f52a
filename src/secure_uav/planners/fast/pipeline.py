"""The stages of `fast`: orders of visits, an initial guess for each, a relaxation of the best, then whole slots."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.plan import SILENT, Plan, plan_from_owners
from secure_uav.model.solve_status import SolveCode, SolveStatus
from secure_uav.model.verification import verify_untimed
from secure_uav.navigation.roofs import with_heights
from secure_uav.navigation.router import Router
from secure_uav.planners.budget import Budget
from secure_uav.planners.fast.initial_guess import initial_guess
from secure_uav.planners.fast.warm_start import order_of, rest_of
from secure_uav.planners.hover_tracks import horizon
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.scheduling.slot_search import SlotSearch
from secure_uav.planners.scheduling.switches import with_fewer_switches
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.trajectory.optimiser import shorten
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.resampling import resampled
from secure_uav.planners.trajectory.variables import Solution, Trajectory
from secure_uav.planners.tuning import Efforts, Stages, WarmStart

_Item = TypeVar("_Item")
_COST = attrgetter("cost")
_FEWEST_SLOTS = 3  # the optimiser needs a waypoint between the ends


def plan_at_once(task: Task) -> Plan:
    """The shortest plan found, with all users in one problem. Raises TooLongError if there is none."""
    pipeline, previous = Pipeline(task), task.previous
    tours = pipeline.tours
    earlier = rest_of(task, pipeline.problem, previous) if previous else None
    orders = [order_of(task, previous, tours.distances)] if previous else []
    if earlier is None:
        orders = tours.candidates(1 if previous else Stages.ORDERS) + orders
    hovering = pipeline.hover(orders[0])

    if pipeline.slots_to_beat > _FEWEST_SLOTS and not task.budget.is_spent():
        if earlier is None:
            pipeline.try_orders(orders)
        has_strayed = earlier is not None and not pipeline.try_earlier(earlier)
        has_failed = pipeline.best is None and not task.budget.is_spent()
        if has_strayed or (has_failed and previous and task.tracks):
            return plan_at_once(replace(task, previous=None))
        if has_failed and (task.user_count > 1 or task.tracks):
            pipeline.try_in_sequence(orders[0])

    if pipeline.best:
        return pipeline.best
    if hovering is None:
        raise TooLongError(horizon(task.scenario))
    plan = plan_from_owners(task.scenario, *hovering)
    return as_fallback(plan) if task.user_count and plan.slots > _FEWEST_SLOTS else plan


def as_fallback(hovering: Plan) -> Plan:
    """Mark a plan that `fast` returns because the optimiser has not improved on it."""
    return replace(hovering, status=SolveStatus(SolveCode.HOVERING))


class Pipeline:
    """Each `try_` method leads one kind of start through the stages, and keeps the plan if it is the best so far."""

    def __init__(self, task: Task, best: Plan | None = None) -> None:
        self._task, self.tours = task, tours_of(task)
        self.problem = Problem.of(task, self.tours.typical_rates)
        self._padded = self.problem.padded()
        self.best = best
        self.slots_to_beat = best.slots if best else horizon(task.scenario)

    def hover(self, order: Order) -> tuple[FloatArray, IntArray] | None:
        """The hovering tour, which becomes the flight to beat. None if the task cannot be flown with stops."""
        if any(self._task.end_velocity_mps):
            return None
        try:
            path, owners = self.tours.hover(order)
        except TooLongError:
            if self._task.tracks:  # a user may get away from a UAV that stops, and not from one that flies on
                return None
            raise
        self.slots_to_beat = len(path)
        return path, owners

    def guess(self, order: Order) -> Solution:
        """The initial guess for an order."""
        return initial_guess(self._task, self._padded, order)

    def try_orders(self, orders: list[Order]) -> None:
        """A cold start."""
        for guesses in self._families(orders):
            if self.best is None or self.best.slots > Stages.FAMILY_GAP * guesses[0].cost:
                self.try_guesses(guesses)

    def try_guesses(self, guesses: list[Solution]) -> None:
        """Optimise the best few on a coarse grid, and then the winner with a waypoint for each slot."""
        if self._task.budget.is_spent():
            return
        starts = [one_per_slot(self._padded, coarse.trajectory) for coarse in self._coarse_winners(guesses)]
        problem = self._padded.within(Stages.FINE_SHARE)
        for relaxation in sorted((self._relaxed(problem, start) for start in starts), key=_COST):
            self._try_whole_slots(relaxation)

    def try_earlier(self, earlier: Trajectory) -> bool:
        """A warm start from the rest of an earlier plan. False if that is too far from any optimum to be of use."""
        start, leeway = resampled(self.problem, earlier, earlier.count), self._task.user_count + 2
        relaxation = shorten(self._padded.within(Stages.FINE_SHARE), start, Efforts.FINE)
        least, most = (factor * earlier.count for factor in WarmStart.LENGTH_RANGE)
        if not least - leeway <= relaxation.cost <= most + 2 * leeway:
            return False
        self._try_whole_slots(relaxation, earlier)
        return True

    def try_in_sequence(self, order: Order) -> None:
        """A start with no shared waypoints. Sharing can squeeze a user out, and no gradient then leads back to it."""
        guess = self.guess(order).trajectory
        if _slots(guess) > Stages.LOST_GUESS * self.slots_to_beat:
            return
        start, times = one_per_slot(self._padded, guess), guess.times()
        nearest = np.interp(np.linspace(0, times[-1], start.count), times, guess.slot_times).round().astype(int)
        problem = self._padded.within(Stages.SEQUENCE_SHARE)
        self._try_whole_slots(shorten(problem, start.with_owners(guess.owners[nearest]), Efforts.IN_SEQUENCE))

    def coarse_count(self, guess: Trajectory) -> int:
        """The waypoints of the coarse grid."""
        fixed, each = Stages.COARSE_WAYPOINTS
        count = max(fixed + each * self._task.user_count, round(1.5 * guess.count))
        return min(count if self.problem.obstacles is None else 2 * guess.count, _slots(guess))

    def whole_slots(
        self, problem: Problem, relaxation: Solution, earlier: Trajectory | None, ceiling: int
    ) -> Plan | None:
        """A valid plan near a relaxation, in fewer slots than `ceiling`; None if none is found."""
        task = self._task
        if (found := SlotSearch(problem, relaxation).fewest(earlier, ceiling)) is None:
            return None
        found = with_fewer_switches(problem, found, relaxation.trajectory.usual_prices, earlier)
        owners = found.owners if len(found.users) else np.full(found.count, SILENT)
        plan = plan_from_owners(task.scenario, found.path * problem.unit_m, owners)
        return None if verify_untimed(task.scenario, plan, task.end_velocity_mps) else plan

    def _families(self, orders: list[Order]) -> list[list[Solution]]:
        """Lists of initial guesses, each with its best first, and the most promising list first.

        A guess among zones is slow, and stays on the side of each zone that it starts on. So the alternative orders
        are guessed with no zones, and the best is led round them. It may cheat through a thin wall, and so is a
        family of its own.
        """
        task, problem = self._task, self._padded.within(Stages.GUESS_RUN_SHARE)
        every = list(dict.fromkeys(orders + self.tours.alternatives()))
        budget = task.budget.part(Stages.GUESSES_SHARE)

        def guessed(task: Task, problem: Problem, orders: list[Order], budget: Budget) -> list[Solution]:
            return sorted((initial_guess(task, problem, order) for order in _until(budget, orders)), key=_COST)

        if problem.obstacles is None or task.tracks or not task.user_count:
            return [guessed(task, problem, every, budget)]
        among_zones = guessed(task, problem, every[: len(set(orders))], budget.part(0.5))
        if budget.is_spent():
            return [among_zones]
        free = guessed(
            replace(task, router=with_heights(Router(), task.scenario)), replace(problem, obstacles=None), every, budget
        )[0].trajectory
        order = tuple(dict.fromkeys(free.owners.tolist()))
        middles = free.path[[int(np.flatnonzero(free.owners == user).mean()) for user in range(len(order))]]
        via = replace(task, hover_points=task.router.nearest(middles * problem.unit_m))
        return sorted([among_zones, [initial_guess(via, problem, order)]], key=lambda family: family[0].cost)

    def _coarse_winners(self, guesses: list[Solution]) -> list[Solution]:
        """The best relaxation on a coarse grid, and in a small problem a close runner-up. None that cannot win."""
        task, problem = self._task, self._padded.within(Stages.COARSE_RUN_SHARE)
        budget, count = task.budget.part(Stages.COARSE_SHARE), self.coarse_count(guesses[0].trajectory)
        factor, slots = Stages.CLOSE_GUESS
        close = [guess for guess in guesses[: Stages.COARSE_RUNS] if guess.cost <= factor * guesses[0].cost + slots]
        starts = (resampled(problem, guess.trajectory, count) for guess in _until(budget, close))
        best, *rest = sorted((shorten(problem, start, Efforts.COARSE) for start in starts), key=_COST)

        factor, slots = Stages.HOPELESS
        least = min(_slots(best.trajectory), self.slots_to_beat)
        if least > factor * task.scenario.max_slots + slots and not (is_stuck(best) or problem.budget.is_spent()):
            raise TooLongError(least)
        if (
            task.budget.is_spent()
            or is_stuck(best)
            or (self.best and not best.cost < Stages.COARSE_ERROR * self.best.slots)
        ):
            return []
        # A runner-up at the very same cost is the same flight, reached from another order.
        rivals = [other for other in rest if best.cost + 0.1 < other.cost < Stages.COARSE_ERROR * best.cost + 1]
        is_small = best.cost * task.user_count < Stages.SMALL and not budget.is_spent()
        return [best, *rivals[: int(is_small)]]

    def _relaxed(self, problem: Problem, start: Trajectory) -> Solution:
        """With a waypoint for each slot. It runs again if its length changes so much that this no longer holds."""
        relaxation = shorten(problem, start, Efforts.FINE)
        if abs(_slots(relaxation.trajectory) - start.count) > Stages.MISMATCH_SLOTS and not is_stuck(relaxation):
            return shorten(problem, one_per_slot(self._padded, relaxation.trajectory), Efforts.FINE)
        return relaxation

    def _try_whole_slots(self, relaxation: Solution, earlier: Trajectory | None = None) -> None:
        if not relaxation.cost < self.slots_to_beat - 1 or is_stuck(relaxation) or self._task.budget.is_spent():
            return
        if plan := self.whole_slots(self.problem, relaxation, earlier, self.slots_to_beat):
            self.best, self.slots_to_beat = plan, plan.slots


def one_per_slot(problem: Problem, trajectory: Trajectory) -> Trajectory:
    """The trajectory with about a waypoint for each slot."""
    return resampled(problem, trajectory, _slots(trajectory))


def _slots(trajectory: Trajectory) -> int:
    return max(math.ceil(float(trajectory.times()[-1])) + 1, _FEWEST_SLOTS)


def is_stuck(relaxation: Solution) -> bool:
    """Whether it is still far from feasible: it cuts through a zone, or misses much of a file."""
    factor, slots = Stages.INFEASIBLE
    return not relaxation.cost < factor * _slots(relaxation.trajectory) + slots


def _until(budget: Budget, items: Sequence[_Item]) -> Iterator[_Item]:
    """The first item, and more while there is time."""
    return (item for index, item in enumerate(items) if not (index and budget.is_spent()))
