"""Plans for parties that have a velocity."""

import math
from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_scenario, with_random_link, with_random_velocities
from secure_uav import Eavesdropper, InputError, Plan, User, solve, verify
from support.scenarios import scene, with_uav


def among(users, eves=(), **uav):
    return replace(scene([], **uav), users=tuple(users), eavesdroppers=tuple(eves))


def test_each_slot_is_judged_at_its_own_time():
    scenario = among([User("u", (0, 0), 1e5)], [Eavesdropper("e", (100, 0), 5, velocity_mps=(-10, 0))])

    def served_in(slot):
        return Plan(0.5, np.zeros((41, 2)), tuple("u" if n == slot else None for n in range(41)))

    assert (verify(scenario, served_in(0)), verify(scenario, served_in(40))) == ([], [])
    assert "no secrecy" in verify(scenario, served_in(20))[0]


@pytest.mark.parametrize(("method", "longest_s"), [("fast", 70), ("hover", 95)])
def test_a_car_is_met_on_its_road(method, longest_s):
    car = User("car", (-600, 400), 2e7, velocity_mps=(20, 0))
    scenario = among([car], [Eavesdropper("e", (0, 150))])
    plan = solve(scenario, method)
    assert (plan.unserved, plan.latency_s < longest_s, abs(plan.waypoints[:, 0]).max() < 300) == ({}, True, True)


@pytest.mark.parametrize("leaver", [0, 1])
def test_whoever_is_leaving_is_served_first(leaver):
    users = [User(f"u{k}", (x, 0), 1e7, velocity_mps=(x / 50 * (k == leaver), 0)) for k, x in enumerate((250, -250))]
    plan = solve(among(users, [Eavesdropper("e", (0, 0), 150)]))
    assert next(filter(None, plan.schedule)) == f"u{leaver}"


def test_a_user_is_served_once_the_eavesdropper_on_top_of_it_has_passed():
    users, eve = [User("u", (100, 0), 1e7)], Eavesdropper("e", (100, 0), 40)
    assert solve(among(users, [eve])).unserved
    assert not solve(among(users, [replace(eve, velocity_mps=(0, 3))])).unserved


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_random_scenes(seed):
    scenario = with_random_velocities(random_scenario(seed, most_users=9), seed)
    scenario = with_uav(with_random_link(scenario, seed) if seed % 2 else scenario, max_flight_time_s=600)
    fast, hover = solve(scenario), solve(scenario, "hover")
    assert (len(fast.unserved), fast.slots) <= (len(hover.unserved), hover.slots)
    again = solve(scenario, previous=fast)
    assert (len(again.unserved), again.slots) <= (len(fast.unserved), math.ceil(1.05 * fast.slots) + 1)


@pytest.mark.parametrize("method", ["penalty", "relaxation", "circle"])
def test_the_papers_methods_refuse_a_velocity(method):
    with pytest.raises(InputError, match="cannot honour velocity_mps"):
        solve(among([User("u", (100, 0), 1e6, velocity_mps=(1, 0))]), method)
