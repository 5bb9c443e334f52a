"""Zones that come and go in flight, and clearances that shrink only where they must."""

import json
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Circle, Plan
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import Outcome
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.zones import Notice
from secure_uav.model.geometry import lengths
from secure_uav.model.scenario import LateZone, Outages
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, completes, fly_for, fly_until
from support.scenarios import box, hard_input, named, with_simulation, with_uav

EVERYONE = ["ann", "bob"]
with_and_without_planner = pytest.mark.parametrize("outage", [(), ((4, 999),)], ids=["planner", "no planner"])


def flying(scenario, outage):
    return ClosedLoop(with_simulation(scenario, outages=Outages(planner=outage)), flying=ExecutorSettings(patience_s=5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "longest_s"), [("home_late_zone", 160), ("home_corridor", 100), ("home_on_fence", 70)]
)
def test_shipped_missions_keep_the_airspace(name, longest_s):
    loop = ClosedLoop(named(name))
    assert assert_secure_and_complete(loop.scenario, loop.run()).duration_s <= longest_s


@pytest.mark.slow
def test_a_home_by_the_fence_leaves_the_rest_its_margin():
    loop = ClosedLoop(named("home_by_fence"))
    log = loop.run()
    assert_secure_and_complete(loop.scenario, log)
    away = log.positions[lengths(log.positions[:, :2]) > 20, :2]
    assert loop.scenario.airspace.geofence.depth(away).min() > 3


@pytest.mark.slow
@with_and_without_planner
def test_a_zone_across_the_way_home_is_flown_round(small, outage):
    loop = flying(with_simulation(small, late_zones=(LateZone(12, box(45, -10, 55, 60)),)), outage)
    assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE if outage else ())


@pytest.mark.slow
@with_and_without_planner
def test_a_zone_over_the_uav_is_left_by_the_shortest_way(small, outage):
    loop = flying(small, outage)
    fly_for(loop, 10)
    loop.executor.command(Event.PAUSE)
    fly_for(loop, 6)
    x, y = loop.airframe.position[:2]
    zone = box(x - 30, y - 30, x + 12, y + 30)
    loop.executor.zones.update([Notice("here", 1, zone)])
    fly_until(loop, lambda: zone.depth(loop.airframe.position[None, :2]) < 0, limit_s=8)
    assert loop.airframe.position[:2] == pytest.approx((x + 12, y), abs=1)
    out_s = loop.flown_s + 1
    loop.executor.command(Event.RESUME)
    assert_secure_and_complete(with_simulation(small, late_zones=(LateZone(out_s, zone),)), loop.run(), EVERYONE)


@pytest.mark.slow
@with_and_without_planner
@pytest.mark.parametrize(
    ("zone", "nearest_m", "words"),
    [(Circle((10, 10), 25), 15, "is in a no-fly zone"), (box(30, -200, 40, 300), 20, "is cut off")],
)
def test_with_its_end_out_of_reach_it_goes_to_the_nearest_place_and_says_so(small, outage, zone, nearest_m, words):
    fenced = replace(small, airspace=Airspace((), box(-100, -100, 250, 200)))
    loop = flying(with_simulation(fenced, late_zones=(LateZone(12, zone),)), outage)
    log, status = loop.run(), loop.executor.status()
    assert_secure_and_complete(with_uav(loop.scenario, end=status.way_home.end), log, EVERYONE if outage else ())
    assert nearest_m < lengths(log.positions[-1, :2] - small.uav.start) < nearest_m + 6
    assert (status.outcome is not Outcome.NONE, words in status.way_home.note) == (True, True)


@pytest.mark.slow
def test_a_zone_that_is_lifted_gives_the_end_back(loop):
    fly_for(loop, 12)
    loop.executor.zones.update([Notice("a", 1, Circle((10, 10), 25))])
    fly_for(loop, 5)
    loop.executor.zones.update([Notice("a", 2, None)])
    assert_secure_and_complete(loop.scenario, loop.run())
    assert loop.executor.status().outcome is Outcome.NONE


def test_zones_are_kept_in_the_ledger(loop):
    notices = [Notice("a", 5, Circle((90, -40), 9)), Notice("b", 6, box(0, 70, 9, 99)), Notice("c", 7, None)]
    loop.executor.zones.update(notices)
    loop.step()
    restarted = MissionExecutor(loop.scenario.site(), ExecutorSettings())
    restarted.restore(from_document(json.loads(json.dumps(to_document(loop.executor.checkpoint())))))
    assert list(restarted.zones.notices.values()) == notices


def test_a_planner_that_ignores_a_zone_is_not_flown_into_it(small, monkeypatch):
    loop = flying(with_simulation(small, late_zones=(LateZone(1, box(60, -90, 70, 90)),)), ())
    monkeypatch.setattr(loop.planner.zones, "update", lambda _: None)
    refusals, offer = [], loop.executor.offer
    monkeypatch.setattr(loop.executor, "offer", lambda *plan: refusals.append(offer(*plan)) or refusals[-1])
    assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE)
    assert any("no_fly_zones" in refusal or "no-fly zone" in refusal for refusal in refusals)
    assert np.max(loop.log().positions[:, 0]) < 60


@pytest.mark.parametrize("name", ["long_slots_corner", "long_slots_circle"])
def test_the_curve_of_long_slots_keeps_the_full_clearance(name):
    loop = ClosedLoop(hard_input(name))
    completes(loop)
    curve = np.array([plan.sample(t)[0] for plan in loop.plans for t in np.arange(plan.begins_s, plan.ends_s, 0.02)])
    assert -loop.scenario.airspace.no_fly_zones[0].depth(curve).max() >= loop.executor.status().envelope.clearance_m


def test_a_late_zone_shortens_long_slots_with_no_jump():
    scenario = replace(hard_input("long_slots_corner"), airspace=Airspace())
    scenario = replace(with_uav(scenario, end=(900, 0)), users=(replace(scenario.users[0], position=(900, 0)),))
    loop = ClosedLoop(with_simulation(scenario, late_zones=(LateZone(5, box(500, -200, 560, 31)),)))
    completes(loop)
    assert [(plan.plan.slot_s, plan.hold_id) for plan in loop.plans] == [(s, loop.plans[0].hold_id) for s in (3, 0.375)]


def test_another_planners_long_slots_are_refused_if_their_curve_cuts_a_zone():
    loop = ClosedLoop(scenario := hard_input("long_slots_corner"))
    loop.plan = lambda: None
    fly_for(loop, 1)
    status, waypoints = loop.executor.status(), [(0, 0), (0, 0), (32, 32), (92, 32), (110, 0)]
    assert scenario.airspace.admits(np.array(waypoints))
    timed = TimedPlan(1, status.hold_id, loop.now_s + 3, Plan(3, waypoints, [None] * 5), (0, 0), 1.5, (0.0,) * 5)
    assert loop.executor.offer(loop.now_s, timed) == "it flies inside no_fly_zones[0]"


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("velocity_mps", "end"), [((0, 8), "free"), ((0, 0), "free"), ((3, -2), "start")])
def test_a_narrow_gap_is_flown_slowly_whoever_moves(velocity_mps, end):
    scenario = with_uav(hard_input("narrow_gap"), end=end)
    loop = ClosedLoop(replace(scenario, users=(replace(scenario.users[0], velocity_mps=velocity_mps),)))
    log = loop.run()
    assert_secure_and_complete(loop.scenario, log)
    speeds = lengths(np.diff(log.positions, axis=0)) / np.diff(log.times_s)
    assert 2 < speeds[abs(log.positions[1:, 0] - 110) < 49].max() < 4
