from dataclasses import replace

import pytest

import wide
from random_scenarios import random_crowd
from secure_uav import Airspace, Circle, solve, verify
from secure_uav.planners.orienteering import bisection
from secure_uav.planners.task import TooLongError
from support.scenarios import box, hard_input, later, named, scene, with_uav


def served(scenario, seconds, method="fast"):
    scenario = with_uav(scenario, max_flight_time_s=seconds)
    plan = solve(scenario, method)
    assert verify(scenario, plan) == []
    return len(scenario.users) - len(plan.unserved)


@pytest.mark.slow
def test_the_users_and_their_order_are_chosen_together():
    assert served(named("short_battery"), 250) >= 26


@pytest.mark.slow
def test_users_who_hear_from_afar_are_served_though_a_tour_of_them_would_take_four_times_too_long():
    assert served(named("short_battery"), 80) >= 16


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("seed", "method"), [(0, "fast"), (1, "fast"), (2, "hover")])
def test_more_time_never_serves_fewer(seed, method):
    scenario = random_crowd(seed, 8)
    whole_s = solve(scenario, method).latency_s
    counts = [served(scenario, whole_s * tenths / 10, method) for tenths in range(3, 11)]
    assert counts == sorted(counts)
    assert (counts[0] < 6, counts[-1]) == (True, 8)


@pytest.mark.slow
def test_a_crowd_is_thinned_to_what_fits():
    scenario = random_crowd(0, 150)
    plan = solve(with_uav(scenario, max_flight_time_s=600))
    assert (0.9 * 600 < plan.latency_s <= 600, 75 < len(set(plan.schedule)) < 150) == (True, True)


def test_a_replan_keeps_its_users_unless_it_can_serve_more(monkeypatch):
    scenario = with_uav(random_crowd(0, 14), max_flight_time_s=70)
    previous = solve(scenario)
    rest = with_uav(later(scenario, previous, 10), max_flight_time_s=67)
    monkeypatch.setattr(
        bisection.Selection, "refined", lambda _, choice, wanted: choice.users
    )  # a cold one would be worse
    unserved = solve(rest, previous=previous).unserved
    assert unserved.keys() == previous.unserved.keys() or len(unserved) < len(previous.unserved)
    assert not solve(replace(rest, uav=replace(rest.uav, max_flight_time_s=500)), previous=previous).unserved


@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_to_choose_among_a_crowd_it_turns_home_early(monkeypatch, seed):
    monkeypatch.delattr(bisection, "Selection")
    scenario = with_uav(random_crowd(seed, 100), max_flight_time_s=900)
    plan = solve(scenario, time_limit_s=0)
    assert (verify(scenario, plan), plan.latency_s > 800, 30 < len(plan.unserved) < 70) == ([], True, True)


@pytest.mark.parametrize(
    ("name", "method", "most_s"),
    [
        ("far_user", "fast", 526),
        ("just_fits", "fast", 516),
        ("far_zone", "fast", 119 * 1.5),
        ("more_time", "hover", 380),
    ],
)
def test_everyone_is_served_however_far_or_tight(name, method, most_s):
    plan = solve(hard_input(name), method)
    assert (plan.unserved, plan.latency_s <= most_s) == ({}, True)


def test_a_zone_that_is_far_away_changes_nothing():
    assert solve(hard_input("far_zone")) == solve(replace(hard_input("far_zone"), airspace=Airspace()))


def test_a_far_zone_counts_if_a_near_one_leads_there():
    wall, plug = box(100, -9000, 110, 9000), Circle((105, 9100), 150)
    plan = solve(replace(scene([], end=(200, 0), start=(0, 3000)), airspace=Airspace((wall, plug))))
    assert plan.waypoints[:, 1].max() > 9249


@pytest.mark.slow
def test_a_long_mission_among_movers_takes_little_work():
    plan = solve(hard_input("slow_solve"))
    assert (len(plan.unserved) <= 5, plan.status.iterations < 2000) == (True, True)


@pytest.mark.slow(quick=10)
@pytest.mark.parametrize("seed", range(60))
def test_wide_scenes_keep_the_promises(seed):
    assert wide.plan(seed)[0] == []


def test_whom_hover_serves_fast_serves_though_its_optimiser_fails(monkeypatch):
    def give_up(task):
        raise TooLongError(1e4)

    monkeypatch.setattr("secure_uav.planners.fast.planner._optimised", give_up)
    scenario = with_uav(random_crowd(0, 8), max_flight_time_s=120)
    plan = solve(scenario)
    assert (plan.unserved.keys(), plan.status.code.name) == (solve(scenario, "hover").unserved.keys(), "HOVERING")
    assert 0 < len(plan.unserved) < 8
