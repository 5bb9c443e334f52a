"""Plans and flights among buildings."""

from dataclasses import replace

import numpy as np
import pytest

from random_towns import town_mission
from secure_uav import Eavesdropper, InputError, Scenario, Uav, User, solve
from secure_uav.mission.status import Outcome
from secure_uav.model.solve_status import SolveCode
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import completes
from support.scenarios import RADIO, named, with_simulation, with_uav
from support.towns import house

UAV = Uav((0, 0), 40, 12, max_acceleration_mps2=3, uncertainty_m=1)
OPEN = Scenario(0.5, UAV, RADIO, (User("u", (200, 0), 1.5e7),), (Eavesdropper("e", (200, 500)),))
WALL = house(185, -100, 195, 100, 25)


def test_the_shipped_town_is_served_along_its_streets():
    plan = solve(named("town_streets"))
    assert (plan.slots <= 267, plan.unserved, plan.status.code) == (True, {}, SolveCode.SOLVED)


@pytest.mark.parametrize("method", ["fast", "hover"])
def test_a_user_behind_a_wall_is_served_only_from_where_it_sees_the_uav(method):
    plan = solve(replace(OPEN, buildings=[WALL]), method)
    assert plan.waypoints[np.array(plan.schedule) == "u", 0].min() > 200 - 5 * 40 / 25
    assert solve(OPEN).waypoints[:, 0].max() < 150


def test_a_tower_is_flown_round_with_its_clearance_and_a_start_beside_one_is_refused():
    tower = house(40, -30, 60, 30, 36)
    scenario = replace(OPEN, eavesdroppers=(Eavesdropper("e", (0, 90)),), buildings=[tower])
    loop = ClosedLoop(scenario)
    completes(loop)
    points = loop.log().positions[:, :2]
    assert (points[:, 0].max() > 60, tower.footprint.depth(points).max() < -5 - UAV.uncertainty_m) == (True, True)
    with pytest.raises(InputError, match=r"uav.start .* within building_clearance_m of buildings\[0\]"):
        solve(replace(OPEN, buildings=[house(3, -30, 60, 30, 36)]))


def test_a_user_whom_the_buildings_leave_no_secrecy_has_that_reason():
    users = (User("indoors", (190, 0), 1e6), User("alley", (100, 0), 1e6), User("exposed", (200, 500), 1e6, gain_db=-9))
    towers = [
        house(80, -20, 98, 20, 90),
        house(102, -20, 120, 20, 90),
        house(80, 2, 120, 20, 90),
        house(80, -20, 120, -2, 90),
    ]
    reasons = solve(replace(OPEN, users=users, buildings=[WALL, *towers])).reasons
    assert {name: (why.code.name, why.figures.get("is_indoors")) for name, why in reasons.items()} == {
        "indoors": ("BLOCKED", True),
        "alley": ("BLOCKED", False),
        "exposed": ("NO_SECRECY", None),
    }


def test_the_gate_sends_nothing_into_a_wall_even_to_a_user_who_walks_behind_it():
    scenario = replace(OPEN, users=(User("u", (200, 130), 3e7, max_speed_mps=3),), buildings=[WALL])
    loop = ClosedLoop(with_simulation(scenario, tracks={"u": ((0, 200, 130), (20, 200, 70))}))
    completes(loop)
    assert not loop.log().lost.any()


@pytest.mark.slow
def test_a_user_who_walks_towards_a_building_is_not_taken_to_go_through_it():
    users, eves = (User("u", (300, -20), 1e7, 1, 1.5),), (Eavesdropper("e", (150, 60)),)
    scenario = replace(OPEN, users=users, eavesdroppers=eves, buildings=[house(270, 0, 330, 300, 15)])
    scenario = with_simulation(scenario, tracks={"u": ((0, 300, -20), (11, 300, -5), (60, 240, -5))})
    assert completes(ClosedLoop(with_uav(scenario, max_flight_time_s=120))).duration_s < 55


def test_behind_a_wall_that_the_map_lacks_it_tries_from_above_before_it_gives_up():
    scenario = replace(OPEN, radio=replace(RADIO, receipts=True))
    loop = ClosedLoop(with_simulation(scenario, unmapped_buildings=[WALL]))
    assert (completes(loop).duration_s < 75, loop.log().lost.max()) == (True, 1)

    loop = ClosedLoop(with_simulation(scenario, unmapped_buildings=[house(190, -10, 210, 10, 9)]))  # under a roof
    log = loop.run()
    assert (loop.executor.status().outcome, log.positions[:, 0].max() > 190) == (Outcome.NO_RECEIPTS, True)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("seed", range(4))
def test_random_towns_are_flown_with_no_fault(seed):
    scenario = town_mission(seed)
    assert audit(scenario, ClosedLoop(scenario).run()).violations == ()
