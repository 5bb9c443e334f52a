from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from random_scenarios import random_crowd
from secure_uav import Airspace, Circle, User, solve, verify
from secure_uav.planners.budget import Budget
from secure_uav.planners.fast import rolling_horizon, stops
from secure_uav.planners.ordering.still import StillTours
from secure_uav.planners.tuning import Segments
from support.scenarios import later, named, with_uav

CROWD = random_crowd(0, 80)


@cache
def first_plan(method="fast"):
    return solve(CROWD, method)


@pytest.fixture
def segments(monkeypatch):
    """The number of users in each segment that is planned."""
    sizes = []
    monkeypatch.setattr(
        rolling_horizon, "plan_with_stops", lambda part: sizes.append(part.user_count) or stops.plan_with_stops(part)
    )
    return sizes


@pytest.mark.slow
def test_two_hundred_users_are_planned_a_few_dozen_at_a_time(segments):
    plan = solve(named("scale_k200"))
    assert (plan.unserved, plan.slots <= 2788, max(segments) < 50) == ({}, True, True)


def walking(scenario):
    return replace(
        scenario, users=tuple(replace(u, velocity_mps=(0.3, k % 3 / 5)) for k, u in enumerate(scenario.users))
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        random_crowd(1, 70),
        with_uav(random_crowd(2, 70), max_acceleration_mps2=None, start_velocity_mps=(5, 0)),
        replace(random_crowd(3, 70), eavesdroppers=random_crowd(3, 70).eavesdroppers[:1]),
        replace(random_crowd(4, 70), airspace=Airspace((Circle((500, 500), 90), Circle((900, 1000), 120)))),
    ],
    ids=["free end", "no acceleration limit", "served from afar", "zones"],
)
def test_segments_are_about_as_good_as_one_solve(monkeypatch, scenario):
    plan = solve(scenario)
    monkeypatch.setattr(Segments, "MOST_USERS_AT_ONCE", 100)
    monkeypatch.setattr(StillTours, "alternatives", lambda *_: [])
    whole = solve(scenario)
    assert (verify(scenario, plan), plan.unserved.keys()) == ([], whole.unserved.keys())
    assert plan.slots < 1.08 * whole.slots


@pytest.mark.slow
def test_among_walkers_too(monkeypatch):
    """Either can fall into a poor local optimum on one scene, so their totals are compared."""
    scenarios = [with_uav(walking(random_crowd(seed, 64)), max_flight_time_s=1000) for seed in range(6, 10)]
    in_segments = [solve(scenario) for scenario in scenarios]
    monkeypatch.setattr(Segments, "MOST_USERS_AT_ONCE", 100)
    assert not any(plan.unserved for plan in in_segments)
    assert sum(plan.slots for plan in in_segments) < 1.05 * sum(solve(scenario).slots for scenario in scenarios)


def moved(users, index, east_m):
    (x, y), users = users[index].position, list(users)
    users[index] = replace(users[index], position=(x + east_m, y))
    return tuple(users)


@pytest.mark.parametrize(
    ("change", "most_segments"),
    [
        (lambda s: s, 0),
        (lambda s: replace(s, users=moved(s.users, 7, 40)), 2),
        (lambda s: replace(s, users=(*s.users, User("new", (400, 20), 2e7))), 1),
        (lambda s: replace(s, users=s.users[1:]), 1),
        (lambda s: later(s, first_plan(), 90), 1),
        (lambda s: with_uav(s, end=(0, 0)), 1),
        (lambda s: replace(s, airspace=Airspace((Circle(tuple(first_plan().waypoints[400]), 20),))), 2),
    ],
    ids=["same", "moved", "added", "removed", "partly flown", "other end", "a zone in the way"],
)
def test_a_replan_touches_only_the_segments_that_no_longer_hold(request, change, most_segments):
    scenario, previous = change(CROWD), first_plan()
    segments = request.getfixturevalue("segments")
    plan = solve(scenario, previous=previous)
    assert (verify(scenario, plan), plan.unserved) == ([], {})
    assert len(segments) <= most_segments
    assert plan.slots < previous.slots + 250


@pytest.mark.slow
def test_a_replan_does_not_keep_a_plan_that_is_far_too_long():
    assert solve(CROWD, previous=first_plan("hover")).slots < 1.2 * first_plan().slots
    smaller = replace(CROWD, users=tuple(replace(user, size_bytes=user.size_bytes / 4) for user in CROWD.users))
    assert solve(smaller, previous=first_plan()).slots < 1.2 * solve(smaller).slots


@pytest.mark.parametrize("checks", np.geomspace(1, 5000, 6).astype(int).tolist())
def test_whenever_the_time_runs_out_everyone_is_still_served(monkeypatch, checks):
    asked = []
    monkeypatch.setattr(Budget, "is_spent", lambda _: asked.append(1) or len(asked) > checks)
    plan = solve(CROWD, time_limit_s=1000)
    assert (len(asked) > checks, plan.unserved) == (True, {})
