"""The UAV keeps `building_clearance_m` from each user's disc, beside it or above it."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Descent, solve, verify
from secure_uav.model.geometry import lengths
from secure_uav.model.plan import path_of
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete
from support.scenarios import hard_input, with_uav

ON_A_ROOF = hard_input("user_on_roof")


def with_user(scenario, **changes):
    return replace(scenario, users=(replace(scenario.users[0], **changes),))


def gap_m(scenario, times_s, positions):
    """The least distance from the first user: from its disc or above its height, whichever is more."""
    user = scenario.users[0]
    across_m = lengths(positions[:, :2] - user.position - np.outer(times_s, user.velocity_mps)) - user.uncertainty_m
    heights_m = positions[:, 2] if positions.shape[1] > 2 else scenario.uav.altitude_m
    return np.maximum(across_m, heights_m - user.height_m).min()


SCENES = {
    "on a roof": with_user(ON_A_ROOF, position=(100, -20)),
    "with a wide disc": replace(with_user(ON_A_ROOF, uncertainty_m=4), eavesdroppers=()),
    "passed on the way": with_uav(replace(with_user(ON_A_ROOF, size_bytes=1e4), eavesdroppers=()), end=(200, 0)),
    "under a low flight": with_uav(
        with_user(replace(ON_A_ROOF, eavesdroppers=()), height_m=1.5), altitude_m=4, end=(200, 0)
    ),
    "under a descent": with_uav(with_user(ON_A_ROOF, height_m=0, position=(100, -40)), descent=Descent(2)),
    "on a roof under a descent": with_uav(
        with_user(ON_A_ROOF, position=(100, -20)), altitude_m=40, descent=Descent(10)
    ),
    "on a ship that will reach the start": with_uav(
        replace(with_user(ON_A_ROOF, velocity_mps=(-0.2, 0), max_speed_mps=0.3), eavesdroppers=()), end=(200, 0)
    ),
    "on a crane that moves": with_uav(
        replace(with_user(ON_A_ROOF, velocity_mps=(0, 0.3), max_speed_mps=0.5, position=(100, -3)), eavesdroppers=()),
        end=(200, 0),
    ),
}


@pytest.mark.parametrize("method", ["fast", "hover"])
@pytest.mark.parametrize("name", SCENES)
def test_a_plan_keeps_clear_and_serves(name, method):
    scenario = SCENES[name]
    plan = solve(scenario, method)
    assert (plan.unserved, verify(scenario, plan)) == ({}, [])
    assert gap_m(scenario, plan.slot_s * np.arange(plan.slots), path_of(scenario, plan)) >= 5 - 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENES)
def test_a_flight_keeps_clear_and_serves(name):
    scenario = SCENES[name]
    assert_secure_and_complete(scenario, log := ClosedLoop(scenario).run())
    assert gap_m(scenario, log.times_s, log.positions) >= 5 - 0.2 * bool(scenario.uav.descent)


def test_a_start_beside_such_a_user_is_no_error():
    assert not solve(with_user(replace(ON_A_ROOF, eavesdroppers=()), position=(3, 0))).unserved


def test_it_comes_no_nearer_even_if_that_alone_would_give_secrecy():
    loop = ClosedLoop(ON_A_ROOF)
    found = assert_secure_and_complete(ON_A_ROOF, log := loop.run(), may_miss=["u1"])
    assert gap_m(ON_A_ROOF, log.times_s, log.positions) >= 5
    assert (found.duration_s < 60, "it stands so high" in loop.executor.status().unserved["u1"].words) == (True, True)
