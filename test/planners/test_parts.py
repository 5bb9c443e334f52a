import itertools
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from secure_uav import Airspace, Circle, EavesdropperArea, Plan, PlanningError, Polygon, solve, verify
from secure_uav.planners import METHODS
from secure_uav.planners.escape import escape
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.rates import Rates
from secure_uav.planners.hover import _spanning_tree_m
from secure_uav.planners.task import survey
from secure_uav.planners.tours import short_orders
from support.scenarios import named, scene, with_uav

ROUND = (EavesdropperArea("yard", Circle((330, 150), 20)), EavesdropperArea("far", None, Circle((200, 200), 260), 5, 2))


@pytest.mark.parametrize(
    "scenario",
    [
        *map(named, ["field_k5", "basic_weak_radio_k5"]),
        *(named(f"link_{name}") for name in ("gains", "collusion", "fading", "perimeter", "everything")),
        *(replace(named("link_gains"), eavesdropper_areas=ROUND, collusion=both) for both in (False, True)),
    ],
)
def test_the_optimisers_rates_and_derivatives_are_those_of_the_link_budget(scenario):
    task = survey(scenario)
    problem, users, step = Problem.of(task), np.arange(5)[None], 1e-3
    path = problem.users + np.array([3 + 2j, -4j, 5, 2 - 3j, -3 + 1j]) * problem.altitude / 8

    def budgeted(path):
        return np.maximum(task.channel.secrecy(users, problem.to_metres(path)), 0) / task.peak_rates

    rates = Rates(problem, path, np.zeros(5), users)
    assert rates.values == pytest.approx(budgeted(path), abs=1e-12)
    gradients, curvature, _ = rates.derivatives(np.ones((1, 5)), 1e-12, None)
    for direction in (1, 1j, (1 + 1j) / 2**0.5):
        before, here, after = (budgeted(path + k * step * direction) for k in (-1, 0, 1))
        slope, bend = (gradients.conj() * direction).real, curvature.mean + (curvature.twist.conj() * direction**2).real
        assert (after - before) / (2 * step) == pytest.approx(slope, abs=0.01 * abs(gradients).max())
        assert (2 * here - after - before)[0] / step**2 == pytest.approx(bend, abs=0.02 * abs(curvature.mean).max())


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
    assert _spanning_tree_m(distances) == pytest.approx(minimum_spanning_tree(distances).sum())
