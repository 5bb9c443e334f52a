"""Tours among parties that move: a time-dependent TSP, in which a leg depends on when it is flown."""

import itertools
from collections.abc import Iterator

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, interpolate
from secure_uav.navigation.motion import least_slots
from secure_uav.planners.hover_tracks import HoverTracks
from secure_uav.planners.ordering.interception import intercept
from secure_uav.planners.ordering.itineraries import itineraries
from secure_uav.planners.ordering.tours import Timetable, Tours, double_bridge
from secure_uav.planners.ordering.tsp import Order, short_orders
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Moving, Ordering


class MovingTours(Tours):
    """Orders are ranked by their itineraries."""

    def __init__(self, task: Task, tracks: HoverTracks) -> None:
        super().__init__(task)
        self._tracks = tracks

    @property
    def typical_rates(self) -> FloatArray:
        """What each user would get if it were the only one. Its peak rate may come long after the mission."""
        task = self.task
        alone = itineraries(task, self._tracks, np.arange(task.user_count)[:, None])
        rates = task.channel.demand / np.maximum(alone.left - alone.met, 1e-9)[:, 0]
        return np.asarray(np.clip(rates, Moving.LEAST_TYPICAL_RATE * task.peak_rates, task.peak_rates))

    def rough_slots(self) -> float:
        alone = itineraries(self.task, self._tracks, np.arange(self.task.user_count)[:, None])
        return float(max(self.task.least_slots.sum(), alone.left.max()))

    def candidates(self, count: int) -> list[Order]:
        """Of a few users every order is tried. For more, a local search starts from the shortest tours."""
        users, budget = self.task.user_count, self.task.budget.part(Ordering.CANDIDATES_SHARE)
        found: dict[Order, float] = {}

        def best_of(orders: IntArray) -> Order:
            costs = itineraries(self.task, self._tracks, orders).costs
            found.update((tuple(orders[row].tolist()), costs[row]) for row in costs.argsort()[:count])
            return tuple(orders[costs.argmin()].tolist())

        if users <= Moving.MOST_ENUMERATED:
            best_of(np.array(list(itertools.permutations(range(users))), dtype=np.intp))
            return list(found)
        rng, tours = np.random.default_rng(0), np.array(short_orders(self.distances, 2, budget.is_spent))
        starts = [best_of(tours), best_of(tours[:, ::-1])]
        for order in dict.fromkeys([min(found, key=found.__getitem__), *starts]):
            for _ in range(min(Moving.MOST_ROUNDS, Moving.MOST_VISITS // (Moving.NEIGHBOURS * users))):
                if budget.is_spent() or (better := best_of(_neighbours(order, rng))) == order:
                    break
                order = better
        return sorted(found, key=found.__getitem__)[:count]

    def grand_tours(self) -> Iterator[tuple[Order, FloatArray]]:
        """The best by its itinerary, and those of parties that stand, which suit a crowd that only walks."""
        yield self.candidates(1)[0], self.task.hover_points
        yield from super().grand_tours()

    def perturbed(self, order: Order, rng: np.random.Generator) -> Order:
        """Half of them are not shortened, since the shortest tour may come too late."""
        return double_bridge(order, rng) if rng.integers(2) else super().perturbed(order, rng)

    def timetable(self, order: Order, dwell: FloatArray) -> Timetable:
        """The UAV follows each user's hover track from when it is met until it is left."""
        task, tracks, scenario = self.task, self._tracks, self.task.scenario
        met, left, _ = itineraries(task, tracks, np.array([order]))
        corners, times, turns = [scenario.uav.start_position], [0.0], []

        def fly(point: FloatArray, until: float | None) -> None:
            route = task.router.route(corners[-1], point)
            flown = np.cumsum(least_slots(scenario, np.diff(route, axis=0)) + 1e-3 / scenario.max_step_m)
            if len(flown):
                corners.extend(route[1:])
                least = max(flown[-1] * bool(scenario.uav.descent), 0.5)  # an itinerary knows nothing of heights
                times.extend(times[-1] + flown * (1 if until is None else max(until - times[-1], least) / flown[-1]))

        for user, begins, ends in zip(order, met[0], left[0], strict=True):
            turns.append(0.5 * (times[-1] + max(begins, times[-1])))
            for moment in np.linspace(begins, ends, 4):
                fly(task.router.nearest(interpolate([moment], tracks.times, tracks.points[user]))[0], moment)
            corners.append(corners[-1])
            times.append(max(times[-1], ends) + 0.5)
        if (end := scenario.uav.end_position) is not None:
            fly(end, None)
        return Timetable(np.array(corners), np.array(times), np.array([0, *turns[1:], times[-1]]))

    def hover(self, order: Order) -> tuple[FloatArray, IntArray]:
        return intercept(self.task, self._tracks, order)


def _neighbours(order: Order, rng: np.random.Generator) -> IntArray:
    """The order itself, and a sample of those with a run of users reversed or one user moved."""
    spans = np.column_stack(np.triu_indices(len(order) + 1, 2))
    orders = [order]
    for low, high in rng.permutation(spans)[: Moving.NEIGHBOURS // 3].tolist():
        run = order[low:high]
        orders += [order[:low] + new + order[high:] for new in (run[::-1], run[1:] + run[:1], run[-1:] + run[:-1])]
    return np.array(orders)
