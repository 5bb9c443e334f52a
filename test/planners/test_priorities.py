"""When the flight time is short, the plan serves the most priority."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from random_scenarios import random_crowd, with_random_velocities
from secure_uav import solve
from support.scenarios import named, scene, with_uav, with_users

ARMS = scene([(300, 0), (320, 40), (-330, 0)], [(0, 60), (0, -60)], altitude_m=25, max_flight_time_s=65)


def served(scenario, method="fast"):
    plan = solve(scenario, method)
    return sum(user.priority for user in scenario.users if user.id not in plan.unserved)


@pytest.mark.parametrize(("priority", "left_out"), [(1.9, {"u2"}), (2.1, {"u0", "u1"}), (1e6, {"u0", "u1"})])
def test_one_user_outweighs_two_just_if_its_priority_does(priority, left_out):
    assert solve(with_users(ARMS, priority=[1, 1, priority])).unserved.keys() == left_out


@pytest.mark.parametrize(("deadline_s", "left_out"), [(40, {"u0", "u1"}), (2, {"u2"})])
def test_between_equal_priorities_a_deadline_that_can_be_kept_decides(deadline_s, left_out):
    plan = solve(with_users(ARMS, priority=[1, 1, 2], deadline_s=[None, 500 if deadline_s < 9 else None, deadline_s]))
    assert (plan.unserved.keys(), plan.late) == (left_out, {})


def test_a_deadline_does_not_outweigh_a_priority():
    assert solve(with_users(ARMS, priority=[1, 1, 1.9], deadline_s=[None, None, 40])).unserved.keys() == {"u2"}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("seed", range(6))
def test_no_other_set_of_a_few_users_has_more(seed):
    whole = with_users(random_crowd(seed, 5), priority=np.random.default_rng(seed).choice([1, 2, 3.5, 8], 5).tolist())
    short = with_uav(whole, max_flight_time_s=0.6 * solve(with_uav(whole, end="free")).latency_s, end="free")
    sets = [users for size in range(6) for users in combinations(whole.users, size)]
    fitting = [
        users for users in sets if solve(with_uav(replace(whole, users=users), end="free")).slots <= short.max_slots
    ]
    assert served(short) == max(sum(user.priority for user in users) for users in fitting)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("kind", ["triage", "moving", "thirty"])
def test_more_priority_is_served_than_by_a_plan_that_ignores_it_or_by_hovering(kind):
    scenario = named("short_battery" if kind == "thirty" else "due_triage")
    if kind == "thirty":
        scenario = with_users(with_uav(scenario, max_flight_time_s=120), priority=[1, 1, 1, 1, 9] * 6)
    if kind == "moving":
        scenario = with_random_velocities(scenario, 1)
    blind = solve(with_users(scenario, priority=[1] * len(scenario.users)))
    assert served(scenario) > sum(user.priority for user in scenario.users if user.id not in blind.unserved)
    assert served(scenario) >= served(scenario, "hover")
