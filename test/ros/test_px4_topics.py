"""The executor on PX4's uXRCE-DDS topics, against the stand-in."""

import os
import sys
from functools import partial
from importlib import import_module

import pytest
from secure_uav_planner.msg import Delivery
from std_srvs.srv import Trigger

from secure_uav.ros import qos
from support import px4_msgs
from support.px4_over_dds import StandInPx4OverDds
from support.px4_stand_in import HOLD
from support.ros_world import in_step_with_the_executor
from support.scenarios import ROOT

VERSIONED = ("vehicle_status", "vehicle_local_position", "home_position", "battery_status")  # in v1.17


def kind_of(topic):
    return getattr(import_module("px4_msgs.msg"), topic.title().replace("_", ""))


@pytest.fixture
def _with_px4_msgs(request, monkeypatch):
    prefix = px4_msgs.built(request.config.cache.mkdir("px4_msgs"))
    packages = next(prefix.glob("**/python*/*-packages"))
    monkeypatch.setattr(sys, "path", [str(packages), *sys.path])
    for name, path in (("PYTHONPATH", packages), ("LD_LIBRARY_PATH", prefix / "lib")):
        monkeypatch.setenv(name, f"{path}:{os.environ.get(name, '')}")
    px4_msgs.load(prefix)


@pytest.mark.slow
@pytest.mark.usefixtures("_with_px4_msgs")
def test_a_mission_in_a_namespace_with_a_takeover_after_a_wrong_version_is_named(world):
    def publisher(topic, suffix):
        return world.probe.create_publisher(kind_of(topic), f"/px4_2/fmu/out/{topic}{suffix}", qos.LATCHED_SAMPLE)

    for name in ("planner", "reporter", "recorder"):
        world.start(name)
    world.start("executor", ROOT / "config/px4.yaml", px4__transport="dds", px4__namespace="px4_2")
    older = publisher("vehicle_local_position", "")
    world.until(lambda: "vehicle_local_position_v1 has no publisher, but" in world.diagnostic("executor", "message"))
    world.probe.destroy_publisher(older)

    topics = (*VERSIONED, "vehicle_odometry", "vehicle_land_detected", "vehicle_command_ack")
    publishers = {topic: publisher(topic, "_v1" * (topic in VERSIONED)) for topic in topics}
    px4 = StandInPx4OverDds(lambda topic, **fields: publishers[topic].publish(kind_of(topic)(**fields)))
    world.callback(px4.close)
    for topic in ("offboard_control_mode", "trajectory_setpoint", "vehicle_command"):
        hear = partial(px4.hear, topic)
        world.probe.create_subscription(kind_of(topic), f"/px4_2/fmu/in/{topic}", hear, qos.EVERY_SAMPLE)
    in_step_with_the_executor(world, px4.step, lambda: px4.time_s)
    world.until(lambda: "arm service" in world.diagnostic("executor", "message"))
    assert world.call(Trigger, "arm").success
    world.until_sending()
    px4.set_mode(HOLD)
    world.until_state(Delivery.PILOTED)
    assert world.call(Trigger, "resume").success
    world.completes()
    assert (px4.armed_s, world.flight.piloted.any()) == (None, True)


def test_with_no_px4_msgs_it_says_what_to_build(world, hide):
    hide("px4_msgs")
    world.start("executor", vehicle="px4", px4__transport="dds")
    world.until(lambda: "needs px4_msgs" in world.log)
    world.stops_cleanly()
