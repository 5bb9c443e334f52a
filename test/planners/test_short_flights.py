from dataclasses import replace

import pytest

from random_scenarios import random_crowd
from secure_uav import solve, verify
from secure_uav.planners import flight_time
from support.scenarios import later, named, with_uav


def served(scenario, seconds, method="fast"):
    scenario = with_uav(scenario, max_flight_time_s=seconds)
    plan = solve(scenario, method)
    assert verify(scenario, plan) == []
    return len(scenario.users) - len(plan.unserved)


def test_the_users_and_their_order_are_chosen_together():
    assert served(named("short_battery"), 250) >= 26


@pytest.mark.parametrize(("seed", "method"), [(0, "fast"), (1, "fast"), (2, "hover")])
def test_more_time_never_serves_fewer(seed, method):
    scenario = random_crowd(seed, 8)
    whole_s = solve(scenario, method).latency_s
    counts = [served(scenario, whole_s * tenths / 10, method) for tenths in range(3, 11)]
    assert counts == sorted(counts)
    assert (counts[0] < 6, counts[-1]) == (True, 8)


def test_a_crowd_is_thinned_to_what_fits():
    scenario = random_crowd(0, 150)
    plan = solve(with_uav(scenario, max_flight_time_s=600))
    assert (0.9 * 600 < plan.latency_s <= 600, 75 < len(set(plan.schedule)) < 150) == (True, True)


def test_a_replan_keeps_its_users_unless_it_can_serve_more(monkeypatch):
    scenario = with_uav(random_crowd(0, 14), max_flight_time_s=70)
    previous = solve(scenario)
    rest = with_uav(later(scenario, previous, 10), max_flight_time_s=67)
    monkeypatch.setattr(flight_time.Selection, "refined", lambda _, choice: choice.users)  # a cold one would be worse
    unserved = solve(rest, previous=previous).unserved
    assert unserved.keys() == previous.unserved.keys() or len(unserved) < len(previous.unserved)
    assert not solve(replace(rest, uav=replace(rest.uav, max_flight_time_s=500)), previous=previous).unserved


@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_to_choose_among_a_crowd_it_turns_home_early(monkeypatch, seed):
    monkeypatch.delattr(flight_time, "Selection")
    scenario = with_uav(random_crowd(seed, 100), max_flight_time_s=900)
    plan = solve(scenario, time_limit_s=0)
    assert (verify(scenario, plan), plan.latency_s > 800, 30 < len(plan.unserved) < 70) == ([], True, True)
