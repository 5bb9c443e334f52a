"""Who steers PX4, and when."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import InputError, load_scenario
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState
from secure_uav.model.origin import Origin
from secure_uav.simulation.audit import audit
from secure_uav.vehicles.autopilot.alignment import Alignment
from secure_uav.vehicles.autopilot.firmware import PX4
from secure_uav.vehicles.px4.over_mavlink import Px4OverMavlink
from secure_uav.vehicles.px4.settings import Px4Settings
from support.flights import fly_for, fly_to_full_speed_and_sending, fly_until
from support.px4_stand_in import HOLD, LAND, OFFBOARD, POSITION, RETURN, TIMESYNC
from support.scenarios import write_small
from support.towns import COURTYARD, ROOFS_M


def test_px4_is_left_alone_until_told_to_arm(loop):
    loop.resume()
    fly_for(loop, 20)
    assert loop.px4.received == []
    assert "arm service" in loop.sense().note


@pytest.mark.slow(quick=1)
def test_px4_flies_a_whole_mission_below_its_speed_limit_and_arms_once(loop):
    loop.px4.speed_limit = 9.0
    if loop.is_dds:  # where it is a parameter of ours
        loop.connect()
    loop.vehicle.arm()
    loop.completes()
    assert max(plan.peaks[0] for plan in loop.plans) <= 0.85 * 9 + 1e-6
    assert (loop.log().times_s[0] < -5, LAND in loop.px4.received) == (True, True)
    loop.px4.received.clear()
    loop.executor.command(Event.RUN)
    fly_for(loop, 5)
    assert loop.px4.received == []


@pytest.mark.slow
def test_px4_refusing_to_arm_is_reported_and_the_permission_runs_out(loop):
    loop.px4.ready_s = 75
    loop.vehicle.arm()
    fly_for(loop, 10)
    assert "refuses to arm" in loop.sense().note
    fly_for(loop, 70)
    assert loop.px4.armed_s is None
    loop.vehicle.arm()
    loop.completes()


@pytest.mark.slow(quick=2)
@pytest.mark.parametrize("mode", [POSITION, HOLD, RETURN, LAND])
def test_px4_taken_over_is_silent_and_sent_nothing_until_resume(busy, mode):
    busy.px4.set_mode(mode)
    fly_for(busy, 0.1)
    busy.px4.received.clear()
    assert fly_for(busy, 4) == 0
    busy.vehicle.release()
    busy.step()
    assert (busy.px4.received, busy.px4.mode, busy.executor.state) == ([], mode, MissionState.PILOTED)
    busy.resume()
    busy.completes()


@pytest.mark.slow(quick=2)
def test_px4_is_not_taken_back_from_its_failsafe_when_the_link_returns(busy):
    busy.px4.is_linked = False
    assert fly_for(busy, 3) * 0.02 <= 0.2 + 1 / 30  # the timeout runs from when the next odometry was due
    assert "no link" in busy.sense().note
    busy.px4.is_linked = True
    assert fly_for(busy, 3) == 0
    assert busy.px4.mode == RETURN
    busy.resume()
    busy.completes()


def test_px4_is_not_taken_back_after_the_executor_stalled(busy):
    for _ in range(75):
        busy.px4.step()
        busy.recorder.add_position(busy.now_s, busy.position)
        busy.now_s += 0.02
    fly_for(busy, 2)
    assert (busy.px4.mode, busy.executor.state) == (RETURN, MissionState.PILOTED)


@pytest.mark.slow(quick=2)
def test_px4_keeps_its_alignment_and_its_failsafe_across_a_restart(busy):
    memory = busy.vehicle.memory
    busy.vehicle.close()
    for _ in range(100):
        busy.px4.step()
        busy.recorder.add_position(busy.now_s, busy.position)
        busy.now_s += 0.02
    busy.connect()
    busy.vehicle.memory = memory
    fly_for(busy, 3)
    assert busy.px4.mode == RETURN
    busy.resume()
    busy.completes()


def test_px4_is_told_to_hold_on_the_way_out(busy):
    busy.vehicle.release()
    busy.px4.step()
    assert busy.px4.mode == HOLD


@pytest.mark.slow(quick=2)
def test_px4_with_a_reset_estimator_and_a_moved_origin(busy):
    busy.px4.move_origin(np.array([30.0, -12.0, 1.0]))
    fly_for(busy, 0.06)
    assert fly_for(busy, 1.5) == 0
    assert busy.px4.mode == OFFBOARD
    busy.completes()


@pytest.mark.slow(quick=2)
def test_px4_with_a_growing_variance_widens_the_margin(busy):
    busy.px4.variance = 4.0
    fly_for(busy, 0.1)
    assert busy.executor.status().envelope.horizontal_margin_m > 6
    busy.completes()


@pytest.mark.slow
def test_px4_slower_than_declared_costs_only_time(loop):
    loop.px4.top_speed = 5.0
    loop.vehicle.arm()
    assert loop.completes().duration_s < 150


def test_px4_alignment_with_an_origin_allows_for_its_spherical_earth(tmp_path):
    site = replace(load_scenario(write_small(tmp_path)), origin=Origin(10.0, 8.0))
    alignment = Alignment(site, {"origin": [10.0, 8.0, 0.0], "ground": [5.0, 5.0, 1.0]}, PX4.projection)
    # At 10 degrees north, a degree of latitude is 110,608 m on WGS 84 and 111,195 m on the sphere.
    local = alignment.to_local(np.array([0.0, 1000.0, 50.0]))
    assert local == pytest.approx([1000 * 111_195 / 110_608, 0, -49], abs=0.02)
    assert alignment.to_scenario(local) == pytest.approx([0, 1000, 50], abs=0.01)


@pytest.mark.parametrize("url", ["flight.tlog", "udpin:127.0.0.1:port", "/dev/no-such-port,57600"])
def test_px4_url_errors(url):
    with pytest.raises(InputError, match=r"px4\.url"):
        Px4OverMavlink(Px4Settings(url=url), is_simulated=False)


@pytest.mark.slow(quick=2)
def test_px4_over_a_link_that_slows_is_not_believed(busy):
    busy.px4.delay_s = 0.7
    fly_for(busy, 0.3)
    assert fly_for(busy, 5) == 0
    busy.px4.delay_s = 0.0
    busy.completes()


def test_px4_taken_over_the_moment_it_arms(loop):
    loop.vehicle.arm()
    fly_until(loop, lambda: loop.px4.armed_s)
    loop.px4.set_mode(POSITION)
    fly_for(loop, 5)
    assert loop.px4.mode == POSITION


def test_px4_in_a_pilots_hands_is_not_taken_by_a_permission_to_arm(busy):
    busy.px4.set_mode(POSITION)
    memory = busy.vehicle.memory
    busy.vehicle.close()
    busy.px4.step()
    busy.px4.received.clear()
    busy.connect()
    busy.vehicle.memory = memory
    busy.vehicle.arm()
    fly_for(busy, 5)
    assert busy.px4.received == []


@pytest.mark.slow(quick=2)
def test_px4_landing_is_not_reported_as_paused(busy):
    fly_until(busy, lambda: busy.executor.state is MissionState.LANDING)
    busy.executor.command(Event.PAUSE)
    busy.executor.command(Event.CANCEL)
    assert busy.executor.state is MissionState.LANDING
    busy.completes()


@pytest.mark.slow(quick=2)
@pytest.mark.parametrize("has_timesync", [False, True])
@pytest.mark.parametrize("growth", [0.018, 0.004, 0.1])
def test_a_link_that_slows_is_not_taken_for_a_clock_that_drifts(busy, growth, has_timesync):
    busy.px4.delay_growth, busy.px4.lacks = growth, set() if has_timesync else {TIMESYNC}
    fly_until(busy, lambda: busy.px4.delay_s >= 0.5)
    assert busy.now_s - busy.sense().odometry.stamp_s > 0.48
    assert "old on arrival" in busy.executor.health().warning or busy.executor.state is MissionState.FINISHED
    assert audit(busy.scenario, busy.log()).leaked_s == 0


def test_resume_says_what_happens(loop):
    fly_for(loop, 2)
    assert loop.resume() == (False, "the vehicle is not armed; call arm")
    loop.vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    loop.px4.is_linked = False
    fly_for(loop, 2)
    assert ((answer := loop.resume()).success, "no link to PX4" in answer.message) == (False, True)
    loop.px4.is_linked = True
    fly_for(loop, 2)
    assert loop.resume() == (True, "taking control back from the pilot or the failsafe; then the mission goes on")
    loop.completes()


def test_after_a_cancel_and_a_takeover_resume_takes_the_vehicle_back_to_hold(busy):
    busy.executor.command(Event.CANCEL)
    busy.px4.set_mode(HOLD)
    fly_until(busy, lambda: "call resume" in busy.executor.health().warning, limit_s=2)
    assert ((answer := busy.resume()).success, "it holds" in answer.message) == (True, True)
    fly_for(busy, 8)
    assert (busy.px4.mode, busy.executor.state, busy.executor.health().warning) == (OFFBOARD, MissionState.IDLE, "")
    assert busy.resume() == (False, "the mission is idle")


@pytest.mark.slow
@pytest.mark.parametrize("limit_mps", [1.5, 0.8])
def test_px4_descends_no_faster_than_it_can_and_keeps_off_the_walls(px4_loop, limit_mps):
    loop = px4_loop(COURTYARD)
    loop.px4.descent_limit = limit_mps
    if loop.is_dds:
        loop.connect()
    loop.vehicle.arm()
    loop.completes()
    assert max(plan.vertical_peaks[1] for plan in loop.plans) == pytest.approx(0.85 * limit_mps, rel=0.01)
    assert loop.log().positions[np.array(loop.log().users, dtype=bool), 2].min() < ROOFS_M
