"""Deadlines: the most priority on time, and then the shortest mission."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from random_deadlines import scene_with_deadlines
from random_scenarios import random_crowd
from secure_uav import solve, verify
from secure_uav.model.deadlines import completions_s
from secure_uav.planners.ordering.time_windows import TimeWindows
from secure_uav.planners.trajectory import backend
from support.scenarios import later, named, scene, with_uav, with_users

EAVESDROPPERS = [(0, 60), (0, -60), (200, 90), (-200, -90)]
OPPOSITE = scene([(400, 0), (-400, 0), (150, 0)], EAVESDROPPERS, altitude_m=25)


@pytest.mark.slow(quick=12)
@pytest.mark.parametrize("seed", range(48))
def test_deadlines_that_a_known_plan_keeps_are_kept(seed):
    _, scenario, _ = scene_with_deadlines(seed)
    plan = solve(scenario)
    assert (verify(scenario, plan), plan.late, plan.unserved) == ([], {}, {})


@pytest.mark.parametrize("method", ["fast", "hover"])
@pytest.mark.parametrize("first", [0, 1])
def test_whoever_is_due_comes_first(method, first):
    scenario = with_users(OPPOSITE, deadline_s=[45 if user == first else None for user in range(3)])
    plan = solve(scenario, method)
    assert (plan.late, completions_s(scenario, plan)[f"u{first}"] <= 45) == ({}, True)


def test_deadlines_are_kept_without_the_kernel(monkeypatch):
    monkeypatch.setattr(backend, "KERNELS", {})
    assert solve(named("due_urgent")).late == {}


@pytest.mark.parametrize("name", ["field_k10", "moving_hikers"])
def test_deadlines_that_bind_nobody_and_equal_priorities_change_nothing(name):
    count = len((scenario := named(name)).users)
    assert solve(with_users(scenario, deadline_s=[3000] * count, priority=[7] * count)) == solve(scenario)


@pytest.mark.parametrize("method", ["fast", "hover"])
@pytest.mark.parametrize(("priorities", "late"), [((3, 1, 1), "u1"), ((1, 3, 1), "u0"), ((1, 1.01, 9), "u0")])
def test_of_two_deadlines_that_conflict_the_greater_priority_is_kept(method, priorities, late):
    plan = solve(with_users(OPPOSITE, deadline_s=[45, 45, None], priority=priorities), method)
    assert (list(plan.late), plan.unserved) == ([late], {})
    assert plan.earliest_s[late] < 45
    assert "the others then come too late" in plan.late[late]


def test_a_hopeless_deadline_spoils_no_other_and_costs_no_time():
    scenario = named("due_hopeless")
    without = with_users(scenario, deadline_s=[None if user.id == "u2" else user.deadline_s for user in scenario.users])
    plan = solve(scenario)
    assert (list(plan.late), plan.unserved) == (["u2"], {})
    assert plan.slots <= solve(without).slots + 1


@pytest.mark.slow(quick=2)
@pytest.mark.parametrize("name", ["due_hopeless", "modem_wifi", "town_courtyards", "moving_hikers", "airspace_k6"])
def test_the_earliest_time_that_is_named_can_be_had(name):
    scenario = named(name).without_deadlines()
    last = max((done_s := completions_s(scenario, solve(scenario))), key=done_s.get)

    def due_at(deadline_s):
        return solve(with_users(scenario, deadline_s=[deadline_s if u.id == last else None for u in scenario.users]))

    earliest_s = due_at(0.01).earliest_s[last]
    assert earliest_s < done_s[last]
    assert (due_at(earliest_s).late, list(due_at(0.7 * earliest_s).late)) == ({}, [last])


def test_serving_everyone_comes_before_any_deadline():
    scenario = named("due_urgent")
    shortest = solve(scenario.without_deadlines())
    assert solve(scenario).slots > shortest.slots + 50
    plan = solve(with_uav(scenario, max_flight_time_s=shortest.latency_s + 2))
    assert (plan.unserved, list(plan.late)) == ({}, ["u1"])


def test_a_method_that_knows_no_deadlines_lists_whom_it_serves_late():
    scenario = with_users(named("paper"), deadline_s=[0.3, None])
    assert list(solve(scenario, "circle").late) == [scenario.users[0].id]


def test_a_replan_keeps_the_deadlines_from_the_earlier_plan():
    plan = solve(scenario := named("due_many"))
    rest = later(scenario, plan, 40).after(20)
    warm, cold = solve(rest, previous=plan), solve(rest)
    assert (warm.late, warm.slots <= plan.slots - 40 + 1) == ({}, True)
    assert warm.status.iterations < cold.status.iterations / 2


def test_a_search_keeps_them_too():
    plan, searched = (solve(named("due_many"), search_s=seconds) for seconds in (0, 0.3))
    assert (searched.late, searched.slots <= plan.slots) == ({}, True)


def test_with_no_time_to_plan_the_plan_is_valid_and_tells_who_is_late():
    assert verify(named("due_many"), solve(named("due_many"), time_limit_s=0)) == []


def test_short_slots_are_planned_in_longer_ones_and_still_in_time():
    assert solve(replace(named("due_urgent"), slot_s=0.02)).late == {}


@pytest.mark.slow
def test_a_crowd_serves_its_few_urgent_users_first():
    crowd = random_crowd(3, 90)
    done_s = completions_s(crowd, solve(crowd))
    urgent = sorted(done_s, key=done_s.get)[30::25]
    deadlines_s = {name: 0.25 * max(done_s.values()) * (1 + 0.6 * rank) for rank, name in enumerate(urgent)}
    plan = solve(with_users(crowd, deadline_s=[deadlines_s.get(user.id) for user in crowd.users]))
    assert (plan.late, plan.unserved, plan.latency_s < 1.4 * max(done_s.values())) == ({}, {}, True)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_on_legs_finds_as_much_priority_on_time_as_trying_every_order(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (8, 2))
    legs = np.linalg.norm(points[:, None] - points, axis=2)
    windows = TimeWindows(legs, rng.uniform(50, 250, 6), rng.choice([1.0, 2, 5], 6), 1e4)
    best = windows.costs(np.array(list(permutations(range(6))))).min()
    starts = [tuple(rng.permutation(6)) for _ in range(3)]
    assert windows.costs(np.array([windows.best(starts, lambda: False)]))[0] < best + 1e3
