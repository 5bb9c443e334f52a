"""A margin shrinks only where it must, and the plan slows down there."""

import numpy as np
import pytest
import shapely

from secure_uav import Airspace, solve, verify
from secure_uav.model.geometry import lengths, mitred
from secure_uav.navigation.clearance import Clearances, InflatedAirspace
from secure_uav.navigation.retiming import slowed
from support.scenarios import box, scene

MARGINS = Clearances(full_m=6.0, least_m=1.5)


def room_to_plan_in(airspace, start, end):
    start, end = np.array(start, dtype=float), np.array(end, dtype=float)
    return InflatedAirspace(airspace, MARGINS, np.array([start, end])).to_plan_in(start, end)


def allows(airspace, *points):
    return airspace.allows(np.array(points, dtype=float)).tolist()


def wall_with_a_gap(width_m):
    return Airspace((box(100, width_m / 2, 160, 500), box(100, -500, 160, -width_m / 2)), box(-50, -200, 300, 200))


def test_a_home_by_the_fence_takes_nothing_from_the_rest_of_it():
    room, is_narrowed = room_to_plan_in(Airspace((), box(0, 0, 400, 200)), (2, 100), (2, 100))
    assert is_narrowed
    assert allows(room, (2, 100), (7, 100), (5, 130), (200, 5), (200, 7)) == [True, True, False, False, True]


def test_a_passage_is_narrowed_only_inside():
    room, _ = room_to_plan_in(wall_with_a_gap(8), (0, 0), (250, 0))
    assert room.admits(np.array([(0.0, 0.0), (250.0, 0.0)]))
    assert allows(room, (130, 2), (95, 60), (93, 60)) == [False, False, True]


def test_a_passage_with_less_than_the_least_margin_is_closed():
    assert allows(room_to_plan_in(wall_with_a_gap(3), (0, 0), (0, 0))[0], (0, 0), (250, 0)) == [True, False]


def test_with_room_to_spare_nothing_is_narrowed():
    room, is_narrowed = room_to_plan_in(wall_with_a_gap(40), (0, 0), (250, 0))
    assert (is_narrowed, allows(room, (130, 13), (130, 15))) == (False, [True, False])


@pytest.mark.parametrize("acceleration", [None, 1.0, 3.0])
def test_a_slowed_plan_is_valid_and_slow_only_there(acceleration):
    scenario = scene([(280, 0)], [(0, 90)], max_acceleration_mps2=acceleration, end=(400, 0))
    plan = solve(scenario)
    slow = slowed(scenario, plan, np.where(abs(plan.waypoints[:, 0] - 150) < 25, 0.25, 1.0))
    speeds, x_m = lengths(np.diff(slow.waypoints, axis=0)) / slow.slot_s, slow.waypoints[1:, 0]
    assert verify(scenario, slow) == []
    assert speeds[abs(x_m - 150) < 15].max() < 0.27 * 12
    assert speeds[x_m > 200].max() > 0.9 * 12


@pytest.mark.filterwarnings("error")
def test_corners_that_all_but_coincide_keep_their_clearance():
    """Outlines that touch leave such corners in their union."""
    random, world = np.random.default_rng(0), shapely.box(-1e3, -1e3, 1e3, 1e3).exterior
    for _ in range(1000):
        corners = shapely.get_coordinates(shapely.MultiPoint(random.uniform(-50, 50, (6, 2))).convex_hull)[:-1]
        twin = corners[0] + random.normal(0, 10.0 ** random.integers(-15, -10), 2)
        free = shapely.Polygon(world, [np.roll([twin, *corners], random.integers(3), axis=0)])
        assert not free.is_valid or mitred(free, -7, 1.5).distance(free.boundary) == pytest.approx(7, abs=0.01)
