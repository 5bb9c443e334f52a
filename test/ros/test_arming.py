"""A real vehicle on `cmd_vel`, which follows the wall clock."""

import pytest
from geometry_msgs.msg import Point, Twist
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from secure_uav.ros import qos
from secure_uav.ros.messages.common import header


def vehicle_at(world, height_m):
    odometry = world.probe.create_publisher(Odometry, "odom", qos.RELIABLE)

    def report():
        sample = Odometry(header=header(world.probe.get_clock().now().nanoseconds / 1e9, "map"))
        sample.pose.pose.position = Point(x=20.0, y=10.0, z=height_m)
        odometry.publish(sample)

    world.probe.create_timer(0.02, report)
    world.listen(Twist, "cmd_vel", qos.RELIABLE)


def start_and_wait(world, ledger="ledger.json"):
    """Start the executor, and return whether it has commanded the vehicle after a second."""
    world.heard["cmd_vel"].clear()
    world.start("executor", use_sim_time=False, ledger_file=world.folder / ledger)
    world.until(lambda: world.probe.count_publishers("cmd_vel"))
    world.heard["transmission"].clear()
    world.until(lambda: len(world.heard["transmission"]) > 50)
    return bool(world.heard["cmd_vel"])


@pytest.mark.slow
@pytest.mark.parametrize("height_m", [0.0, 5.0])
def test_it_is_sent_nothing_until_arm_and_needs_no_second_arm_after_a_crash(world, height_m):
    vehicle_at(world, height_m)
    assert not start_and_wait(world)
    world.kill("executor")
    assert not start_and_wait(world)

    world.until(lambda: "arm service" in str(world.health))
    assert world.call(Trigger, "arm").success
    world.until(lambda: world.latest("cmd_vel").linear.z > 0.5)
    world.until(lambda: "waits_for_arm" not in (world.folder / "ledger.json").read_text())
    world.kill("executor")
    start_and_wait(world)
    world.heard["cmd_vel"].clear()
    assert world.latest("cmd_vel")


@pytest.mark.slow
@pytest.mark.parametrize("was_written", [False, True])
def test_a_bad_ledger_moves_it_only_if_an_earlier_executor_may_have_been_armed(world, was_written):
    vehicle_at(world, 5.0)
    (world.folder / "torn.json").write_text("{")
    has_moved = start_and_wait(world, "torn.json" if was_written else "missing/ledger.json")
    assert world.latest("cmd_vel") if was_written else not has_moved
