import copy
import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest

from random_scenarios import RADIO
from secure_uav import Airspace, Building, Circle, Eavesdropper, EavesdropperArea, Plan, Polygon, Scenario, Uav, User
from secure_uav.model.scenario import LateZone, Outages, Simulation


def scenario_of(own):
    """With every sequence and mapping passed through `own`."""
    square = Polygon(own([own([0, 0]), own([9, 0]), own([9, 9]), own([0, 9])]), own([own([[1, 1], [2, 1], [2, 2]])]))
    simulation = Simulation(
        wind_mps=own([1, 2]),
        tracks=own({"u": own([own([0, 1, 1])])}),
        request_times_s=own({"u": 3}),
        outages=Outages(own([own([1, 2])])),
        late_zones=own([LateZone(1, Circle(own([5, 5]), 1))]),
    )
    return Scenario(
        1,
        Uav(own([20, 0]), 50, 10, own([30, 0]), own([1, 0])),
        RADIO,
        own([User("u", own([1, 1]), 1e6, velocity_mps=own([1, 0]))]),
        own([Eavesdropper("e", own([90, 1]))]),
        Airspace(own([square])),
        simulation=simulation,
        eavesdropper_areas=own([EavesdropperArea("a", Circle(own([50, 50]), 5))]),
        buildings=own([Building(square, 12)]),
    )


@pytest.mark.parametrize("as_arrays", [False, True])
def test_a_scenario_keeps_nothing_of_the_callers(as_arrays):
    given = []

    def own(items):
        is_numbers = as_arrays and isinstance(items, list) and isinstance(items[0], int)
        given.append(np.array(items) if is_numbers else items)
        return given[-1]

    scenario = scenario_of(own)
    for items in given:
        items.fill(7) if isinstance(items, np.ndarray) else items.clear()
    assert scenario == scenario_of(lambda items: items) == pickle.loads(pickle.dumps(scenario))
    assert hash(scenario.airspace) == hash(scenario_of(lambda items: items).airspace)
    assert json.loads(json.dumps(asdict(scenario)))["simulation"]["tracks"] == {"u": [[0, 1, 1]]}


@pytest.mark.parametrize("copied", [lambda plan: plan, copy.deepcopy, lambda plan: pickle.loads(pickle.dumps(plan))])
def test_a_plan_cannot_change(copied):
    waypoints, schedule, unserved = np.zeros((1, 2)), ["u"], {"v": "why"}
    plan = copied(Plan(1, waypoints, schedule, unserved))
    waypoints[0], schedule[0], unserved["u"] = 5, "v", "no"
    assert plan == Plan(1, [[0, 0]], ("u",), {"v": "why"})
    for change in (plan.unserved.clear, plan.reasons.popitem, lambda: plan.waypoints.setflags(write=True)):
        with pytest.raises((TypeError, ValueError), match=r"frozen|WRITEABLE"):
            change()
