import itertools
from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_mission
from secure_uav import Airspace, Circle, Eavesdropper, Scenario, Uav, User, load_scenario
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.geometry import lengths
from secure_uav.model.scenario import LateZone
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, fly_for, fly_to_full_speed_and_sending, fly_until
from support.modems import WIFI
from support.scenarios import hard_input, named, with_uav, write_small


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "longest_s"),
    [
        ("flight_still", 1.05 * 80 + 2),
        ("flight_windy", 1.05 * 91.5 + 2),
        ("flight_walking", 100),
        ("flight_stalker", 120),
        ("flight_late_requests", 110),
        ("airspace_k6", 120),
        ("paper", 26),
        ("field_free_end_k6", 85),
    ],
)
def test_shipped_missions(name, longest_s):
    loop = ClosedLoop(named(name))
    assert assert_secure_and_complete(loop.scenario, loop.run()).duration_s <= longest_s
    assert loop.executor.status().outcome is Outcome.NONE
    for old, new in itertools.pairwise(loop.plans):
        assert np.array(new.sample(new.begins_s)[:2]) == pytest.approx(np.array(old.sample(new.begins_s)[:2]), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "may_miss"), [(0, []), (1, ["u0"]), (2, []), (3, [])])
def test_random_missions(seed, may_miss):
    """In mission 1 the eavesdropper comes to rest beside the only user."""
    scenario = random_mission(seed)
    assert_secure_and_complete(scenario, ClosedLoop(scenario).run(), may_miss)


@pytest.mark.slow
def test_the_same_flight_twice(small):
    first, second = ClosedLoop(small).run(), ClosedLoop(small).run()
    assert (first.positions == second.positions).all()
    assert first.users == second.users
    assert set(first.users) == {None, "ann", "bob"}


def test_wind_pushes_the_vehicle(small):
    calm, windy = ClosedLoop(small), ClosedLoop(replace(small, simulation=replace(small.simulation, wind_mps=(0, 6))))
    for loop in (calm, windy):
        fly_for(loop, 2)
    assert windy.airframe.position[1] - calm.airframe.position[1] > 0.2


def test_the_curve_keeps_the_plans_limits_and_passes_its_waypoints(loop):
    fly_until(loop, lambda: loop.plans)
    timed = loop.plans[0]
    _, velocities, accelerations = np.swapaxes(
        [timed.sample(t) for t in np.arange(timed.begins_s, timed.ends_s + 1, 0.01)], 0, 1
    )
    assert lengths(velocities).max() <= 12
    assert lengths(accelerations).max() <= 3
    passes = np.array([timed.sample(timed.start_s + 0.5 * slot)[0] for slot in range(timed.plan.slots)])
    assert lengths(passes - timed.plan.waypoints).max() <= 3 * 0.5**2 / 8


@pytest.mark.slow
def test_jitter_causes_no_replan(loop):
    rng, due = np.random.default_rng(0), loop.reporter.due

    def jittered(*times):
        reports = due(*times)
        return reports and reports._replace(
            users=[replace(r, position=tuple(r.position + rng.uniform(-0.2, 0.2, 2))) for r in reports.users]
        )

    loop.reporter.due = jittered
    assert audit(loop.scenario, loop.run()).incomplete == ()
    assert len(loop.plans) == 1


def test_a_burst_of_requests_costs_one_solve(loop):
    fly_for(loop, 3)
    solves = loop.planner.solves
    for index in range(8):
        report = Report(f"new{index}", loop.now_s, (120, 20.0 + 8 * index), requested_bytes=1e6)
        for listener in (loop.executor, loop.planner):
            listener.users.update(loop.now_s, loop.now_s, [report])
        loop.step()
    fly_for(loop, 3)
    assert loop.planner.solves == solves + 1
    assert {f"new{index}" for index in range(8)} <= set(loop.plans[-1].plan.schedule)


def stalked(tmp_path, until_s, **changes):
    track = [[0, 120, 10], [until_s, 120, 10], [until_s + 40, 120, -65]]
    return load_scenario(write_small(tmp_path, simulation={"tracks": {"eve": track}}, **changes))


@pytest.mark.slow
def test_a_stalked_user_waits_for_the_others_and_is_served_afterwards(tmp_path):
    scenario = stalked(tmp_path, 30)
    log = ClosedLoop(scenario).run()
    assert_secure_and_complete(scenario, log)
    assert [user for user, _ in itertools.groupby(filter(None, log.users))] == ["bob", "ann"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("patience_s", "limit_s", "longest_s", "outcome"),
    [(10, 3600, 45, Outcome.OUT_OF_PATIENCE), (120, 60, 60, Outcome.OUT_OF_TIME)],
)
def test_it_gives_up_and_says_who_and_why(tmp_path, patience_s, limit_s, longest_s, outcome):
    scenario = stalked(tmp_path, 500, uav={"max_flight_time_s": limit_s})
    loop = ClosedLoop(scenario, flying=ExecutorSettings(patience_s=patience_s))
    assert assert_secure_and_complete(scenario, loop.run(), may_miss=["ann"]).duration_s <= longest_s
    assert loop.executor.status().outcome is outcome
    assert "eavesdropper eve" in loop.executor.status().unserved["ann"].words


@pytest.mark.slow
def test_it_does_not_wait_for_users_whom_a_fixed_road_denies():
    loop = ClosedLoop(hard_input("waits_for_nothing"))
    found = assert_secure_and_complete(loop.scenario, loop.run(), may_miss=["T10", "T12", "T15"])
    assert found.duration_s < found.last_byte_s + 60
    assert [why.is_final for why in loop.executor.status().unserved.values()] == [True] * 3


@pytest.mark.parametrize("can_change", ["nothing", "the user", "the eavesdropper", "a zone"])
def test_it_waits_only_for_what_can_change(can_change):
    ann = User("ann", (60, 0), 1e5, max_speed_mps=float(can_change == "the user"))
    eve = Eavesdropper("eve", (60, 0), max_speed_mps=float(can_change == "the eavesdropper"), gain_db=3)
    scenario = Scenario(0.5, Uav((0, 0), 20, 12), WIFI, (ann,), (eve,))
    if can_change == "a zone":
        added = replace(scenario.simulation, late_zones=(LateZone(0, Circle((300, 0), 200)),))
        users, eves = (replace(ann, position=(300, 0)),), (replace(eve, position=(300, 250)),)
        scenario = replace(scenario, users=users, eavesdroppers=eves, simulation=added)
    loop = ClosedLoop(scenario)
    fly_for(loop, 6)
    status = loop.executor.status()
    assert (status.outcome is Outcome.OUT_OF_PATIENCE, "ann" in status.unserved) == (can_change == "nothing", True)


def test_a_later_request_is_served_though_it_did_not_wait():
    users = User("ann", (60, 0), 1e5), User("bob", (-150, 0), 1e5)
    scenario = Scenario(0.5, Uav((0, 0), 20, 12), WIFI, users, (Eavesdropper("eve", (60, 0), gain_db=3),))
    scenario = replace(scenario, simulation=replace(scenario.simulation, request_times_s={"bob": 8}))
    assert assert_secure_and_complete(scenario, ClosedLoop(scenario).run(), may_miss=["ann"]).last_byte_s > 8


@pytest.mark.slow
def test_a_request_after_the_mission_has_finished_starts_another(small):
    scenario = replace(small, simulation=replace(small.simulation, request_times_s={"bob": 45}))
    assert assert_secure_and_complete(scenario, ClosedLoop(scenario).run()).last_byte_s > 45


def test_pause_and_resume(loop):
    fly_to_full_speed_and_sending(loop)
    loop.executor.command(Event.PAUSE)
    assert fly_for(loop, 8) == 0
    assert lengths(loop.airframe.velocity) < 0.5
    loop.executor.command(Event.RESUME)
    assert_secure_and_complete(loop.scenario, loop.run())


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("end", ["start", "free"])
def test_return_home(small, end):
    loop = ClosedLoop(with_uav(small, end=end))
    fly_to_full_speed_and_sending(loop)
    loop.executor.command(Event.RECALL)
    assert fly_for(loop, 40) == 0
    assert (loop.executor.state, loop.executor.status().outcome) == (MissionState.FINISHED, Outcome.RECALLED)
    assert lengths(loop.airframe.position[:2] - small.uav.start) < 1


def test_a_lower_speed_limit_and_a_weaker_radio_take_effect_in_flight(loop):
    fly_to_full_speed_and_sending(loop)
    weaker = replace(loop.scenario.radio, tx_power_dbm=0)
    loop.executor.configure(replace(loop.scenario.uav, max_speed_mps=5), weaker, ExecutorSettings())
    fly_for(loop, 5)
    since_s = loop.now_s
    log = loop.run()
    later = log.times_s > since_s
    assert lengths(log.positions[later][50:] - log.positions[later][:-50]).max() < 5.5
    assert log.codeword_bps[later].max() < 1e7 * np.log2(1 + 1e5 / 12**2)  # 50 dB at 1 m
    assert loop.executor.status().outcome is Outcome.NONE


def test_a_start_inside_a_zone_leaves_it_by_the_shortest_way(small):
    zone = Circle((20, 25), 25)
    scenario = replace(with_uav(small, end=(150, 50)), airspace=Airspace((zone,)))
    log = ClosedLoop(scenario).run()
    inside = zone.depth(log.positions[:, :2]) > 0
    assert (np.diff(inside * 1) <= 0).all()
    assert lengths(log.positions[inside.argmin(), :2] - (20, 0)) < 2
    assert_secure_and_complete(replace(scenario, airspace=Airspace()), log)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hover", "penalty"])
def test_other_methods_fly_too(method):
    loop = ClosedLoop(named("paper"), PlannerSettings(method=method))
    assert_secure_and_complete(loop.scenario, loop.run())


@pytest.mark.slow
def test_a_vehicle_that_is_blown_away_ends_the_simulation_and_fails_its_audit(small):
    scenario = replace(with_uav(small, max_flight_time_s=60), simulation=replace(small.simulation, wind_mps=(300, 0)))
    assert "from uav.end" in audit(scenario, ClosedLoop(scenario).run()).violations[0]
