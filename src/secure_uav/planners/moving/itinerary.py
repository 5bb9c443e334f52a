"""When each user is met and left, for a UAV that flies straight to its best spot and then stays with it.

That ignores zones, acceleration and serving from afar. It is quick, and good enough to choose orders by.
"""

import itertools
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.planners.moving.outlook import Outlook
from secure_uav.planners.task import Task
from secure_uav.planners.tours import Order, short_orders

_MOST_ENUMERATED = 5
_MOST_NEIGHBOURS, _MOST_ROUNDS, _MOST_VISITS = 200, 12, 100_000
_NEAR_ENOUGH = 0.5  # in altitudes


class Itineraries(NamedTuple):
    """A row for each order, and a column for each visit. Times are in slots."""

    met: FloatArray
    left: FloatArray
    last_spots: FloatArray
    costs: FloatArray
    """The whole flight's slots, and a whole outlook more for each user who cannot be finished."""


def itineraries(task: Task, outlook: Outlook, orders: IntArray) -> Itineraries:
    """For each row of users."""
    scenario, times, rows = task.scenario, outlook.times, np.arange(len(orders))
    here, now = np.tile(np.array(scenario.uav.start, dtype=float), (len(orders), 1)), np.zeros(len(orders))
    met, left, spots, misses = np.empty(orders.shape), np.empty(orders.shape), np.empty((*orders.shape, 2)), 0 * now

    def when(surplus: FloatArray) -> FloatArray:
        """The first time at which each row is above zero."""
        after = np.maximum((surplus >= 0).argmax(axis=1), 1)
        low, high = surplus[rows, after - 1], surplus[rows, after]
        found = times[after - 1] + (times[after] - times[after - 1]) * np.clip(-low / (high - low + 1e-300), 0, 1)
        return np.where((surplus >= 0).any(axis=1), found, np.inf)

    def at(table: FloatArray, moments: FloatArray) -> FloatArray:
        place = np.interp(moments, times, np.arange(len(times)))
        before = np.minimum(place.astype(int), len(times) - 2)
        return np.asarray(
            table[rows, before] + ((place - before) * (table[rows, before + 1] - table[rows, before]).T).T
        )

    for visit, users in enumerate(orders.T):
        track, totals = outlook.spots[users], outlook.totals[users]
        gaps = np.maximum(lengths(track - here[:, None]) - _NEAR_ENOUGH * scenario.uav.altitude_m, 0)
        arrival = np.maximum(when(times + 1 - now[:, None] - gaps / scenario.max_step_m), now)
        done = np.maximum(when(totals - (at(totals, arrival) + task.channel.demand[users])[:, None]), arrival)
        is_served = np.isfinite(done)
        met[:, visit], now = np.where(is_served, arrival, now), np.where(is_served, done, now)
        here, misses = np.where(is_served[:, None], at(track, now), here), misses + ~is_served
        left[:, visit], spots[:, visit] = now, here
    home = 0 if scenario.uav.end_point is None else lengths(here - scenario.uav.end_point) / scenario.max_step_m
    return Itineraries(met, left, spots, now + home + misses * times[-1])


def timely_orders(task: Task, outlook: Outlook, count: int) -> list[Order]:
    """Up to `count` orders, best first, by where everyone will be."""
    users, deadline = len(task.spots), task.deadline.part(0.15)
    if users <= _MOST_ENUMERATED:
        orders = np.array(list(itertools.permutations(range(users))), dtype=np.intp)
        return [tuple(orders[row].tolist()) for row in itineraries(task, outlook, orders).costs.argsort()[:count]]

    found: dict[Order, float] = {}

    def best_of(orders: IntArray) -> Order:
        costs = itineraries(task, outlook, orders).costs
        found.update((tuple(orders[row].tolist()), costs[row]) for row in costs.argsort()[:count])
        return tuple(orders[costs.argmin()].tolist())

    spots, rng = task.spots.copy(), np.random.default_rng(0)
    for _ in range(2):  # the shortest tours now, and through the places where the best of them meets each user
        tours = np.array(short_orders(task.distances(spots), 2, deadline.passed))
        starts = [best_of(tours), best_of(tours[:, ::-1])]
        best = np.array([min(found, key=found.__getitem__)])
        spots[best[0]] = itineraries(task, outlook, best).last_spots[0]
    for order in dict.fromkeys([min(found, key=found.__getitem__), *starts]):
        for _ in range(min(_MOST_ROUNDS, _MOST_VISITS // (_MOST_NEIGHBOURS * users))):
            if deadline.passed() or (better := best_of(_neighbours(order, rng))) == order:
                break
            order = better
    return sorted(found, key=found.__getitem__)[:count]


def _neighbours(order: Order, rng: np.random.Generator) -> IntArray:
    """The order itself, and those with a stretch reversed or a user moved."""
    spans = np.column_stack(np.triu_indices(len(order) + 1, 2))
    orders = [order]
    for low, high in rng.permutation(spans)[: _MOST_NEIGHBOURS // 3].tolist():
        part = order[low:high]
        orders += [order[:low] + new + order[high:] for new in (part[::-1], part[1:] + part[:1], part[-1:] + part[:-1])]
    return np.array(orders)
