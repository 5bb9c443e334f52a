"""Each user's hover point, and its rate there, as time goes on. Times are in slots."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.model.link.channel import Channel
from secure_uav.model.plan import MOST_SLOTS
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.router import Router
from secure_uav.planners.hover_points import search
from secure_uav.planners.tuning import Moving


def horizon(scenario: Scenario) -> int:
    """How many slots ahead the planners look. It is the same for most flight times, and so is each plan."""
    steps = math.ceil(math.log(max(scenario.uav.max_flight_time_s / Moving.USUAL_FLIGHT_S, 1), 4))
    return math.ceil(Moving.HORIZON * min(Moving.USUAL_FLIGHT_S * 4**steps / scenario.slot_s, MOST_SLOTS)) + 4


class HoverTracks(NamedTuple):
    """A row for each user, and a column for each time. The UAV could fly to each point by its time."""

    times: FloatArray
    points: FloatArray
    rates: FloatArray
    totals: FloatArray
    """The sum of the rates up to each time."""

    @classmethod
    def of(cls, scenario: Scenario, channel: Channel, router: Router) -> "HoverTracks":
        """Search for each user's hover point at each time of a widening grid."""
        first = min(Moving.FIRST_STEP_S / scenario.slot_s, horizon(scenario) / 20) / (Moving.STEP_GROWTH - 1)
        count = math.ceil(math.log1p(horizon(scenario) / first) / math.log(Moving.STEP_GROWTH)) + 1
        cells = Moving.MOST_CELLS_IN_TOWN if scenario.buildings else Moving.MOST_CELLS
        last, count = count - 1, min(count, max(cells // len(channel.demand), Moving.FEWEST_TIMES))
        times, start = first * (Moving.STEP_GROWTH ** np.linspace(0, last, count) - 1), np.array(scenario.uav.start)
        users, at = np.repeat(np.arange(len(channel.demand)), count), np.tile(times, len(channel.demand))
        reach_m = scenario.max_step_m * (at + 1)

        def merit(rows: IntArray, points: FloatArray) -> FloatArray:
            worth = channel.coding.merit(*channel.snrs(users[rows], points, at[rows]))
            return np.where(lengths(points[..., :2] - start) <= 1.001 * reach_m[rows], worth, -np.inf)

        away = channel.user_centres(users, at) - start
        centres = start + away * (reach_m / np.maximum(lengths(away), reach_m))[:, None]
        points = search(router, centres, channel.user_scales_m[users], merit)
        rates = np.maximum(channel.secrecy(users, points, at), 0).reshape(-1, count)
        return cls(
            times, points.reshape(-1, count, points.shape[1]), rates, cumulative_trapezoid(rates, times, initial=0)
        )

    def only(self, users: list[int]) -> "HoverTracks":
        """The tracks of these users alone."""
        return HoverTracks(self.times, self.points[users], self.rates[users], self.totals[users])

    def until(self, slots: float) -> "HoverTracks":
        """The tracks up to the first time after this."""
        count = int(np.searchsorted(self.times, slots)) + 1
        return HoverTracks(self.times[:count], self.points[:, :count], self.rates[:, :count], self.totals[:, :count])

    def first_points(self, demand: FloatArray) -> FloatArray:
        """Where each user could be finished, if it were the only one."""
        done = self.totals >= np.minimum(demand, self.totals[:, -1])[:, None]
        return np.asarray(self.points[np.arange(len(demand)), done.argmax(axis=1)])
