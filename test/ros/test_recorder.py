"""The recorder node, fed by hand."""

import pytest
from nav_msgs.msg import Odometry
from secure_uav_planner.msg import Delivery

from secure_uav.files.flight_log_file import load_flight_log
from secure_uav.ros import qos
from secure_uav.ros.messages.common import from_seconds, header, to_seconds


@pytest.fixture
def fly(world):
    """Starts the recorder. The function plays one flight at this x, and returns its samples' times on its clock."""
    (world.folder / "logs").mkdir()
    world.log_file = world.folder / "logs/flight.csv"
    world.start("recorder", use_sim_time=False)
    odometry, status = world.publisher(Odometry, "odom", 1), world.publisher(Delivery, "delivery", 2, qos.LATCHED)

    def now_s():
        return world.probe.get_clock().now().nanoseconds / 1e9

    def fly(x):
        start_s, times_s = now_s(), []
        for state, until_s in ((Delivery.TAKING_OFF, 0.3), (Delivery.SERVING, 1.0), (Delivery.FINISHED, 1.3)):
            clock = {"has_started": state != Delivery.TAKING_OFF, "start": from_seconds(start_s + 0.3)}

            def play(state=state, until_s=until_s, clock=clock):
                status.publish(Delivery(header=header(now_s(), "map"), state=state, **clock))
                sample = Odometry(header=header(now_s(), "map"))
                sample.pose.pose.position.x = x
                odometry.publish(sample)
                times_s.append(to_seconds(sample.header.stamp) - (start_s + 0.3))
                return now_s() > start_s + until_s

            world.until(play)
        return times_s

    return fly


def test_each_flight_has_a_log_and_a_clock_of_its_own(world, fly):
    second = world.log_file.with_name("flight-2.csv")
    played_s = {1: fly(1.0)}
    world.until(world.log_file.exists)
    played_s[2] = fly(2.0)
    world.until(second.exists)
    for path, x in ((world.log_file, 1), (second, 2)):
        log = load_flight_log(path)
        assert set(log.positions[:, 0]) == {x}
        assert played_s[x][0] - 1e-3 < log.times_s[0] <= log.times_s[-1] < played_s[x][-1] + 1e-3


@pytest.mark.parametrize("comes_back", [True, False])
def test_a_log_that_cannot_be_written_is_not_lost(world, fly, comes_back):
    world.log_file.parent.rmdir()
    fly(1.0)
    world.until(lambda: "tried again" in world.log)
    if comes_back:
        world.log_file.parent.mkdir()
        world.until(world.log_file.exists)
    world.stops_cleanly()
    (path,) = world.folder.rglob("*flight.csv")
    assert (str(path) in world.log, set(load_flight_log(path).positions[:, 0])) == (True, {1})
