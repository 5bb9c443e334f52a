"""Buildings: lines of sight and clearances, against values worked out by hand and against sampled rays."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from secure_uav import Building, Eavesdropper, InputError, Plan, Polygon, User, verify
from secure_uav.model.link.channel import Channel
from secure_uav.model.town import Town
from support.scenarios import scene
from support.towns import house, random_town

WALL = Town.of([house(10, -50, 20, 50, 20)])
ORIGIN = np.zeros(2)


@pytest.mark.parametrize(
    ("user", "point", "is_blocked"),
    [
        ((0, 0, 0), (29.9, 0, 60), False),  # the ray passes the wall's top edge at a third of its way
        ((0, 0, 0), (30.1, 0, 60), True),
        ((0, 0, 10), (49.9, 0, 60), False),
        ((0, 0, 10), (50.1, 0, 60), True),
        ((0, 0, 0), (-500, 0, 60), False),
        ((15, 0, 0), (15, 0, 60), True),  # indoors
        ((15, 0, 20), (400, 0, 60), False),  # on the roof
        ((0, 0, 30), (40, 0, 9), True),  # from a balcony, down to the UAV
        ((0, 0, 30), (40, 0, 11), False),
    ],
)
def test_a_wall_blocks_what_lies_behind_it(user, point, is_blocked):
    assert WALL.blocks(np.array(user[:2]), user[2], np.array(point[:2]), point[2]) == is_blocked


def test_a_courtyard_sees_the_sky():
    town = Town.of(
        [
            Building(
                Polygon(house(-30, -30, 30, 30, 1).footprint.corners, (house(-9, -9, 9, 9, 1).footprint.corners,)), 30
            )
        ]
    )
    assert town.blocks(ORIGIN, 0, np.array([(0, 0), (17, 0), (19, 0)]), 60).tolist() == [False, False, True]
    assert town.sight_m(ORIGIN, 0, np.array([60, 20]), np.radians([0, 45]), 0) == pytest.approx(
        np.outer([18, 9], [1, 2**0.5])
    )


@pytest.mark.parametrize("seed", range(3))
def test_sight_agrees_with_sampled_rays_and_errors_only_ever_block_more(seed):
    town, rng = Town.of(random_town(seed, 300)), np.random.default_rng(seed)
    users, points = rng.uniform(0, 300, (2, 300, 2))
    blocked, shares = town.blocks(users, 1.5, points, 50), np.linspace(0, 1, 1500)[:, None]
    along, up_m = users + shares[..., None] * (points - users), 1.5 + 48.5 * shares
    sampled = np.zeros(300, dtype=bool)
    for shape, roof_m in zip(town.shapes, town.roofs_m, strict=True):
        sampled |= (shapely.contains_xy(shape, along[..., 0], along[..., 1]) & (up_m < roof_m)).any(axis=0)
    assert ((blocked >= sampled).all(), (blocked != sampled).sum() <= 3, 30 < blocked.sum() < 270) == (True,) * 3
    assert (town.blocks(users, 1.5, points, 50, 2.0, 3.0) >= blocked).all()
    for user, point, is_blocked in zip(users[:60], points, blocked, strict=False):
        sight_m = town.sight_m(user, 1.5, np.array([50]), np.arctan2(*(point - user)[::-1, None]), 0)
        assert is_blocked == (np.linalg.norm(point - user) > sight_m[0, 0])


def test_a_building_costs_a_user_its_loss_and_never_hides_the_uav_from_an_eavesdropper():
    plain = replace(scene([], []), users=(User("u", (0, 0), 1),), eavesdroppers=(Eavesdropper("e", (0, 5)),))
    walled = replace(plain, buildings=WALL, radio=replace(plain.radio, blocked_loss_db=20))
    (own, heard), (before, heard_before) = (Channel(s).snrs(0, np.array([(0.0, 0), (90, 0)])) for s in (walled, plain))
    assert (own / before, heard / heard_before) == (pytest.approx([1, 0.01]), pytest.approx([1, 1]))


@pytest.mark.parametrize(
    ("x_m", "roof_m", "is_valid"), [(4.9, 46, True), (5.1, 46, False), (15, 45, True), (15, 45.1, False)]
)
def test_a_plan_keeps_the_clearance_across_and_above(x_m, roof_m, is_valid):
    scenario = replace(scene([], [], end="free"), buildings=[house(10, -50, 20, 50, roof_m)])
    scenario = replace(scenario, uav=replace(scenario.uav, max_acceleration_mps2=None, max_speed_mps=99))
    found = verify(scenario, Plan(0.5, np.array([(0, 0), (x_m, 0)]), (None, None)))
    assert found == ([] if is_valid else ["flies within building_clearance_m of buildings[0]"])


def test_a_scenario_copies_its_buildings_and_gives_them_back():
    listed = [house(10, -50, 20, 50, 20)]
    scenario = replace(scene([], []), buildings=listed)
    listed.clear()
    assert (list(scenario.buildings), scenario == replace(scenario, buildings=WALL)) == (list(WALL), True)
    with pytest.raises(InputError, match="each a Building"):
        replace(scenario, buildings=["house"])
