"""Every promise, with the UAV at the bottom of a courtyard."""

import json
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Circle
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.model.geometry import lengths
from secure_uav.model.scenario import LateZone, Outages
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, completes, fly_for, fly_until
from support.scenarios import with_simulation, with_uav
from support.towns import COURTYARD, ROOFS_M, house

LOW_S = 20.0  # it is below the roofs by then, and sending


def at_the_bottom(scenario=COURTYARD):
    loop = ClosedLoop(scenario)
    fly_until(loop, lambda: loop.airframe.position[2] < 12 and not loop.executor.health().silence)
    assert loop.flown_s < LOW_S
    return loop


def gets_home(loop):
    return assert_secure_and_complete(loop.scenario, loop.run(), ["ann"])


def test_it_flies_down_and_up_on_one_plan():
    loop = at_the_bottom()
    completes(loop)
    assert (len(loop.plans), loop.log().lost.any()) == (1, False)


def test_with_no_planner_the_way_home_climbs_first_and_is_as_long_as_it_said():
    loop = at_the_bottom(with_simulation(COURTYARD, outages=Outages(planner=((LOW_S - 4, 999),))))
    fly_for(loop, 4)
    loop.executor.command(Event.RECALL)
    due_s, recalled = loop.flown_s + loop.executor.status().way_home.trip_s, len(loop.log().times_s)
    assert gets_home(loop).duration_s == pytest.approx(due_s, abs=4)
    path = loop.log().positions[recalled:]
    assert lengths(path[path[:, 2] < ROOFS_M + 5, :2] - path[0, :2]).max() < 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limited", "outcome"),
    [
        (lambda scenario: with_uav(scenario, max_flight_time_s=110), Outcome.OUT_OF_TIME),
        (lambda scenario: with_simulation(scenario, battery_s=130), Outcome.LOW_BATTERY),
    ],
)
def test_paused_down_there_it_holds_until_the_climb_and_the_trip_just_fit(limited, outcome):
    loop = at_the_bottom(with_simulation(limited(COURTYARD), outages=Outages(planner=((LOW_S - 4, 999),))))
    loop.executor.command(Event.PAUSE)
    fly_for(loop, 25)
    assert (loop.executor.state, loop.airframe.position[2] < 13) == (MissionState.PAUSED, True)
    gets_home(loop)
    assert loop.executor.status().outcome is outcome


@pytest.mark.slow
def test_after_a_pause_the_next_plan_begins_at_the_height_that_it_holds():
    loop = at_the_bottom()
    loop.executor.command(Event.PAUSE)
    fly_for(loop, 5)
    loop.executor.command(Event.RESUME)
    completes(loop)
    assert loop.plans[1].plan.altitudes_m[0] < 13


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("blind_s", "climbs"), [(12, True), (2, False)])
def test_with_no_position_it_is_silent_and_soon_climbs_clear_of_the_walls(blind_s, climbs):
    outages = Outages(odometry=((LOW_S, LOW_S + blind_s),))
    loop = at_the_bottom(with_simulation(COURTYARD, outages=outages, wind_mps=(1, 1)))
    fly_until(loop, lambda: loop.flown_s > LOW_S + 0.5)
    assert fly_for(loop, blind_s - 0.6) == 0
    assert (loop.airframe.position[2] > ROOFS_M) == climbs
    completes(loop)


@pytest.mark.slow
def test_an_executor_that_restarts_down_there_carries_on():
    loop = at_the_bottom()
    saved = json.loads(json.dumps(to_document(loop.executor.checkpoint())))
    loop.executor = MissionExecutor(COURTYARD.site(), ExecutorSettings())
    loop.executor.restore(from_document(saved))
    completes(loop)


@pytest.mark.slow
def test_a_zone_over_the_courtyard_is_left_upwards_and_not_through_a_wall():
    loop = at_the_bottom(with_simulation(COURTYARD, late_zones=(LateZone(LOW_S, Circle((80, 0), 25)),)))
    found, log = audit(loop.scenario, loop.run()), loop.log()
    assert (["late_zones[0]" in line for line in found.violations], found.incomplete) == ([True], ())
    assert lengths(log.positions[log.times_s > LOW_S + 20, :2] - (80, 0)).min() > 25


@pytest.mark.slow
def test_an_updraught_stops_the_plan_and_the_gate_goes_by_the_measured_height():
    loop = at_the_bottom()
    rate_bps = loop.log().codeword_bps[-1] - loop.log().redundancy_bps[-1]
    for _ in range(75):
        loop.airframe.velocity = loop.airframe.velocity * (1, 1, 0) + (0, 0, 2.5)
        loop.step()
    assert loop.log().codeword_bps[-1] - loop.log().redundancy_bps[-1] < 0.9 * rate_bps
    completes(loop)
    assert len(loop.plans) > 1


@pytest.mark.parametrize(("by_m", "words"), [((0, 0, -3), "leaves the heights"), ((14, 0, 0), "buildings")])
def test_a_plan_that_is_too_low_or_hits_a_wall_is_refused(by_m, words):
    loop = ClosedLoop(COURTYARD)
    fly_until(loop, lambda: loop.plans)
    timed = loop.plans[0]
    moved = timed.path + np.outer(timed.path[:, 2] < 15, by_m)
    plan = replace(timed.plan, waypoints=moved[:, :2], altitudes_m=moved[:, 2])
    assert words in loop.executor.offer(loop.now_s, replace(timed, id=timed.id + 1, plan=plan))


def landing(scenario):
    return ClosedLoop(with_uav(scenario, max_flight_time_s=200), flying=ExecutorSettings(lands=True))


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("end", ["free", "start"])
def test_it_lands_after_a_plan_with_heights_and_never_on_a_roof(end):
    users = (replace(COURTYARD.users[0], size_bytes=3e7),)
    loop = landing(with_uav(replace(COURTYARD, users=users), end=end))
    completes(loop)
    assert loop.airframe.position == pytest.approx((0, 0, 0), abs=1)


@pytest.mark.slow
def test_diverted_by_a_zone_it_lands_on_open_ground():
    houses = [
        house(25, -60, 45, 60, 9),
        house(-45, -60, -25, 60, 9),
        house(-25, 25, 25, 45, 9),
        house(-25, -45, 25, -25, 9),
    ]
    scenario = replace(COURTYARD, buildings=[*COURTYARD.buildings, *houses])
    loop = landing(with_simulation(scenario, late_zones=(LateZone(LOW_S, Circle((0, 0), 28)),)))
    found = audit(with_uav(loop.scenario, end="free"), loop.run())
    assert (found.violations, loop.executor.status().outcome) == ((), Outcome.END_BLOCKED)
    assert loop.airframe.position[2] < 0.5


@pytest.mark.parametrize("name", ["start", "end"])
def test_it_stays_down_if_an_end_is_beside_a_wall(name):
    loop = landing(with_uav(COURTYARD, **{name: (47, 0)}))
    loop.airframe.position = loop.airframe.position * (1, 1, 0)
    assert fly_for(loop, 2) == 0
    assert f"uav.{name} is within building_clearance_m of buildings[0]" in loop.executor.reason_to_stay_down()
