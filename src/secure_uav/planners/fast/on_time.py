"""The stages of `fast` for a task with deadlines: a search for the order, a relaxation in phases, then whole slots."""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.deadlines import last_slots, late_users, priorities
from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import SILENT, Plan, owners_of, path_of
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.baselines.hover import plan_hover
from secure_uav.planners.fast.order_search import OrderSearch
from secure_uav.planners.fast.pipeline import Pipeline, as_fallback, is_stuck, one_per_slot, plan_at_once
from secure_uav.planners.fast.segments import Draft, with_tracks
from secure_uav.planners.fast.timed_guess import TimedGuess
from secure_uav.planners.fast.warm_start import order_of, rest_of
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.trajectory.optimiser import shorten
from secure_uav.planners.trajectory.phases import delay_cost, finishing_times, in_phases
from secure_uav.planners.trajectory.resampling import resampled
from secure_uav.planners.trajectory.variables import Solution, Trajectory
from secure_uav.planners.tuning import Deadlines, Efforts, Stages


def plan_on_time(task: Task, firsts: int = Deadlines.FIRSTS) -> Plan:
    """The best plan found by `Task.cost`, with all users in one problem. Raises TooLongError if there is none."""
    if not task.scenario.has_deadlines:
        return plan_at_once(task)
    stages = OnTime(task)
    if task.previous and stages.try_earlier(task.previous) and stages.best:
        return stages.best
    if not task.budget.is_spent():
        rounds = min(Deadlines.ROUNDS, Deadlines.ROUND_VISITS // task.user_count)
        stages.try_orders(np.random.default_rng(0), rounds, firsts)
    if (stages.best is None or late_users(task.scenario, stages.best)) and not any(task.end_velocity_mps):
        with contextlib.suppress(TooLongError):
            stages.offer(as_fallback(plan_hover(task)))
    return stages.best or plan_at_once(task.without_deadlines())


class _Outcome(NamedTuple):
    has_plan: bool
    to_give_up: int | None = None
    """The user without whose deadline there may be one."""


class OnTime:
    """Each `try_` method keeps its plan if that is the best so far. Deadlines are given as each user's last slot."""

    def __init__(self, task: Task, best: Plan | None = None) -> None:
        self._task, self._pipeline, self.best = task, Pipeline(task), best
        self._lasts = last_slots(task.scenario)
        # A tiny file that is due at once must be sent from afar.
        rates = np.minimum(task.dash_rates().max(axis=1) / self._pipeline.tours.typical_rates, 1)
        self._padded = self._pipeline.problem.padded(np.where(rates * np.isfinite(self._lasts), rates, 1))

    def offer(self, plan: Plan) -> None:
        """Keep a valid plan, if it is better."""
        self.best = min(self.best or plan, plan, key=self._task.cost)

    def try_earlier(self, previous: Plan) -> bool:
        """A warm start. False unless it keeps every deadline that is within reach."""
        task, problem = self._task, self._pipeline.problem
        lasts = np.where(task.stays_late(previous), np.inf, self._lasts)
        if (earlier := rest_of(task, problem, previous)) is None:
            return False
        finishes = finishing_times(earlier, problem)
        return _is_near(finishes, lasts) and self._try_whole_slots(earlier, finishes, lasts, earlier).has_plan

    def try_orders(self, rng: np.random.Generator, rounds: float, firsts: int = 0) -> None:
        """A cold start. While someone is late who need not be, it tries ever dearer ways."""
        task, tours, problem = self._task, self._pipeline.tours, self._padded.within(Deadlines.SEARCH_SHARE)
        known, search = self.best or task.previous, OrderSearch(tours, problem, rng)
        shortest = order_of(task, known, tours.distances) if known else tours.candidates(1)[0]
        search.run([shortest, shortest[::-1]], rounds)
        for tried, guess in enumerate(search.ranked()[: Deadlines.GUESSES]):
            promise, to_beat = search.promise(guess), task.cost(self.best) if self.best else (True, math.inf, 0)
            if promise[:2] < to_beat[:2] or (promise < to_beat and not tried):
                self._try_guess(guess, search.kept(guess))

        def can_improve() -> bool:
            late = late_users(task.scenario, self.best) if self.best else slice(None)
            return bool(search.is_hopeful[late].any()) and not task.budget.is_spent()

        hopeful = np.where(search.is_hopeful, self._lasts, np.inf)
        for guess in search.near_misses()[: Deadlines.GUESSES]:  # a guess shares no waypoint, and a relaxation does
            if can_improve():
                self._try_guess(guess, hopeful, may_give_up=False)
        for guess in search.ranked()[:1]:
            if can_improve():
                self._try_unhurried(guess.order)
        if firsts and can_improve():
            with contextlib.suppress(PlanningError):
                self._try_first(int(hopeful.argmin()), firsts)

    def _try_guess(self, guess: TimedGuess, lasts: FloatArray, *, may_give_up: bool = True) -> None:
        if self._task.budget.is_spent():
            return
        problem = self._padded.within(Stages.COARSE_RUN_SHARE)
        start = resampled(problem, guess.trajectory, self._pipeline.coarse_count(guess.trajectory))
        coarse = shorten(problem, in_phases(start, guess.finishes, lasts), Efforts.COARSE)
        finishes = finishing_times(coarse.trajectory, problem)
        if self._is_lost(coarse, start) or not (may_give_up or _is_near(Deadlines.NEAR_MISS * finishes, lasts)):
            return
        while not (outcome := self._try_whole_slots(coarse.trajectory, finishes, lasts)).has_plan and may_give_up:
            if (user := outcome.to_give_up) is None:
                break
            lasts = np.where(np.arange(len(lasts)) == user, np.inf, lasts)

    def _try_whole_slots(
        self, start: Trajectory, finishes: FloatArray, lasts: FloatArray, earlier: Trajectory | None = None
    ) -> _Outcome:
        """Find a plan that keeps these deadlines.

        The penalty leaves a phase a little late, so each further run aims that much earlier (a method of multipliers).
        """
        task, problem = self._task, self._padded.within(Stages.FINE_SHARE)
        (lead, lead_each), (factor, slots) = Deadlines.ROUNDING_LEAD, Deadlines.ROUNDED_LENGTH
        most = Deadlines.MOST_LEAD * np.where(np.isfinite(lasts), lasts, 0)
        aims = due = lasts + 0.5 - np.minimum(lead + lead_each * np.argsort(np.argsort(finishes)), most)
        for _ in range(Deadlines.RELAXATIONS):
            relaxation = shorten(problem, in_phases(one_per_slot(problem, start), finishes, due), Efforts.FINE)
            if self._is_lost(relaxation, start):
                return _Outcome(has_plan=False)
            start = relaxation.trajectory
            finishes, length = finishing_times(start, problem), float(start.times()[-1]) + 1
            if (finishes <= lasts + 1).all():
                even = relaxation._replace(trajectory=one_per_slot(problem, start), cost=length)
                exact, ceiling = replace(self._pipeline.problem, last_slots=lasts), factor * length + slots + len(lasts)
                if plan := self._pipeline.whole_slots(exact, even, earlier, math.ceil(ceiling)):
                    self.offer(plan)
                    return _Outcome(has_plan=True)
                aims, due = (times - np.minimum(Deadlines.RETRY_LEAD, most) for times in (aims, due))
            due = due - np.maximum(finishes - aims, 0)
        delays = finishes - aims
        user = int(np.where(delays > 0, delays / priorities(task.scenario), delays).argmax())
        return _Outcome(has_plan=False, to_give_up=user if np.isfinite(lasts[user]) else None)

    def _is_lost(self, found: Solution, start: Trajectory) -> bool:
        """Whether a run is of no use, whatever the deadlines: it is out of time, far too long, or far from feasible."""
        length, (factor, slots) = float(found.trajectory.times()[-1]), Stages.HOPELESS
        longest = min(Stages.LOST_GUESS * start.times()[-1], factor * self._task.scenario.max_slots) + slots
        is_far = is_stuck(found._replace(cost=found.cost - delay_cost(found.trajectory)))
        return bool(is_far or length > longest or self._task.budget.is_spent())

    def _try_unhurried(self, order: Order) -> None:
        """The shortest plan in this order. A modem's true rates are above the optimiser's, so it may be in time."""
        pipeline = Pipeline(self._task.without_deadlines())
        pipeline.try_guesses([pipeline.guess(order)])
        if pipeline.best:
            self.offer(pipeline.best)

    def _try_first(self, user: int, firsts: int) -> None:
        """A flight for this user alone, and then one for the others. It keeps any deadline that a lone flight keeps."""
        task = self._task
        if late_users(task.scenario, head := plan_at_once(task.alone(user))):
            return
        path, owners = path_of(task.scenario, head), owners_of(task.scenario, head)
        draft = Draft.of(task, np.vstack([path, path[-1:]]), np.r_[owners, SILENT])
        tail = range(int(np.flatnonzero(draft.owners == user)[-1]) + 1, len(draft.path))
        rest = with_tracks(draft.task_of(tail, 1.0 * (np.arange(task.user_count) != user)))
        plan = draft.with_segment(tail, plan_on_time(rest, firsts - 1)).to_plan()
        if not verify_untimed(task.scenario, plan, task.end_velocity_mps):
            self.offer(plan)


def _is_near(finishes: FloatArray, lasts: FloatArray) -> bool:
    share, slots = Deadlines.GUESS_ERROR
    return bool((finishes <= (1 + share) * lasts + slots).all())
