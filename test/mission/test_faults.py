"""In every fault nothing leaks, and the mission completes once the fault clears."""

import json
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import InputError, PlanningError
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.planning.planner import MissionPlanner
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.flight_log import FlightRecorder
from secure_uav.model.geometry import lengths
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.vehicles.velocity import VelocitySettings, VelocityVehicle
from support.flights import (
    assert_secure_and_complete,
    bytes_left,
    completes,
    fly_for,
    fly_to_full_speed_and_sending,
    fly_until,
)
from support.scenarios import named, with_uav

NAN = float("nan")


@pytest.mark.slow
def test_when_reports_stop_the_discs_grow_and_then_the_radio_is_silent(small, monkeypatch):
    track = ((0, 40, 60), (8, 40, 60), (28, 70, 35))  # it walks towards the path once nobody is watching
    loop = ClosedLoop(replace(small, simulation=replace(small.simulation, tracks={"eve": track})))
    fly_for(loop, 8)
    monkeypatch.setattr(loop.reporter, "due", lambda *_: None)
    assert fly_for(loop, 4) > 0
    assert loop.executor.eavesdroppers.discs(loop.now_s)[1] > 5 + 2 * 4
    fly_for(loop, 1.1)
    assert fly_for(loop, 15) == 0
    assert "reports have stopped" in loop.executor.health().silence
    monkeypatch.undo()
    completes(loop)


def test_only_a_removal_makes_an_eavesdropper_go_away(busy):
    eves, now_s = busy.executor.eavesdroppers, busy.now_s
    eves.update(now_s, now_s, [])
    assert list(eves.reports) == ["eve"]
    eves.update(now_s, now_s, [Report("eve", now_s - 5, removed=True)])
    assert list(eves.reports) == ["eve"]
    eves.update(now_s, now_s, [Report("eve", now_s, removed=True)])
    eves.update(now_s, now_s, [Report("eve", now_s - 1)])
    assert not eves.reports


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["eve", "stranger"])
@pytest.mark.parametrize(
    "changes",
    [{"position": (NAN, 0)}, {"uncertainty_m": -1}, {"max_speed_mps": np.inf}, {"stamp_s": 1e6}, {"frame": "odom"}],
)
def test_an_unusable_eavesdropper_report_is_silence_until_that_one_is_accounted_for(busy, monkeypatch, name, changes):
    eves, now_s, changes = busy.executor.eavesdroppers, busy.now_s, dict(changes)
    fault = changes.pop("frame", "")
    monkeypatch.setattr(busy.reporter, "due", lambda *_: None)
    eves.update(now_s, now_s, [replace(Report(name, now_s, (40, 60)), **changes)], fault)
    eves.update(now_s, now_s, [])
    assert fly_for(busy, 1) == 0
    assert name in busy.executor.health().silence
    eves.update(busy.now_s, busy.now_s, [Report(name, busy.now_s, (40, 60), 5)])
    assert fly_for(busy, 1) > 0


@pytest.mark.slow(quick=1)
def test_a_bad_or_old_user_report_is_refused_and_changes_nothing(busy):
    users, now_s = busy.executor.users, busy.now_s
    before = dict(users.reports)
    users.update(now_s, now_s, [Report("ann", now_s, (NAN, 0)), Report("bob", now_s - 3), Report("", now_s)])
    assert (users.reports, users.refusals) == (before, 3)
    completes(busy)


@pytest.mark.slow
def test_a_request_is_renewed_only_by_a_new_id(loop):
    loop.run()
    for request_id, left in (("scenario", 0), ("second", 5e6)):
        report = Report("ann", loop.now_s, (120, 10), request_id=request_id, requested_bytes=5e6)
        loop.executor.users.update(loop.now_s, loop.now_s, [report])
        loop.step()
        assert bytes_left(loop, "ann") == left


def fail(_):
    raise PlanningError("out of order")


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["killed", "fails", "overruns"])
def test_without_its_planner_the_executor_flies_on_and_holds_at_the_end(small, monkeypatch, fault):
    loop = ClosedLoop(replace(small, simulation=replace(small.simulation, request_times_s={"bob": 6})))
    fly_for(loop, 5)
    if fault == "killed":
        monkeypatch.setattr(loop, "plan", lambda: None)
    else:
        monkeypatch.setattr(*((SolveJob, "run", fail) if fault == "fails" else (loop, "planning_time_s", 40)))
    fly_for(loop, 35)
    assert len(loop.plans) == 1
    assert bytes_left(loop, "ann") == 0 < bytes_left(loop, "bob")
    assert lengths(loop.airframe.position[:2] - small.uav.start) < 0.75
    assert lengths(loop.airframe.velocity) < 0.4
    monkeypatch.undo()
    if fault == "killed":
        loop.planner = MissionPlanner(loop.planner.site, loop.planner.settings)
    completes(loop)


@pytest.mark.slow(quick=1)
def test_a_restarted_executor_resumes_with_no_byte_that_was_not_sent(busy):
    fly_for(busy, 2)
    saved = json.loads(json.dumps(to_document(busy.executor.checkpoint())))
    fly_for(busy, 0.9)
    stale = busy.plans[-1]
    busy.executor = MissionExecutor(busy.scenario.site(), ExecutorSettings())
    busy.executor.restore(from_document(saved))
    sent = audit(busy.scenario, busy.log()).delivered
    assert all(account.delivered_bytes <= sent[account.user][-1] for account in busy.executor.status().accounts)
    assert sum(account.delivered_bytes for account in busy.executor.status().accounts) > 0
    assert list(busy.executor.eavesdroppers.reports) == ["eve"]
    assert busy.executor.eavesdroppers.heard_s is None
    busy.step()
    assert "stale" in busy.executor.offer(busy.now_s, replace(stale, start_s=busy.now_s + 1))
    completes(busy)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    "damage", [{"format": 2}, {"accounts": [{"user": "ann"}]}, {"phase": "?"}, {"jumped_m": [NAN] * 3}]
)
def test_a_damaged_ledger_is_refused(busy, damage):
    with pytest.raises(InputError):
        from_document(to_document(busy.executor.checkpoint()) | damage)


def test_a_plan_that_is_late_or_does_not_join_is_refused(busy):
    plan = busy.plans[-1]
    assert "too late" in busy.executor.offer(busy.now_s, replace(plan, id=9))
    assert "does not join" in busy.executor.offer(busy.now_s, replace(plan, id=9, start_s=busy.now_s + 1))
    completes(busy)


@pytest.mark.slow
def test_time_jumping_back(busy):
    before = audit(busy.scenario, busy.log())
    busy.now_s, busy.recorder = busy.now_s - 100, FlightRecorder()
    assert fly_for(busy, 0.02) == 0
    after = audit(busy.scenario, busy.run())
    (only,) = after.violations  # this log holds the second half alone
    assert (before.leaked_s, "a gap" in only and "between 0 s and" in only) == (0, True)
    for user in busy.scenario.users:
        assert (
            before.delivered[user.id][-1] + after.delivered[user.id][-1] >= user.size_bytes - 1e5
        )  # the step in between


@pytest.mark.slow
def test_a_stuck_vehicle_is_planned_for_where_it_is(busy, monkeypatch):
    busy.airframe.velocity = np.zeros(3)
    monkeypatch.setattr(busy.airframe, "advance", lambda _: None)
    fly_for(busy, 15)
    assert lengths(busy.plans[-1].plan.waypoints[0] - busy.airframe.position[:2]) < 1.5
    assert len(busy.plans) > 1
    monkeypatch.undo()
    completes(busy)


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "acceleration"), [(8, 3), (12, 1.5)])
def test_a_slow_vehicle_costs_time_and_stays_out_of_the_zones(speed, acceleration):
    loop = ClosedLoop(named("airspace_k6"))
    loop.airframe.max_speed_mps, loop.airframe.max_acceleration_mps2 = speed, acceleration
    assert completes(loop).duration_s < 240


def test_with_no_word_on_eavesdroppers_it_neither_moves_nor_sends(loop, monkeypatch):
    for listener in (loop.executor, loop.planner):
        monkeypatch.setattr(listener.eavesdroppers, "update", lambda *_: None)
    assert fly_for(loop, 5) == 0
    assert not loop.plans
    monkeypatch.undo()
    fly_until(loop, lambda: loop.plans)
    completes(loop)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["", "eve\n"])
def test_an_eavesdropper_with_a_bad_id_stays_until_it_is_removed(busy, name):
    busy.executor.eavesdroppers.update(busy.now_s, busy.now_s, [Report(name, busy.now_s, (120, 10))])
    assert fly_for(busy, 3) == 0
    busy.executor.eavesdroppers.update(busy.now_s, busy.now_s, [Report(name, busy.now_s, removed=True)])
    completes(busy)


def test_a_lasting_doubt_is_a_hold_and_then_the_way_home(busy):
    busy.executor.configure(busy.scenario.uav, busy.scenario.radio, ExecutorSettings(patience_s=10))
    busy.executor.eavesdroppers.update(busy.now_s, busy.now_s, [Report("spy", busy.now_s, (NAN, 0))])
    fly_for(busy, 8)
    assert lengths(busy.airframe.velocity) < 0.5
    assert_secure_and_complete(busy.scenario, busy.run(), may_miss=["ann", "bob"])
    assert busy.executor.status().outcome is Outcome.OUT_OF_PATIENCE
    assert "spy" in busy.executor.status().unserved["bob"].words


def test_the_flight_time_runs_down_for_the_planner(small):
    scenario = replace(
        with_uav(small, max_flight_time_s=50), simulation=replace(small.simulation, request_times_s={"bob": 40})
    )
    assert assert_secure_and_complete(scenario, ClosedLoop(scenario).run(), may_miss=["bob"]).duration_s <= 50


@pytest.mark.slow
def test_past_the_flight_time_it_still_flies_home(small):
    loop = ClosedLoop(with_uav(small, max_flight_time_s=40), flying=ExecutorSettings(home_in_time=False))
    fly_to_full_speed_and_sending(loop)
    loop.executor.command(Event.PAUSE)
    fly_for(loop, 45)
    assert loop.executor.state is MissionState.PAUSED
    loop.executor.command(Event.RECALL)
    assert_secure_and_complete(small, loop.run(), may_miss=["ann", "bob"])


def test_a_restart_on_the_way_home_does_not_finish_in_mid_air(busy):
    busy.executor.command(Event.RECALL)
    saved = busy.executor.checkpoint()
    busy.executor = MissionExecutor(busy.scenario.site(), ExecutorSettings())
    busy.executor.restore(saved)
    busy.executor.step(busy.now_s, VelocityVehicle(VelocitySettings(), print).sense(busy.now_s))
    assert busy.executor.state is MissionState.RETURNING
    assert_secure_and_complete(busy.scenario, busy.run(), may_miss=["ann", "bob"])


def test_a_request_can_be_withdrawn(busy, monkeypatch):
    due = busy.reporter.due

    def withdrawn(*times):
        reports = due(*times)
        return reports and reports._replace(
            users=[replace(r, request_id="none", requested_bytes=0) for r in reports.users]
        )

    monkeypatch.setattr(busy.reporter, "due", withdrawn)
    assert assert_secure_and_complete(busy.scenario, busy.run(), may_miss=["ann", "bob"]).duration_s < 30
    assert busy.executor.status().outcome is Outcome.NONE
