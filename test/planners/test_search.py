import math
import sys
import time
from dataclasses import replace

import pytest

from random_scenarios import random_crowd, random_scenario, with_random_velocities
from secure_uav import InputError, solve, verify
from secure_uav.planners.budget import Budget
from secure_uav.planners.fast import search, workers
from secure_uav.planners.solve import solve_within
from secure_uav.planners.task import survey
from support.scenarios import named, scene


def with_search(scenario, tries, seed=0):
    return solve_within(Budget(), scenario, "fast", None, lambda task, plan: search.searched(task, plan, seed, tries))


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("users", [20, 80])
def test_the_search_shortens_a_poor_plan_and_does_the_same_each_time(users):
    scenario = random_crowd(0, users)
    task, poor = survey(scenario), solve(scenario, "hover")
    plan = search.searched(task, poor, seed=1, tries=8)
    assert (verify(scenario, plan), plan.slots < 0.9 * poor.slots) == ([], True)
    assert search.searched(task, poor, seed=1, tries=8) == plan


@pytest.mark.parametrize(
    "scenario",
    [
        scene([]),
        named("unservable_k4"),
        *map(random_scenario, range(4)),
        *(with_random_velocities(random_scenario(seed), seed) for seed in range(2)),
    ],
)
def test_the_search_never_loses(scenario):
    plan, searched = solve(scenario), with_search(scenario, 10)
    assert (searched.slots <= plan.slots, searched.unserved) == (True, plan.unserved)


def test_the_search_ends_when_no_order_is_left():
    task, poor = survey(named("paper")), solve(named("paper"), "hover")
    assert (poor.slots, search.searched(task, poor, 0, math.inf).slots) == (55, 42)


def test_a_worker_searches_beside_the_caller():
    task, poor = survey(named("field_k5")), solve(named("field_k5"), "hover")
    at_once = replace(task, budget=Budget(time.monotonic() + 120))
    own, theirs = workers._run([(at_once, poor)] * 2)
    assert own.slots == theirs.slots < 0.7 * poor.slots


@pytest.mark.parametrize("program", ["/no/such/python", "false", "echo"])
def test_a_worker_that_fails_costs_only_its_share(monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    task, poor = survey(named("paper"), budget=Budget().at_most(100)), solve(named("paper"), "hover")
    assert [plan.slots for plan in workers._run([(task, poor)] * 2)] == [42, 55]


def test_the_segments_of_the_cores_join_up(monkeypatch):
    monkeypatch.setattr(workers.os, "sched_getaffinity", lambda _: range(3))
    monkeypatch.setattr(workers, "_run", lambda jobs: [search.searched(*job, 0, 6) for job in jobs])
    scenario = random_crowd(0, 80)
    poor = solve(scenario, "hover")
    plan = workers.searched_on_every_core(survey(scenario), poor)
    assert (verify(scenario, plan), plan.slots < 0.6 * poor.slots) == ([], True)


def test_the_time_limit_caps_the_search():
    assert not solve(named("field_k20"), time_limit_s=0.3, search_s=1e6).unserved


@pytest.mark.parametrize("seconds", [-1, math.nan, math.inf, "10", None])
def test_a_search_time_that_is_none_is_refused(seconds):
    with pytest.raises(InputError, match="search_s"):
        solve(named("paper"), search_s=seconds)


def test_only_fast_searches():
    with pytest.raises(InputError, match="hover cannot search"):
        solve(named("paper"), "hover", search_s=1)
