from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from random_scenarios import random_crowd
from secure_uav import Airspace, Circle, User, solve, verify
from secure_uav.planners import task
from secure_uav.planners.fast import planner, stages, sweeps
from support.scenarios import later, named, with_uav

CROWD = random_crowd(0, 80)


@cache
def first_plan(method="fast"):
    return solve(CROWD, method)


@pytest.fixture
def pieces(monkeypatch):
    """The number of users in each piece that is planned."""
    sizes = []
    monkeypatch.setattr(sweeps, "plan_at_once", lambda part: sizes.append(len(part.spots)) or stages.plan_at_once(part))
    return sizes


def test_two_hundred_users_are_planned_a_few_dozen_at_a_time(pieces):
    plan = solve(named("scale_k200"))
    assert (plan.unserved, plan.slots <= 2788, max(pieces) < 50) == ({}, True, True)


def walking(scenario):
    return replace(
        scenario, users=tuple(replace(u, velocity_mps=(0.3, k % 3 / 5)) for k, u in enumerate(scenario.users))
    )


@pytest.mark.parametrize(
    "scenario",
    [
        random_crowd(1, 70),
        with_uav(random_crowd(2, 70), max_acceleration_mps2=None, start_velocity_mps=(5, 0)),
        replace(random_crowd(3, 70), eavesdroppers=random_crowd(3, 70).eavesdroppers[:1]),
        replace(random_crowd(4, 70), airspace=Airspace((Circle((500, 500), 90), Circle((900, 1000), 120)))),
        with_uav(walking(random_crowd(6, 64)), max_flight_time_s=1000),
    ],
    ids=["free end", "no acceleration limit", "served from afar", "zones", "walking"],
)
def test_pieces_are_about_as_good_as_one_solve(monkeypatch, scenario):
    plan = solve(scenario)
    monkeypatch.setattr(planner, "MOST_AT_ONCE", 100)
    monkeypatch.setattr(stages, "other_orders", lambda *_: [])
    whole = solve(scenario)
    assert (verify(scenario, plan), plan.unserved.keys()) == ([], whole.unserved.keys())
    assert plan.slots < 1.08 * whole.slots


def moved(users, index, east_m):
    (x, y), users = users[index].position, list(users)
    users[index] = replace(users[index], position=(x + east_m, y))
    return tuple(users)


@pytest.mark.parametrize(
    ("change", "most_pieces"),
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
def test_a_replan_touches_only_the_pieces_that_no_longer_hold(request, change, most_pieces):
    scenario, previous = change(CROWD), first_plan()
    pieces = request.getfixturevalue("pieces")
    plan = solve(scenario, previous=previous)
    assert (verify(scenario, plan), plan.unserved) == ([], {})
    assert len(pieces) <= most_pieces
    assert plan.slots < previous.slots + 250


def test_a_replan_does_not_keep_a_plan_that_is_far_too_long():
    assert solve(CROWD, previous=first_plan("hover")).slots < 1.2 * first_plan().slots
    smaller = replace(CROWD, users=tuple(replace(user, size_bytes=user.size_bytes / 4) for user in CROWD.users))
    assert solve(smaller, previous=first_plan()).slots < 1.2 * solve(smaller).slots


@pytest.mark.parametrize("checks", np.geomspace(1, 30_000, 6).astype(int).tolist())
def test_whenever_the_time_runs_out_everyone_is_still_served(monkeypatch, checks):
    asked = []
    monkeypatch.setattr(task.Deadline, "passed", lambda _: asked.append(1) or len(asked) > checks)
    plan = solve(CROWD, time_limit_s=1000)
    assert (verify(CROWD, plan), plan.unserved) == ([], {})
