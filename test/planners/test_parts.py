import itertools
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from random_scenarios import random_scenario
from secure_uav import Airspace, Circle, Plan, PlanningError, Polygon, solve, verify
from secure_uav.navigation.escape import escape
from secure_uav.planners import METHODS
from secure_uav.planners.baselines.hover import least_hover_slots
from secure_uav.planners.ordering.tsp import short_orders, spanning_tree
from secure_uav.planners.task import survey
from support.scenarios import named, scene, with_uav


@pytest.mark.parametrize("seed", range(5))
def test_the_tour_search_finds_the_shortest_of_eight_stops(seed):
    points = np.random.default_rng(seed).uniform(0, 100, (10, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    paths = np.array([(8, *order, 9) for order in itertools.permutations(range(8))])
    found = np.array([8, *short_orders(distances, 1, lambda: False)[0], 9])
    assert distances[found[:-1], found[1:]].sum() == pytest.approx(
        distances[paths[:, :-1], paths[:, 1:]].sum(axis=1).min()
    )


def test_a_route_goes_round_a_zone_by_the_shorter_side():
    scenario = replace(scene([]), airspace=Airspace((Polygon(((30, -40), (60, -40), (60, 90), (30, 90))),)))
    route = survey(scenario).router.route(np.zeros(2), np.array([90.0, 0]))
    assert route == pytest.approx(np.array([(0, 0), (30, -40), (60, -40), (90, 0)]), abs=0.01)


def test_escape_takes_the_shortest_way_within_the_limits():
    scenario = scene([], start=(30, 0), end=(-200, 0), start_velocity_mps=(0, 1))
    way = escape(replace(scenario, airspace=Airspace((Circle((0, 0), 50),))))
    assert np.linalg.norm(way[-1] - (50, 0)) < 3
    assert verify(with_uav(scenario, end="free"), Plan(0.5, way, (None,) * len(way))) == []


def stay_put(task):
    return Plan(task.scenario.slot_s, np.zeros((1, 2)), (None,))


def test_no_method_gets_an_invalid_plan_out(monkeypatch):
    monkeypatch.setitem(METHODS, "broken", "broken:stay_put")
    monkeypatch.setitem(sys.modules, "broken", SimpleNamespace(stay_put=stay_put))
    with pytest.raises(PlanningError, match="delivers 0 of"):
        solve(named("paper"), "broken")


@pytest.mark.parametrize("count", [1, 2, 30])
def test_the_spanning_tree_is_scipys(count):
    points = np.random.default_rng(count).uniform(0, 100, (count, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert spanning_tree(distances) == pytest.approx(minimum_spanning_tree(distances).sum())


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_on_hovering_is_below_it(seed):
    scenario = replace(random_scenario(seed), eavesdroppers=(), slot_s=[0.1, 0.5, 3][seed % 3])
    assert least_hover_slots(survey(scenario)) <= solve(scenario, "hover").slots
