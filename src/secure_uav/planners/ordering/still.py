"""Tours among parties that stand still: a plain TSP through the hover points."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.plan import MOST_SLOTS, SILENT
from secure_uav.navigation.motion import along, least_slots, least_steps, stops_take_time
from secure_uav.planners.ordering.tours import Timetable, Tours
from secure_uav.planners.ordering.tsp import Order, descended, short_orders, spanning_tree
from secure_uav.planners.task import TooLongError
from secure_uav.planners.tuning import Ordering


class StillTours(Tours):
    """The shortest tour is only a guide, since the UAV need not reach a hover point to serve its user."""

    @property
    def typical_rates(self) -> FloatArray:
        return self.task.peak_rates

    def rough_slots(self) -> float:
        """It is a lower bound too: no tour is shorter than a minimum spanning tree."""
        return spanning_tree(least_steps(self.task.scenario, self.distances)) + float((self.task.least_slots - 1).sum())

    def candidates(self, count: int) -> list[Order]:
        """The shortest tours, and then those that are shortest once each leg is off by about the altitude."""
        task, distances, budget = self.task, self.distances, self.task.budget.part(Ordering.CANDIDATES_SHARE)
        orders = short_orders(distances, count, budget.is_spent, most_kicks_each=1)
        rng = np.random.default_rng(0) if len(orders) < count and task.user_count > 3 else None
        for _ in range(Ordering.NOISY_TRIES_EACH * count):
            if rng is None or len(orders) == count or budget.is_spent():
                break
            noise = rng.normal(0, task.scenario.uav.altitude_m, distances.shape)
            noisy = np.maximum(distances + (noise + noise.T) * (distances > 0), 0)
            order = descended(noisy, orders[0], budget.is_spent)
            if order not in orders and order[::-1] not in orders:
                orders.append(order)
        return orders

    def alternatives(self) -> list[Order]:
        """Among many users the shortest tour zigzags where the best flight passes between them."""
        budget, rng = self.task.budget.part(Ordering.ALTERNATIVES_SHARE), np.random.default_rng(0)
        tries = range(int(Ordering.RESTARTS_PER_USER_SQUARED * self.task.user_count**2))
        return [self.restarted(rng) for _ in tries if not budget.is_spent()]

    def timetable(self, order: Order, dwell: FloatArray) -> Timetable:
        task, end = self.task, self.task.scenario.uav.end_position
        stops = [*task.hover_points[list(order)], *([] if end is None else [end])]
        corners, times, turns, here = [task.braking[0]], [0.0], [], task.braking[-1]

        def add(point: FloatArray, slots: float) -> None:
            corners.append(point)
            times.append(times[-1] + slots + 1e-3)

        add(here, len(task.braking) - 1)
        for index, stop in enumerate(stops):
            left = times[-1]
            for corner in task.router.route(here, stop)[1:]:
                add(corner, float(least_slots(task.scenario, corner - corners[-1])))
            if index < len(order):
                turns.append(0.5 * (left + times[-1]))
                add(corners[-1], dwell[order[index]] + 0.5)
            here = stop
        return Timetable(np.array(corners), np.array(times), np.array([0, *turns[1:], times[-1]]))

    def hover(self, order: Order) -> tuple[FloatArray, IntArray]:
        """Each user is served from the slot of arrival."""
        task, scenario = self.task, self.task.scenario
        stops = [(task.hover_points[user], user, int(task.least_slots[user])) for user in order]
        if (end := scenario.uav.end_position) is not None:
            stops.append((end, SILENT, 0))
        corners = np.array([task.braking[-1], *(stop[0] for stop in stops)])
        least = sum(stop[2] for stop in stops) + least_slots(scenario, np.diff(corners, axis=0)).sum()
        if least > MOST_SLOTS:
            raise TooLongError(least)

        path, owners = task.braking.tolist(), [SILENT] * len(task.braking)
        at_rest = not scenario.uav.start_velocity.any()
        for point, user, slots in stops:
            leg = along(scenario, task.router.route(np.array(path[-1]), point))
            if len(leg):
                must_stop_first = not at_rest and stops_take_time(scenario)
                path += [path[-1]] * must_stop_first + leg.tolist()
                owners += [SILENT] * (must_stop_first + len(leg))
                at_rest = False
            if slots:
                arrival_is_free = owners[-1] == SILENT
                owners[len(owners) - arrival_is_free :] = [user] * slots
                at_rest |= len(owners) > len(path)
                path += [path[-1]] * (len(owners) - len(path))
        return np.array(path), np.array(owners)
