"""On PX4: where it may take off, and where it comes down."""

import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Circle
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.mission.zones import Notice
from secure_uav.model.origin import Origin
from secure_uav.vehicles.frames import swap_enu_ned
from support.flights import fly_for, fly_until
from support.px4_stand_in import LAND, POSITION
from support.scenarios import box, with_uav

EVERYONE = ["ann", "bob"]


def parked_at(scenario, point):
    """With the origin that puts the stand-in at this point."""
    return replace(scenario, origin=Origin(*Origin(47.0, 8.0).to_geodetic((-point[0], -point[1]))))


def finishes(loop):
    fly_until(loop, lambda: loop.executor.state is MissionState.FINISHED)
    assert loop.px4.armed_s is None


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (lambda s: parked_at(s, (20, -1100)), "1110 m from uav.start"),
        (lambda s: replace(parked_at(s, (10, 10)), airspace=Airspace((), box(15, -99, 300, 200))), "outside the geo"),
        (lambda s: replace(parked_at(s, (10, 10)), airspace=Airspace((Circle((9, 9), 4),))), "inside a no-fly zone"),
    ],
)
def test_it_does_not_arm_in_the_wrong_place(px4_loop, small, changed, words):
    loop = px4_loop(changed(small))
    loop.vehicle.arm()
    fly_for(loop, 15)
    assert (loop.px4.received, words in loop.executor.health().warning) == ([], True)


@pytest.mark.slow
def test_it_does_not_arm_short_of_charge_nor_by_itself_once_charged(loop):
    loop.px4.charge = 0.2
    loop.vehicle.arm()
    fly_for(loop, 15)
    assert "charge is 20%" in loop.executor.health().warning
    loop.px4.charge = math.nan  # PX4 does not know
    fly_for(loop, 1)
    loop.px4.charge = 1.0
    fly_for(loop, 15)
    assert loop.px4.received == []
    loop.vehicle.arm()
    loop.completes()


@pytest.mark.slow
def test_with_an_origin_it_lands_where_the_scenario_says(px4_loop, small):
    loop = px4_loop(parked_at(small, (12, 16)))
    loop.vehicle.arm()
    finishes(loop)
    assert loop.px4.ned[:2] == pytest.approx((-6, 8), abs=0.6)


def test_its_own_battery_turns_it_home(px4_loop, small):
    loop = px4_loop(replace(small, users=tuple(replace(user, size_bytes=1e9) for user in small.users)))
    loop.px4.drain_per_s = 1 / 100
    loop.vehicle.arm()
    loop.completes(EVERYONE)
    assert (loop.executor.status().outcome, loop.px4.charge > 0.1) == (Outcome.LOW_BATTERY, True)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("transport", ["mavlink"])
@pytest.mark.parametrize(
    ("is_simulated", "least_charge", "outcome"),
    [(True, 0.5, Outcome.NONE), (True, 0.05, Outcome.LOW_BATTERY), (False, 0.5, Outcome.LOW_BATTERY)],
)
def test_only_a_simulated_battery_is_believed_to_stop_draining(px4_loop, small, is_simulated, least_charge, outcome):
    loop = px4_loop(small, is_simulated=is_simulated)
    loop.px4.drain_per_s, loop.px4.least_charge = 1 / 60, least_charge
    loop.vehicle.arm()
    fly_until(loop, lambda: loop.executor.state is MissionState.LANDING)
    assert loop.executor.status().outcome is outcome


@pytest.mark.slow(quick=1)
def test_a_landing_that_is_interrupted_is_resumed_at_the_end(busy):
    fly_until(busy, lambda: busy.px4.mode == LAND and busy.px4.ned[2] > -8)
    zone = Circle((60, 10), 15)
    busy.executor.zones.update([Notice("pond", 1, zone)])
    busy.px4.set_mode(POSITION)
    busy.px4.held = np.array([0, 40, -8.0])
    fly_for(busy, 15)
    assert zone.depth(busy.position[None, :2]) > 10
    busy.resume()
    finishes(busy)
    assert busy.px4.ned[:2] == pytest.approx((0, 0), abs=0.6)


def test_a_failsafe_that_lands_it_ends_the_mission(busy):
    fly_for(busy, 3)
    busy.px4.set_mode(LAND)
    finishes(busy)
    status = busy.executor.status()
    assert (status.outcome, "failsafe has landed" in status.way_home.note) == (Outcome.LANDED_EARLY, True)


@pytest.mark.slow(quick=1)
def test_carried_after_a_flight_it_takes_the_new_place_as_ground_and_start(busy):
    busy.completes()
    fly_for(busy, 1)
    busy.px4.carry_to([200, -70, -9])
    fly_for(busy, 3)
    assert busy.sense().odometry.position == pytest.approx((20, 10, 0), abs=0.01)
    busy.executor.command(Event.RUN)
    busy.vehicle.arm()
    fly_until(busy, lambda: busy.px4.ned[2] < -9 - 10)
    finishes(busy)
    assert busy.px4.ned == pytest.approx((200, -70, -9), abs=0.6)


@pytest.mark.slow(quick=1)
def test_landed_elsewhere_and_rebooted_it_still_knows_where_it_is(px4_loop, small):
    loop = px4_loop(with_uav(small, end=(90, 40)))
    loop.vehicle.arm()
    loop.completes()
    loop.px4.reboot()
    fly_for(loop, 5)
    assert loop.sense().odometry.position == pytest.approx((90, 40, 0), abs=0.6)
    assert "76 m from uav.start" in loop.executor.reason_to_stay_down()


@pytest.mark.slow(quick=2)
@pytest.mark.parametrize("wind_mps", [(5, -2), (0, 0)])
def test_the_wind_is_told_by_the_lean(px4_loop, small, wind_mps):
    loop = px4_loop(replace(small, users=(replace(small.users[0], position=(500, 10)),)))
    loop.px4.wind = swap_enu_ned((*wind_mps, 0))
    loop.vehicle.arm()
    fly_for(loop, 40)
    assert loop.executor.status().way_home.limits.wind_mps == pytest.approx(wind_mps, abs=1)
