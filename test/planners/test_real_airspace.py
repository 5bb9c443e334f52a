from dataclasses import replace

import numpy as np
import pytest
import shapely

from random_scenarios import random_map
from secure_uav import Airspace, Circle, EavesdropperArea, InputError, Polygon, solve, verify
from secure_uav.model.geometry import lengths
from secure_uav.navigation import visibility
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import HomeRoutes, RouteLimits
from secure_uav.navigation.router import RegionRouter, free_space
from support.scenarios import named, scene


def ring(corners, radius_m, centre=(0, 0)):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return Polygon(tuple(map(tuple, (centre + radius_m * np.column_stack([np.cos(angles), np.sin(angles)])).tolist())))


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [random_map(0, users=4), random_map(1, roughness=0, users=4), random_map(2, zones=120, corners=40, users=4)],
    ids=["ten of 2,000 corners", "smooth ones", "many small ones"],
)
def test_zones_from_a_map_are_flown_round_without_stopping(scenario):
    plan = solve(scenario)
    assert (verify(scenario, plan), plan.unserved) == ([], {})
    assert plan.slots < 0.7 * solve(scenario, "hover").slots


@pytest.mark.parametrize("seed", range(4))
def test_the_meshs_routes_are_allowed_and_nearly_the_shortest(monkeypatch, seed):
    airspace = random_map(seed, zones=12, corners=40).airspace
    points = np.random.default_rng(seed).uniform(0, 1400, (12, 2))
    exact, mesh = (RegionRouter(free_space(airspace, points, 100), np.array([-50.0, -50])) for _ in range(2))
    points = exact.nearest(points)
    shortest = exact.distances(points)
    monkeypatch.setattr(visibility, "_MOST_EXACT_CORNERS", 0)
    assert mesh.distances(points) == pytest.approx(shortest, rel=0.25, abs=1e-3)
    for first, second in zip(*np.triu_indices(len(points), 1), strict=True):
        routes = [router.route(points[first], points[second]) for router in (exact, mesh)]
        least_m, found_m = (lengths(np.diff(route, axis=0)).sum() for route in routes)
        assert (airspace.admits(routes[0]), airspace.admits(routes[1])) == (True, True)
        assert least_m == pytest.approx(shortest[first, second], abs=1e-3)
        assert least_m - 1e-3 < found_m < 1.15 * least_m


def test_the_way_home_leads_round_a_maps_zones():
    scenario = random_map(0, zones=4)
    start = np.array([0.0, 1400.0])
    route = HomeRoutes(scenario.airspace, Clearances(5, 1), (1400, 0), start).route(start, RouteLimits(12, 3))
    assert (scenario.airspace.admits(route.points), route.points[-1].tolist()) == (True, [1400, 0])
    assert route.duration_s < 1.5 * 1980 / 12


def test_a_margin_may_give_a_zone_more_corners_than_a_file_may():
    spikes = ring(2000, 3000).corners * (1 + 0.1 * (np.arange(2000) % 2))[:, None]
    assert Polygon(tuple(map(tuple, spikes.tolist()))).grown(0.5, (0, 0)).corner_count > 2000


@pytest.mark.parametrize("radius_m", [0.5, 60, 5000, 4e5, 1e8])
@pytest.mark.parametrize("covering", [False, True])
def test_a_circles_outline_is_within_half_a_metre_on_the_safe_side(radius_m, covering):
    corners = shapely.get_coordinates(Circle((0, 0), radius_m).outline(covering=covering))
    errors = lengths(np.vstack([corners, (corners[1:] + corners[:-1]) / 2])) - radius_m
    assert np.abs(errors).max() < 0.5
    assert (errors if covering else -errors).min() > -1e-6


def test_the_gap_beside_an_airport_is_open():
    assert not solve(named("airport_gap")).unserved


def test_a_user_who_is_cut_off_is_told_that():
    closed = replace(named("airport_gap").airspace, no_fly_zones=(Circle((200, -40), 80),))
    scenario = replace(scene([(900, 0)], [(250, 0)]), airspace=closed)
    assert "cut the UAV off from it" in solve(scenario).unserved["u0"]
    assert "cut the UAV off" not in solve(replace(scene([(9, 0)], [(9, 0)]), airspace=closed)).unserved["u0"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"airspace": Airspace((ring(2000, 50, (500, 0)),) * 200)}, "400000 corners together"),
        ({"airspace": Airspace((Circle((0, 8e7 + 500), 8e7),) * 3)}, "corners together"),
        ({"eavesdropper_areas": tuple(EavesdropperArea(f"a{k}", ring(4, 9)) for k in range(999))}, "3996 sides"),
    ],
)
def test_what_is_far_beyond_real_use_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        solve(replace(scene([(100, 0)]), **change))


def test_of_a_thousand_eavesdroppers_the_far_ones_change_nothing():
    far = np.random.default_rng(0).uniform(1500, 6000, (998, 2)).tolist()
    users, near = [(-200, 0), (90, 140), (250, 0)], [(20, 30), (300, 90)]
    assert solve(scene(users, near + far)).slots == pytest.approx(solve(scene(users, near)).slots, abs=1)
