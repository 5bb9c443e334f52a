"""An executor that cannot trust its ledger."""

import math

import pytest
from nav_msgs.msg import Odometry
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Delivery

from secure_uav.ros import qos
from secure_uav.ros.messages.common import header

SPOILERS = {
    "empty": lambda path: path.write_text(""),
    "cut short": lambda path: path.write_text(path.read_text()[:200]),
    "read-only": lambda path: path.chmod(0o444),
    "null": lambda path: path.write_text("null"),
}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("fault", SPOILERS)
def test_in_the_air_it_says_so_and_flies_home_in_silence(world, fault):
    ledger = world.folder / "ledger.json"
    world.start_mission(ledger_file=ledger)
    world.until_sending()
    world.let_pass(4)
    world.kill("executor")
    SPOILERS[fault](ledger)
    before, killed_s = ledger.read_bytes(), world.now_s
    world.start("executor", ledger_file=ledger)
    world.until(lambda: world.now_s > killed_s + 0.5)
    world.heard["transmission"].clear()
    world.until_state(Delivery.FINISHED)
    world.until(world.log_file.exists)
    assert (world.delivery.error_code, "ledger.json" in world.delivery.way_home.note) == (
        RunMission.Result.LEDGER_LOST,
        True,
    )
    assert {command.user for command in world.heard["transmission"]} == {""}
    world.stops_cleanly()
    assert (math.dist(world.flight.positions[-1, :2], (20, 10)) < 2, ledger.read_bytes()) == (True, before)


@pytest.mark.parametrize(("text", "awaited"), [("", "is taking off"), ("{", "refusing to take off: the ledger")])
def test_on_the_ground_an_empty_one_is_a_new_mission_and_a_broken_one_keeps_it_down(world, text, awaited):
    (ledger := world.folder / "ledger.json").write_text(text)
    world.start("executor", ledger_file=ledger, use_sim_time=False)
    odometry, sample = world.publisher(Odometry, "odom", 1, qos.NEWEST_SAMPLE), Odometry()
    sample.pose.pose.position.x, sample.pose.pose.position.y = 20.0, 10.0

    def stand():
        sample.header = header(world.probe.get_clock().now().nanoseconds / 1e9, "map")
        odometry.publish(sample)

    world.probe.create_timer(0.05, stand)
    world.until(lambda: awaited in world.log and (text or ledger.read_text()))
    assert ("Staying silent" in world.log, ledger.read_text() == text) == (bool(text), bool(text))
