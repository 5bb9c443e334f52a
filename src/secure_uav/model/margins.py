"""By how much the eavesdroppers could be better than declared before a plan leaks."""

import numpy as np

from secure_uav.model.channel import Channel
from secure_uav.model.plan import SILENT, Plan, owners_of
from secure_uav.model.scenario import Scenario

_WIDEST_DB, _HALVINGS = 200.0, 24


def plan_margins_db(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """For each user who is served: the most with which all its slots have secrecy, and they still hold its file."""
    owners, channel, count = owners_of(scenario, plan), Channel(scenario), len(scenario.users)
    busy = np.flatnonzero(owners != SILENT)
    owners = owners[busy]
    own, overheard = channel.snrs(owners, plan.waypoints[busy], busy)
    low, high = np.full(count, -_WIDEST_DB), np.full(count, _WIDEST_DB)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        rates = channel.link.secrecy(own, overheard * 10 ** (middle[owners] / 10))
        holds = (np.bincount(owners, rates, count) >= channel.demand) & (np.bincount(owners, rates <= 0, count) == 0)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return {scenario.users[k].id: float(low[k]) for k in np.unique(owners) if scenario.listeners}
