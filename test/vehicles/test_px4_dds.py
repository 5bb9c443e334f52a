"""What only uXRCE-DDS has. The other tests of PX4 run over both transports."""

import pytest

from secure_uav import InputError
from secure_uav.mission.status import MissionState
from secure_uav.vehicles.px4.dds import DdsTransport
from secure_uav.vehicles.px4.settings import Px4Settings
from support.flights import fly_for, fly_to_full_speed_and_sending, fly_until
from support.scenarios import with_uav


@pytest.fixture
def transport():
    return "dds"


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("step_s", [-0.1, 0.1, -3000, 3000])
def test_stamps_in_the_agents_time_may_step(loop, step_s):
    loop.px4.epoch_s = 1.8e9
    loop.vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    loop.px4.epoch_s += step_s
    loop.completes()


def test_odometry_with_no_status_is_no_link(busy):
    busy.px4.mute = {"vehicle_status"}
    fly_until(busy, lambda: busy.executor.state is MissionState.PILOTED, limit_s=3)
    assert (fly_for(busy, 2), "no link to PX4 at /fmu/out" in busy.sense().note) == (0, True)


def test_a_simulation_in_the_agents_time_is_told_what_to_set():
    transport = DdsTransport(Px4Settings(), print, keeps_time=True)
    assert transport.warning == ""
    transport.clock.note(1.8e9)
    assert "UXRCE_DDS_SYNCT" in transport.warning


def test_the_namespace_may_have_slashes_but_must_be_a_name():
    assert Px4Settings(namespace="/fleet/px4_1/").topic_prefix == "/fleet/px4_1/fmu"
    for bad in ("1", "a b", "é"):
        with pytest.raises(InputError, match="namespace"):
            Px4Settings(namespace=bad)


def test_a_stamp_on_our_calendar_shows_a_delay_that_was_always_there(loop):
    loop.now_s = 1.8e9
    loop.px4.epoch_s, loop.px4.delay_s = loop.now_s - loop.px4.time_s, 0.3
    fly_for(loop, 3)
    assert loop.now_s - loop.sense().odometry.stamp_s == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("is_silent_meanwhile", [False, True])
def test_a_reboot_is_noticed_though_the_stamps_run_on(px4_loop, small, is_silent_meanwhile):
    loop = px4_loop(with_uav(small, end=(90, 40)))
    loop.px4.epoch_s = 1.8e9
    loop.vehicle.arm()
    loop.completes()
    loop.px4.reboot(origin_after_s=3)
    loop.px4.mute = {"vehicle_local_position"} if is_silent_meanwhile else set()
    fly_for(loop, 2.9)
    assert (loop.sense().odometry, "waiting for PX4's position, origin" in loop.sense().note) == (None, True)
    loop.px4.mute = set()
    fly_for(loop, 3)
    assert "76 m from uav.start" in loop.executor.reason_to_stay_down()
