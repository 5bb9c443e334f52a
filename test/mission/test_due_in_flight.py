"""Deadlines as flown, and what the status says of them."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Plan, User, solve
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.radio.user_choice import choose_user
from secure_uav.mission.execution.states import Event
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Report, Tracker
from secure_uav.model.deadlines import completions_s
from secure_uav.model.scenario import Outages
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, completes, fly_for, fly_until
from support.scenarios import named, scene, with_simulation, with_uav, with_users

OPPOSITE = scene([(250, 0), (-250, 0)], [(0, 60), (0, -60), (150, 70), (-150, -70)], altitude_m=25, end="free")


def due(first_s, second_s, **columns):
    return with_users(OPPOSITE, deadline_s=[first_s, second_s], **columns)


def with_newcomer(scenario, at_s, deadline_s):
    scenario = replace(scenario, users=(*scenario.users, User("medic", (0, 250), 5e6, deadline_s=deadline_s)))
    return with_simulation(scenario, request_times_s={"medic": at_s})


def timing(loop, user):
    return loop.executor.status().timings[user]


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    "name", ["flight_windy", "due_urgent", "flight_walking", "modem_wifi", "town_walkers", "link_lossy"]
)
def test_the_user_whom_a_flight_serves_last_is_in_time_once_it_is_due(name):
    scenario = named(name).without_deadlines()
    done_s = completes(ClosedLoop(scenario)).completed_s
    last = max(done_s, key=done_s.get)
    hopeless = with_users(scenario, deadline_s=[0.01 if user.id == last else None for user in scenario.users])
    deadline_s = 1.3 * solve(hopeless).earliest_s[last] + 8
    assert deadline_s < done_s[last]
    hurried = with_users(scenario, deadline_s=[deadline_s if user.id == last else None for user in scenario.users])
    assert completes(ClosedLoop(hurried)).late == ()


@pytest.mark.slow
def test_plans_aim_before_the_deadline_unless_only_that_would_make_a_user_late():
    alone = ClosedLoop(replace(OPPOSITE, users=OPPOSITE.users[1:]))
    soonest_s = completes(alone).completed_s["u1"]
    greedy = PlannerSettings(deadline_reserve_s=30.0)
    assert completes(ClosedLoop(due(None, soonest_s + 1.5), greedy)).late == ()
    roomy = ClosedLoop(due(None, completions_s(OPPOSITE, solve(due(30, None)))["u1"] + 8), greedy)
    assert (found := completes(roomy)).completed_s["u1"] < found.completed_s["u0"]


@pytest.mark.slow
def test_an_urgent_request_in_flight_is_served_first():
    calm, urgent = (completes(ClosedLoop(with_newcomer(due(None, None), 4, when))).completed_s for when in (None, 30))
    assert min(calm, key=calm.get) != "medic"
    assert min(urgent, key=urgent.get) == "medic"
    assert urgent["medic"] <= 30


def test_the_status_gives_the_expected_time_and_then_the_real_one():
    loop = ClosedLoop(due(None, 40))
    fly_until(loop, lambda: loop.plans)
    expected_s = {user: timing(loop, user).expected_s - loop.start_s for user in ("u0", "u1")}
    warnings = set()
    log = loop.run(lambda status: warnings.update(each.warning for each in status.timings.values()))
    found = assert_secure_and_complete(loop.scenario, log)
    assert (warnings, found.completed_s) == ({""}, pytest.approx(expected_s, abs=1))
    real_s = {account.user: account.completed_s - loop.start_s for account in loop.executor.status().accounts}
    assert real_s == pytest.approx(found.completed_s, abs=0.3)
    assert timing(loop, "u1").expected_s - loop.start_s == pytest.approx(expected_s["u1"], abs=0.1)


def test_a_deadline_that_cannot_be_kept_is_told_at_once_and_its_user_is_still_served():
    loop = ClosedLoop(due(32, 5))
    fly_until(loop, lambda: "in danger" in loop.executor.health().warning, limit_s=2)
    assert "'u1'" in loop.executor.health().warning
    assert "the earliest possible is" in timing(loop, "u1").warning
    assert completes(loop).late == ("u1",)
    assert ("in danger" in loop.executor.health().warning, "complete at" in timing(loop, "u1").warning) == (False, True)


@pytest.mark.parametrize("cause", ["pause", "dead planner"])
def test_a_deadline_that_no_plan_serves_is_in_danger_long_before_it_passes(cause):
    scenario = with_newcomer(OPPOSITE, 3, 200)
    loop = ClosedLoop(with_simulation(scenario, outages=Outages(planner=((2, 15),) * (cause != "pause"))))
    fly_for(loop, 5)
    if cause == "pause":
        loop.executor.command(Event.PAUSE)
    fly_until(loop, lambda: "no plan serves it" in timing(loop, "medic").warning, limit_s=4)
    loop.executor.command(Event.RESUME)
    fly_until(loop, lambda: not timing(loop, "medic").warning, limit_s=20)


def test_a_short_flight_drops_the_least_priority():
    for priorities, dropped in (([1, 2], "u0"), ([2, 1], "u1")):
        scenario = with_uav(due(None, None, priority=priorities), max_flight_time_s=55)
        loop = ClosedLoop(scenario)
        loop.run()
        assert list(loop.executor.status().unserved) == [dropped]


def test_a_restart_remembers_deadlines_and_completions():
    loop = ClosedLoop(due(40, 400, priority=[1, 3]))
    fly_until(loop, lambda: any(account.completed_s for account in loop.executor.status().accounts))
    saved = loop.executor.checkpoint()
    restored = from_document(to_document(saved))
    assert (restored.users, restored.accounts) == (saved.users, saved.accounts)
    assert [user.priority for user in restored.users] == [1, 3]


def test_a_bad_priority_refuses_the_report_and_a_jump_of_the_clock_moves_the_deadline():
    tracker = Tracker()
    tracker.update(
        100, 100, [Report("a", 100, deadline_s=130), *(Report(str(p), 100, priority=p) for p in (-1, np.nan))]
    )
    tracker.shift_time(-90)
    assert ({name: report.deadline_s for name, report in tracker.reports.items()}, tracker.refusals) == ({"a": 40}, 2)


@pytest.mark.parametrize(
    ("schedule", "scheduled", "other", "late", "chosen"),
    [
        ("aaaa", {}, {}, {}, "a"),
        ("aaaa", {}, {"deadline_s": 3}, {}, "b"),
        ("aabb", {}, {"deadline_s": 9}, {}, "a"),
        ("aabb", {}, {"deadline_s": 1.2}, {}, "b"),
        ("aaaa", {}, {"deadline_s": 0.5}, {}, "a"),
        ("aaab", {}, {"deadline_s": 2}, {"b": "why"}, "a"),
        ("aaaa", {"deadline_s": 2}, {"deadline_s": 3}, {}, "a"),
        ("aaaa", {"deadline_s": 9, "priority": 2}, {"deadline_s": 3}, {}, "a"),
        ("-abb", {}, {}, {}, "a"),
        ("-abb", {}, {"deadline_s": 9}, {}, "b"),
    ],
)
def test_the_executor_prefers_whoever_is_due_and_can_still_be_in_time(schedule, scheduled, other, late, chosen):
    plan = Plan(1.0, np.zeros((4, 2)), tuple(None if user == "-" else user for user in schedule), late=late)
    timed = TimedPlan(1, 1, 0.5, plan, (0, 0), 0.5, (8.0,) * 4)
    reports = {"a": Report("a", 0, **scheduled), "b": Report("b", 0, **other)}
    assert "ab"[choose_user(timed, 0.1, reports, np.array([16.0, 8.0]), lambda _: 1.0)] == chosen
