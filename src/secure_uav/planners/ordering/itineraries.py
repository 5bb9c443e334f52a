"""When each user is met and left, for a UAV that flies straight to its hover point and then stays with it.

That ignores zones, acceleration and serving from afar. It is quick, and good enough to choose orders by.
"""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.planners.hover_tracks import HoverTracks
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Moving


class Itineraries(NamedTuple):
    """A row for each order, and a column for each visit. Times are in slots."""

    met: FloatArray
    left: FloatArray
    costs: FloatArray
    """The whole flight's slots, and a whole horizon more for each user who cannot be finished."""


def itineraries(task: Task, tracks: HoverTracks, orders: IntArray) -> Itineraries:
    """The itinerary of each order, which is a row of users."""
    scenario, times, rows = task.scenario, tracks.times, np.arange(len(orders))
    here, now = np.tile(np.array(scenario.uav.start, dtype=float), (len(orders), 1)), np.zeros(len(orders))
    met, left, misses = np.empty(orders.shape), np.empty(orders.shape), 0 * now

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
        track, totals = tracks.points[users, :, :2], tracks.totals[users]
        gaps = np.maximum(lengths(track - here[:, None]) - Moving.NEAR_ALTITUDES * scenario.uav.altitude_m, 0)
        arrival = np.maximum(when(times + 1 - now[:, None] - gaps / scenario.max_step_m), now)
        done = np.maximum(when(totals - (at(totals, arrival) + task.channel.demand[users])[:, None]), arrival)
        is_served = np.isfinite(done)
        met[:, visit], now = np.where(is_served, arrival, now), np.where(is_served, done, now)
        here, misses = np.where(is_served[:, None], at(track, now), here), misses + ~is_served
        left[:, visit] = now
    home = 0 if scenario.uav.end_point is None else lengths(here - scenario.uav.end_point) / scenario.max_step_m
    return Itineraries(met, left, now + home + misses * times[-1])
