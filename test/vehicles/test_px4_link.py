"""PX4's clock, slow links, older versions and serial ports."""

import contextlib
import os
import pty
import select
import tempfile
from pathlib import Path

import pytest

from secure_uav.mission.status import MissionState
from secure_uav.vehicles.mavlink.link import Link, mavlink
from support.flights import fly_for, fly_to_full_speed_and_sending, fly_until
from support.px4_stand_in import CURRENT_MODE, IMU, ONBOARD_HZ, POSITION, TIMESYNC

SET_INTERVAL = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL


@pytest.fixture
def transport():
    return "mavlink"


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("rate", "lacks"), [(0.99, ()), (0.9, ()), (1.01, ()), (0.9999, [TIMESYNC])])
def test_a_clock_that_drifts_is_followed(loop, rate, lacks):
    loop.px4.clock_rate, loop.px4.lacks = rate, set(lacks)
    loop.vehicle.arm()
    loop.completes()
    assert 0 < loop.now_s - loop.sense().odometry.stamp_s < 0.15


def test_a_good_link_is_asked_once_and_left_as_it_is(busy):
    fly_for(busy, 5)
    assert (busy.px4.commands[SET_INTERVAL], busy.px4.streams[IMU]) == (4, ONBOARD_HZ[IMU])
    busy.px4.bytes_up = 0
    fly_for(busy, 5)
    assert busy.px4.bytes_up / 5 < 1900


def test_an_outage_is_not_taken_for_a_slow_link(loop):
    for seconds in (0.7, 3, 3.7, 9):
        fly_for(loop, 5)
        loop.px4.is_linked = False
        fly_for(loop, seconds)
        loop.px4.is_linked = True
    fly_for(loop, 5)
    assert loop.px4.streams[IMU] == ONBOARD_HZ[IMU]


def test_a_slow_link_is_cleared_of_the_rest_and_flown(loop):
    loop.px4.budget_bps = 2880  # half of 57600 baud, which is PX4's default
    fly_for(loop, 20)
    assert (loop.px4.streams[IMU] < 1, "too slow" in loop.sense().note) == (True, False)
    loop.vehicle.arm()
    loop.completes()
    assert loop.px4.bytes_up / loop.now_s < 800


def test_a_link_that_is_too_slow_is_named_and_not_flooded(loop):
    loop.px4.budget_bps = 1200
    fly_for(loop, 120)
    assert "too slow: PX4's odometry arrives at 4 Hz" in loop.executor.health().warning
    assert loop.px4.bytes_up / 120 < 200


def test_streams_are_asked_for_again_after_a_reboot(loop):
    fly_for(loop, 10)
    loop.px4.reboot()
    assert CURRENT_MODE not in loop.px4.streams
    fly_until(loop, lambda: CURRENT_MODE in loop.px4.streams, limit_s=3)


def test_a_takeover_is_seen_soon_by_a_version_with_no_current_mode(loop):
    loop.px4.lacks = {CURRENT_MODE}
    loop.vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    fly_until(loop, lambda: loop.px4.steps % 50 == 1)  # just after a heartbeat
    loop.px4.set_mode(POSITION)
    fly_until(loop, lambda: loop.executor.state is MissionState.PILOTED, limit_s=0.2)
    loop.resume()
    loop.completes()
    assert loop.px4.commands[SET_INTERVAL] < 15


def test_a_serial_port_may_have_colons_in_its_name_and_never_blocks():
    with contextlib.ExitStack() as stack:
        ours, theirs = pty.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        device = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm")), "pci-0000:00:14.0-usb-0:2:1.0")
        device.symlink_to(os.ttyname(theirs))
        link = stack.enter_context(contextlib.closing(Link(f"{device},57600", 1)))
        os.write(ours, mavlink.MAVLink_current_mode_message(0, POSITION, 0).pack(mavlink.MAVLink(None, 1, 1)))
        assert select.select([theirs], [], [], 10)[0]
        assert [message.custom_mode for message in link.receive()] == [POSITION]
        for _ in range(5000):  # more than the port's buffer holds
            link.command(SET_INTERVAL, 1, 1)
        assert mavlink.MAVLink(None).parse_buffer(os.read(ours, 44))[0].command == SET_INTERVAL
