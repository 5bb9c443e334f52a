"""By how much the eavesdroppers could be better than declared before a plan leaks."""

import numpy as np

from secure_uav.model.link.channel import Channel
from secure_uav.model.plan import SILENT, Plan, owners_of, slot_snrs
from secure_uav.model.scenario import Scenario

_WIDEST_DB, _BISECTIONS = 200.0, 24


def plan_margins_db(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Each served user's margin, by bisection.

    It is the most dB that the eavesdroppers can gain while all the user's slots have secrecy, and still hold its file.
    """
    scenario = scenario.as_declared()
    owners, channel, count = owners_of(scenario, plan), Channel(scenario), len(scenario.users)
    owners, (own, overheard) = owners[owners != SILENT], slot_snrs(scenario, plan)
    low, high = np.full(count, -_WIDEST_DB), np.full(count, _WIDEST_DB)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rates = channel.coding.secrecy_rate(own, overheard * 10 ** (middle[owners] / 10))
        holds = (np.bincount(owners, rates, count) >= channel.demand) & (np.bincount(owners, rates <= 0, count) == 0)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return {scenario.users[k].id: float(low[k]) for k in np.unique(owners) if scenario.listeners}
