"""Each user's best spot, and its rate there, as time goes on. Times are in slots."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from secure_uav.model.channel import Channel
from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.model.plan import MOST_SLOTS
from secure_uav.model.scenario import Scenario
from secure_uav.planners.routes import Router
from secure_uav.planners.spots import promise, search

_FIRST_STEP_S, _GROWTH = 1.5, 1.1  # the grid of times widens, since less is known of later ones
_MOST_CELLS, _FEWEST_TIMES = 3000, 12  # a crowd gets a coarser grid, and each piece of its plan a fine one
_BEYOND = 1.5  # times the flight time: a first guess may be too long, and yet lead to a plan that fits


def horizon(scenario: Scenario) -> int:
    """The slots over which anyone is followed."""
    return math.ceil(_BEYOND * min(scenario.max_slots, MOST_SLOTS)) + 4


class Outlook(NamedTuple):
    """A row for each user, and a column for each time. A spot is one that the UAV could fly to by then."""

    times: FloatArray
    spots: FloatArray
    rates: FloatArray
    totals: FloatArray
    """The sum of the rates up to each time."""

    @classmethod
    def of(cls, scenario: Scenario, channel: Channel, router: Router) -> "Outlook":
        """Search for them."""
        first = min(_FIRST_STEP_S / scenario.slot_s, horizon(scenario) / 20) / (_GROWTH - 1)
        count = math.ceil(math.log1p(horizon(scenario) / first) / math.log(_GROWTH)) + 1
        last, count = count - 1, min(count, max(_MOST_CELLS // len(channel.demand), _FEWEST_TIMES))
        times, start = first * (_GROWTH ** np.linspace(0, last, count) - 1), np.array(scenario.uav.start)
        users, at = np.repeat(np.arange(len(channel.demand)), count), np.tile(times, len(channel.demand))
        reach_m = scenario.max_step_m * (at + 1)

        def merit(rows: IntArray, points: FloatArray) -> FloatArray:
            worth = promise(channel, *channel.snrs(users[rows], points, at[rows]))
            return np.where(lengths(points - start) <= 1.001 * reach_m[rows], worth, -np.inf)

        away = channel.user_centres(users, at) - start
        centres = start + away * (reach_m / np.maximum(lengths(away), reach_m))[:, None]
        spots = search(router, centres, channel.user_scales_m[users], merit)
        rates = np.maximum(channel.secrecy(users, spots, at), 0).reshape(-1, count)
        return cls(times, spots.reshape(-1, count, 2), rates, cumulative_trapezoid(rates, times, initial=0))

    def only(self, users: list[int]) -> "Outlook":
        """For these users alone."""
        return Outlook(self.times, self.spots[users], self.rates[users], self.totals[users])

    def first_spots(self, demand: FloatArray) -> FloatArray:
        """Where each user could be finished, if it were the only one."""
        done = self.totals >= np.minimum(demand, self.totals[:, -1])[:, None]
        return np.asarray(self.spots[np.arange(len(demand)), done.argmax(axis=1)])
