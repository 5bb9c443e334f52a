"""The way home, through the real nodes. The logic's own cases are in mission/test_way_home.py."""

import json
import math

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Delivery, Zone, ZoneArray
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from secure_uav import Circle
from secure_uav.mission.zones import Notice
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds
from secure_uav.ros.messages.plans import to_plan
from secure_uav.ros.messages.zones import from_notices
from support.px4_stand_in import free_port
from support.scenarios import ROOT

EVERYONE = ["ann", "bob"]


def send_goal(world):
    """The future of its result."""
    client = ActionClient(world.probe, RunMission, "run_mission")
    world.callback(client.destroy)
    world.until(client.server_is_ready)
    return world.result(client.send_goal_async(RunMission.Goal())).get_result_async()


@pytest.mark.slow
def test_odometry_that_is_slow_late_and_lossy(world):
    world.write_scenario("start")
    rng, in_transit = np.random.default_rng(0), []
    odometry = world.probe.create_publisher(Odometry, "odom", qos.RELIABLE)

    def relay(message):
        now_s = to_seconds(message.header.stamp)
        if round(now_s * 50) % 5 == 0 and rng.random() > 0.03:
            in_transit.append((now_s + rng.uniform(0.04, 0.12), message))
        while in_transit and in_transit[0][0] <= now_s:
            odometry.publish(in_transit.pop(0)[1])

    world.probe.create_subscription(Odometry, "prompt_odom", relay, qos.RELIABLE)
    world.start("planner")
    world.start("executor")
    world.until(lambda: odometry.get_subscription_count() == 2)
    world.probe.create_subscription(Odometry, "prompt_odom", lambda _: None, qos.RELIABLE)  # the simulator awaits two
    world.start("simulator", remap="odom:=prompt_odom", real_time_factor=2)
    assert world.completes().duration_s < 1.2 * 33


@pytest.mark.slow
def test_a_zone_from_the_topic_outlives_its_publisher_and_both_nodes(world):
    crane, ledger = Circle((75, 25), 22), world.folder / "ledger.json"
    world.start_mission(ledger_file=ledger, auto_run=False)
    zones = world.publisher(ZoneArray, "no_fly_zones", 2, qos.LATCHED)
    zones.publish(ZoneArray(header=Header(frame_id="map"), zones=[Zone(id="flat")]))
    world.until(lambda: "'flat' was refused" in world.diagnostic("executor", "last refusal"))
    zones.publish(from_notices([Notice("crane", 0, crane)], 0, "map"))
    world.until(lambda: ledger.exists() and json.loads(ledger.read_text()).get("zones"))
    world.probe.destroy_publisher(zones)
    for name, parameters in (("executor", {"ledger_file": ledger}), ("planner", {})):
        world.kill(name)
        world.start(name, **parameters)
    world.heard["delivery"].clear()
    world.until(lambda: world.heard["delivery"])
    send_goal(world)
    world.completes()
    assert crane.depth(world.flight.positions[:, :2]).max() < -2
    assert crane.depth(to_plan(world.heard["accepted_plan"][0]).plan.waypoints).max() > -15  # it was in the way


@pytest.mark.slow
def test_a_flat_battery_turns_it_home_and_everyone_is_told(world):
    world.write_scenario("start")
    world.start_mission()
    battery, result = world.publisher(BatteryState, "battery", 1), send_goal(world)
    world.until_sending()
    world.until(lambda: battery.publish(BatteryState(percentage=55.0)) or "0 to 1" in world.log)
    world.probe.create_timer(0.05, lambda: battery.publish(BatteryState(percentage=0.08)))
    world.until(lambda: "charge" in world.diagnostic("executor", "message"))
    result = world.result(result).result
    assert (result.error_code, "turned home" in result.error_msg) == (RunMission.Result.LOW_BATTERY, True)
    assert "charge" in world.delivery.way_home.note
    world.completes(EVERYONE)


@pytest.mark.slow
def test_with_the_planner_killed_and_a_gap_in_the_odometry_it_is_home_in_time(world):
    world.write_scenario("start", uav={"max_flight_time_s": 60}, simulation={"outages": {"odometry": [[5, 5.5]]}})
    world.start_mission()
    world.until(lambda: world.heard["accepted_plan"])
    world.kill("planner")
    assert "bob" in world.completes(EVERYONE).incomplete
    assert world.delivery.error_code == RunMission.Result.OUT_OF_TIME
    assert math.dist(world.flight.positions[:, :2].max(axis=0), (20, 10)) > 30


@pytest.mark.slow
def test_the_simulator_brings_its_outages_zones_and_battery(world):
    zone = {"t_s": 3, "center": [70, 70], "radius_m": 15}
    outages = {"planner": [[2, 8]], "reports": [[14, 999]]}
    world.write_scenario("start", simulation={"outages": outages, "late_zones": [zone], "battery_s": 70})
    world.listen(ZoneArray, "accepted_zones", qos.LATCHED)
    world.start_mission()
    world.completes(EVERYONE)
    assert [zone.radius_m for zone in world.latest("accepted_zones").zones] == [15]
    assert world.delivery.error_code == RunMission.Result.LOW_BATTERY
    assert float(world.diagnostic("executor", "users age s")) > 5


def test_a_goal_gets_its_result_when_the_executor_is_stopped(world):
    world.start_mission(auto_run=False)
    result = send_goal(world)
    world.until_state(Delivery.SERVING)
    assert world.nodes.pop("executor").stop() == 0
    assert world.result(result).result.error_code == RunMission.Result.STOPPED


def test_with_no_link_to_px4_the_console_says_what_it_waits_for(world):
    url = f"udpin:127.0.0.1:{free_port()}"
    world.start("executor", ROOT / "config/px4.yaml", px4__url=url)
    assert world.until(lambda: f"no link to PX4 at {url}" in world.log)
    world.stops_cleanly()
