"""Whatever fails, the UAV is at its end in time, by a route inside the airspace."""

import json
from dataclasses import replace

import numpy as np
import pytest

import home
from secure_uav.files.ledger_file import from_document, to_document
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.vehicle_io import Charge, Control
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.model.geometry import lengths
from secure_uav.model.plan import Plan, with_reasons
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import Outages
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, fly_for, fly_to_full_speed_and_sending, fly_until
from support.scenarios import hard_input, named, with_simulation, with_uav

EVERYONE = ["ann", "bob"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unserved", "longest_s", "outcome", "words"),
    [
        ("home_reports_stop", ["far"], 200, Outcome.OUT_OF_TIME, "flight time left"),
        ("home_planner_dies", [], 175, Outcome.NONE, ""),
        ("home_battery", ["far"], 110, Outcome.LOW_BATTERY, "charge"),
        ("home_too_big", ["far"], 10, Outcome.OUT_OF_TIME, "no file that is left can be finished"),
        ("home_headwind", [], 230, Outcome.NONE, ""),
    ],
)
def test_shipped_missions_get_home(name, unserved, longest_s, outcome, words):
    loop = ClosedLoop(named(name))
    found, status = assert_secure_and_complete(loop.scenario, loop.run(), unserved), loop.executor.status()
    assert found.duration_s <= longest_s
    assert (status.outcome, list(status.unserved)) == (outcome, unserved)
    assert words in status.way_home.note if words else not status.way_home.note


@pytest.mark.parametrize(
    ("code", "words", "turns_home"),
    [(ReasonCode.NO_TIME, "keine Zeit", True), (ReasonCode.EAVESDROPPER_NEAR, "no time left for now", False)],
)
def test_the_code_of_a_reason_decides_whether_it_turns_home(small, monkeypatch, code, words, turns_home):
    stay = with_reasons(Plan(0.5, [small.uav.start], (None,)), dict.fromkeys(EVERYONE, Reason(code, words)))
    monkeypatch.setattr(SolveJob, "run", lambda _: stay)
    loop = ClosedLoop(small)
    fly_for(loop, 4)
    assert loop.executor.status().outcome is (Outcome.OUT_OF_TIME if turns_home else Outcome.NONE)


@pytest.mark.slow
@pytest.mark.parametrize("event", [Event.PAUSE, Event.CANCEL])
@pytest.mark.parametrize(
    ("limited", "outcome"),
    [
        (lambda scenario: with_uav(scenario, max_flight_time_s=70), Outcome.OUT_OF_TIME),
        (lambda scenario: with_simulation(scenario, battery_s=75), Outcome.LOW_BATTERY),
    ],
)
def test_the_way_home_overrides_a_pause_and_a_canceled_goal(small, event, limited, outcome):
    loop = ClosedLoop(with_simulation(limited(small), outages=Outages(planner=((5, 999),))))
    fly_for(loop, 10)
    loop.executor.command(event)
    fly_until(loop, lambda: loop.executor.state is MissionState.RETURNING)
    assert loop.now_s > 30
    assert not loop.executor.command(event)
    assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE)
    assert loop.executor.status().outcome is outcome


@pytest.mark.slow
def test_the_way_home_never_overrides_a_pilot(small, monkeypatch):
    loop = ClosedLoop(with_uav(small, max_flight_time_s=60))
    fly_for(loop, 10)
    sense = loop.sense
    monkeypatch.setattr(loop, "sense", lambda: replace(sense(), control=Control.PILOT))
    fly_for(loop, 70)
    assert (loop.executor.state, loop.executor.health().route) == (MissionState.PILOTED, None)
    monkeypatch.undo()
    assert_secure_and_complete(small, loop.run(), EVERYONE)


@pytest.mark.slow
def test_a_headwind_counts_once_it_has_been_felt(small):
    loop = ClosedLoop(with_simulation(small, wind_mps=(7, 0), max_airspeed_mps=12))
    fly_for(loop, 14)
    loop.executor.command(Event.RECALL)
    calm_mps = loop.executor.status().way_home.limits.speed_mps
    fly_until(loop, lambda: loop.executor.status().way_home.limits.speed_mps < 6)
    assert calm_mps > 11
    assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE)


def test_a_battery_that_falls_silent_goes_on_draining_across_a_restart(small, monkeypatch):
    loop = ClosedLoop(with_simulation(small, battery_s=70))
    fly_for(loop, 10)
    loop.executor.command(Event.PAUSE)
    saved = json.loads(json.dumps(to_document(loop.executor.checkpoint())))
    loop.executor = MissionExecutor(small.site(), ExecutorSettings())
    loop.executor.restore(from_document(saved))
    monkeypatch.setattr(loop.executor, "update_battery", lambda _: None)
    assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE)
    assert loop.executor.status().outcome is Outcome.LOW_BATTERY


def test_a_battery_that_is_suddenly_flat_turns_it_home_at_once(loop):
    fly_to_full_speed_and_sending(loop)
    loop.executor.update_battery(Charge(loop.now_s, 0.08))
    assert fly_for(loop, 1) == 0
    home_s = loop.flown_s + loop.executor.status().way_home.trip_s
    assert assert_secure_and_complete(loop.scenario, loop.run(), EVERYONE).duration_s < home_s + 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_missions_in_which_things_fail(seed):
    assert home.fly(seed)[1].violations == ()


def shaky(loop, seed):
    """Odometry at 10 Hz, 40 to 120 ms late, and 3% of it lost."""
    rng, in_transit = np.random.default_rng(seed), []

    def sense():
        if round(loop.now_s * 50) % 5 == 0 and rng.random() > 0.03:
            in_transit.append((loop.now_s + rng.uniform(0.04, 0.12), loop.airframe.odometry(loop.now_s)))
        while in_transit and in_transit[0][0] <= loop.now_s:
            loop.vehicle.observe(in_transit.pop(0)[1])
        return loop.vehicle.sense(loop.now_s)

    loop.sense = sense


def with_plain_gps(loop, seed):
    """An error that wanders over a minute, with its variance stated."""
    rng, odometry, sigmas = np.random.default_rng(seed), loop.airframe.odometry, np.array([1.5, 1.5, 3])
    error = [rng.standard_normal(3)]

    def estimate(now_s):
        error[0] = np.clip((1 - 0.02 / 60) * error[0] + (0.04 / 60) ** 0.5 * rng.standard_normal(3), -2, 2)
        position = loop.airframe.position + sigmas * error[0]
        return replace(odometry(now_s), position=position, horizontal_error_m=4.5, vertical_error_m=9)

    loop.airframe.odometry = estimate


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_shaky_odometry_costs_at_most_a_fifth(seed):
    loop = ClosedLoop(named("flight_still"))
    shaky(loop, seed)
    assert assert_secure_and_complete(loop.scenario, loop.run()).duration_s <= 1.2 * 83.6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_plain_gps_only_widens_the_error_bounds(seed):
    loop = ClosedLoop(with_uav(named("flight_still"), uncertainty_m=0))
    with_plain_gps(loop, seed)
    log = loop.run()
    found = audit(with_uav(loop.scenario, uncertainty_m=4.5), log)
    assert (found.violations, found.incomplete, found.duration_s < 1.3 * 83.6) == ((), (), True)
    assert lengths(log.positions[-1, :2] - loop.scenario.uav.start) < 6.5


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("wind_mps", "far_m"), [((6, 0), 500), ((5, 5), 500), ((0, 8), 600), ((3.95, 0), 2050)])
def test_a_tailwind_on_the_way_out_is_a_headwind_on_the_way_back(wind_mps, far_m):
    scenario = hard_input("downwind")
    users = (replace(scenario.users[0], position=(far_m, 0)),)
    eves = (replace(scenario.eavesdroppers[0], position=(far_m - 100, 0)),)
    scenario = with_simulation(replace(scenario, users=users, eavesdroppers=eves), wind_mps=wind_mps)
    loop = ClosedLoop(with_uav(scenario, max_flight_time_s=442 if far_m > 1000 else far_m / 4.1 + 12))
    fly_for(loop, 30)
    assert loop.executor.status().way_home.limits.wind_mps == pytest.approx(wind_mps, abs=2)  # it is gusty
    assert audit(loop.scenario, loop.run()).violations == ()
