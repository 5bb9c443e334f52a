import numpy as np
import pytest

from random_scenarios import random_scenario
from secure_uav import Airspace, Circle
from secure_uav.model.geometry import lengths
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import HomeRoutes, RouteLimits
from support.scenarios import box

MARGINS, LIMITS = Clearances(5.0, 1.5), RouteLimits(12.0, 2.5)
AWAY = np.array([300.0, 0.0])


@pytest.mark.parametrize("seed", range(25))
def test_from_anywhere_a_route_keeps_the_airspace_and_the_limits(seed):
    scenario = random_scenario(seed)
    airspace, home = scenario.airspace, scenario.uav.start
    routes = HomeRoutes(airspace, MARGINS, home, np.array(home))
    starts = np.random.default_rng(seed).uniform(0, 400, (4, 2))
    assert airspace.allows(starts).all()
    for start in starts:
        route = routes.route(start, LIMITS)
        times_s = np.arange(0, route.duration_s + 0.2, 0.1)
        points, velocities, accelerations = np.swapaxes([route.sample(time_s) for time_s in times_s], 0, 1)
        assert (*points[0], *points[-1]) == pytest.approx((*start, *home))
        assert airspace.admits(points)
        assert lengths(velocities).max() <= 1.001 * LIMITS.speed_mps
        assert lengths(accelerations).max() <= 1.05 * LIMITS.acceleration_mps2
        assert lengths(np.diff(points, axis=0)).max() <= 0.101 * LIMITS.speed_mps
        assert routes.trip_s(start, np.zeros(2), LIMITS) == route.duration_s


def test_flying_away_from_home_makes_the_trip_longer():
    routes = HomeRoutes(Airspace(), MARGINS, (0, 0), AWAY)
    at_rest_s, outward_s = (routes.trip_s(AWAY, np.array([speed, 0.0]), LIMITS) for speed in (0, 12))
    assert at_rest_s == pytest.approx(300 / 12 + 12 / 2, abs=0.1)
    assert outward_s == pytest.approx(at_rest_s + 12 / 2.5 + 12 / 2.5 / 2, abs=0.1)


@pytest.mark.parametrize(
    ("airspace", "nearest_m", "words"),
    [
        (Airspace((Circle((-10, 0), 40),)), 35, "is in a no-fly zone"),
        (Airspace((box(100, -300, 120, 300),), box(-50, -200, 400, 200)), 125, "is cut off"),
    ],
)
def test_an_end_out_of_reach_becomes_the_nearest_place_allowed(airspace, nearest_m, words):
    routes = HomeRoutes(airspace, MARGINS, (0, 0), AWAY)
    assert np.hypot(*routes.end) == pytest.approx(nearest_m, abs=1)
    assert words in routes.diversion
    assert airspace.admits(routes.route(AWAY, LIMITS).points)


def test_a_zone_is_left_by_the_shortest_way():
    routes = HomeRoutes(Airspace((box(200, -30, 400, 90),)), MARGINS, (0, 0), AWAY)
    assert routes.way_out(AWAY, LIMITS).points[-1] == pytest.approx((300, -31.5), abs=0.1)
    assert routes.way_out(np.array([300.0, -40.0]), LIMITS) is None
