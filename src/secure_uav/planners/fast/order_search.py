"""The search for an order of visits that keeps deadlines.

A table of legs is quick to search and misjudges serving from afar. A timed guess is right, and slow. So each round
fits the legs to the best guess so far, searches them, and guesses what that proposes.
"""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from secure_uav.model.deadlines import total_priority
from secure_uav.model.geometry import FloatArray
from secure_uav.planners.fast.timed_guess import TimedGuess, timed_guess
from secure_uav.planners.ordering.time_windows import MovingWindows, TimeWindows
from secure_uav.planners.ordering.tours import Tours, double_bridge
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.tuning import Deadlines, Orienteering


class OrderSearch:
    """Keeps every guess that it has made."""

    def __init__(self, tours: Tours, problem: Problem, rng: np.random.Generator) -> None:
        self._task, self._problem, self._rng = tours.task, problem, rng
        self._windows = windows = TimeWindows.of(tours.task, tours.legs())
        self._guesses: dict[tuple[Order, bytes], TimedGuess] = {}
        scenario = tours.task.scenario
        lacking_m = scenario.max_step_m - scenario.slot_s * float(np.hypot(*scenario.uav.start_velocity_mps))
        start_up = lacking_m**2 / (2 * scenario.max_step_m * scenario.max_step_change_m)  # the slots that it costs
        share, slots = Deadlines.GUESS_LEAD
        self._aims = (1 - share) * windows.due - np.minimum(slots + start_up, Deadlines.MOST_LEAD * windows.due)
        share, slots = Deadlines.GUESS_ERROR
        self._limits = (1 + share) * windows.due + slots
        self.is_hopeful = np.isfinite(windows.due)
        """For each user, whether it has a deadline that could be kept if it came first."""
        for user in np.flatnonzero(windows.legs[-2, :-2] > self._limits).tolist():
            self.is_hopeful[user] = Deadlines.NEAR_MISS * self._alone(user) <= self._limits[user]

    def run(self, orders: Iterable[Order], rounds: float) -> None:
        """Guess the earliest deadline first, the best order near each of these, and what each round proposes."""
        windows, stop = replace(self._hopeful(self._windows.legs), counts_delay=True), self._problem.budget.is_spent
        self._guess(by_deadline := windows.inserted(), windows.due)
        for order in orders:
            self._guess(replace(windows, legs=self._scaled(self.ranked()[0])).improved(order, stop), windows.due)
        for turn in itertools.takewhile(lambda turn: turn < rounds and not stop(), itertools.count()):
            self._run_round(turn)
        if self._task.tracks and self._task.user_count <= Orienteering.MOST_CHAINED:
            self._try_itineraries(windows, by_deadline)
        self._try_neighbours(windows.due)

    def least_late(self) -> TimedGuess:
        """The best of the guesses that aim for every deadline that could be kept."""
        return min(self._guesses.values(), key=lambda guess: (-np.isfinite(guess.due).sum(), guess.cost))

    def near_misses(self) -> list[TimedGuess]:
        """Those of them that miss a deadline, but none by much, with the best first."""
        count, guesses = self.is_hopeful.sum(), sorted(self._guesses.values(), key=lambda guess: guess.cost)
        missing = (guess for guess in guesses if np.isfinite(guess.due).sum() == count and self._gives_up(guess))
        return [
            guess for guess in missing if (Deadlines.NEAR_MISS * guess.finishes <= self._limits)[self.is_hopeful].all()
        ]

    def ranked(self) -> list[TimedGuess]:
        """Every guess, with the most promising first."""
        return sorted(self._guesses.values(), key=self.promise)

    def promise(self, guess: TimedGuess) -> tuple[bool, float, float]:
        """What `Task.cost` may become for this guess."""
        late = np.flatnonzero(np.isfinite(self._windows.due) & ~np.isfinite(self.kept(guess))).tolist()
        return guess.duration > self._windows.longest, total_priority(self._task.scenario, late), guess.cost

    def kept(self, guess: TimedGuess) -> FloatArray:
        """The last slots of the users whose deadlines a guess about keeps, and infinity for the others."""
        is_kept = guess.finishes <= np.where(np.isfinite(guess.due), self._limits + guess.errors, self._aims)
        return np.where(is_kept, self._windows.due - 0.5, np.inf)

    def _run_round(self, turn: int) -> None:
        """Propose an order that may keep every deadline and, if none has so far, one that gives some up."""
        best, stop = self.ranked()[0], self._problem.budget.is_spent
        legs_of = self._scaled if turn % 2 else self._through
        windows = self._hopeful(legs_of(best) * Deadlines.OPTIMISM[turn // 2 % len(Deadlines.OPTIMISM)])
        start = best.order if turn < 2 * len(Deadlines.OPTIMISM) else double_bridge(best.order, self._rng)
        if self._gives_up(best) or best.duration > windows.longest:
            order = windows.best([start], stop)
            self._guess(order, windows.on_time(order))
            windows, start = self._hopeful(legs_of(self.least_late())), self.least_late().order
        self._guess(replace(windows, counts_delay=True).improved(start, stop), windows.due)

    def _try_itineraries(self, windows: TimeWindows, order: Order) -> None:
        """While a deadline is given up, search with legs that see who gets away meanwhile."""
        for optimism in Deadlines.OPTIMISM:
            if self._gives_up(self.ranked()[0]):
                moving = MovingWindows(windows.legs, windows.due / optimism, windows.weights, np.inf, True, self._task)
                self._guess(order := moving.improved(order, self._problem.budget.is_spent), windows.due)

    def _try_neighbours(self, due: FloatArray) -> None:
        """While a deadline is given up, guess the orders one move from the least late, as the legs rank them."""
        parent, waiting = None, iter(list[Order]())
        for _ in range(Deadlines.MOVE_VISITS // len(due)):
            if not self._gives_up(self.ranked()[0]) or self._problem.budget.is_spent():
                return
            if parent is not (parent := self.least_late()):
                waiting = replace(self._hopeful(self._through(parent)), counts_delay=True).neighbours(parent.order)
            if order := next((order for order in waiting if (order, due.tobytes()) not in self._guesses), None):
                self._guess(order, due)

    def _gives_up(self, guess: TimedGuess) -> bool:
        return bool((self.is_hopeful & np.isinf(self.kept(guess))).any())

    def _guess(self, order: Order, due: FloatArray) -> None:
        key = order, due.tobytes()
        if key not in self._guesses and not (self._guesses and self._problem.budget.is_spent()):
            self._guesses[key] = timed_guess(self._task, self._problem, order, due)

    def _hopeful(self, legs: FloatArray) -> TimeWindows:
        return replace(self._windows, legs=legs, due=np.where(self.is_hopeful, self._aims, np.inf))

    def _alone(self, user: int) -> float:
        """When this user could be finished, if it came first."""
        guess = timed_guess(
            self._task.alone(user), replace(self._problem.only([user]), end=None), (0,), np.full(1, np.inf)
        )
        return float((guess.finishes - guess.errors)[0])

    def _scaled(self, guess: TimedGuess) -> FloatArray:
        """The legs through the hover points, scaled to the duration of this guess."""
        return np.asarray(self._windows.legs * guess.duration / self._windows.finishes(np.array([guess.order]))[0, -1])

    def _through(self, guess: TimedGuess) -> FloatArray:
        """The legs between the places where a guess finishes its users. They are exact for its own order."""
        task, count = self._task, self._task.user_count
        legs = task.distances(task.router.nearest(guess.places_m)) / task.scenario.max_step_m
        stops = np.array([count, *guess.order, count + 1])
        extras = np.zeros(count + 2)
        extras[stops[1:]] = np.diff(np.r_[0, guess.finishes[stops[1:-1]], guess.duration]) - legs[stops[:-1], stops[1:]]
        return np.asarray(legs + extras)
