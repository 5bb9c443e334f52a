"""Odometry and reports in other frames, with tf2_ros where it is installed, and otherwise with a stand-in."""

import os
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Point, Pose, PoseArray, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from secure_uav_planner.msg import UserArray

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros import qos
from secure_uav.ros.messages.common import from_vector, header, to_odometry, to_seconds, to_vector
from secure_uav.ros.messages.reports import from_users
from secure_uav.vehicles.frames import Transform
from support.scenarios import ROOT

TURN, SHIFT = Rotation.from_euler("z", 2.0), np.array([300.0, -70.0, 0.0])


@pytest.fixture
def tf2_ros(monkeypatch):
    if find_spec("tf2_ros") is None or "stand_ins" in find_spec("tf2_ros").origin:
        monkeypatch.syspath_prepend(ROOT / "test/support/stand_ins")
        monkeypatch.setenv("PYTHONPATH", f"{ROOT}/test/support/stand_ins:{os.environ.get('PYTHONPATH', '')}")
    return import_module("tf2_ros")


def stamped(frame, stamp_s, shift=SHIFT, turn=TURN):
    message = TransformStamped(header=header(stamp_s, "map"), child_frame_id=frame)
    message.transform.translation, rotation = from_vector(Vector3, shift), message.transform.rotation
    rotation.x, rotation.y, rotation.z, rotation.w = turn.as_quat().tolist()
    return message


def start_with_the_world_in_odom(world):
    """The simulator knows only `odom`, and flies and is audited there. Planner and executor know only `map`."""
    in_map = yaml.safe_load(world.scenario_file.read_text())
    places = [(in_map["uav"], "start"), *((party, "position") for party in in_map["users"] + in_map["eavesdroppers"])]
    for owner, key in places:
        owner[key] = (SHIFT + TURN.apply([*owner[key], 0]))[:2].tolist()
    (world.folder / "in_map.yaml").write_text(yaml.safe_dump(in_map))
    world.start("simulator", frame_id="odom", publish_tf=False)
    for name in ("planner", "executor"):
        world.start(name, scenario=world.folder / "in_map.yaml")


@pytest.mark.slow
def test_a_mission_in_a_turned_and_shifted_frame_that_is_late_and_jumps(world, tf2_ros):
    start_with_the_world_in_odom(world)
    world.until(lambda: "tf has no transform" in world.diagnostic("executor", "last refusal"))
    broadcaster, localiser = tf2_ros.TransformBroadcaster(world.probe), {"ahead_s": -0.15, "shift": SHIFT, "sent_s": 0}

    def on_odometry(message):
        stamp_s = to_seconds(message.header.stamp) + localiser["ahead_s"]
        if stamp_s >= localiser["sent_s"] + 0.3:
            localiser["sent_s"] = stamp_s
            broadcaster.sendTransform(stamped("odom", stamp_s, localiser["shift"]))

    world.probe.create_subscription(Odometry, "odom", on_odometry, qos.EVERY_SAMPLE)
    world.until_sending()
    localiser["ahead_s"] = 1.0  # as AMCL dates it, so that tf would spread the jump over many samples
    world.let_pass(1.5)
    assert world.delivery.envelope.horizontal_margin_m < 5
    localiser["shift"] = SHIFT + (6, 0, 0)
    world.until(lambda: world.delivery.envelope.horizontal_margin_m > 5)
    localiser["shift"] = SHIFT
    world.completes()


@pytest.mark.slow
def test_reports_are_placed_by_a_moving_camera_at_their_own_stamps(world, tf2_ros):
    world.start("simulator", reports=False, base_frame_id="uav7/base_link")
    world.start("executor")
    world.listen(UserArray, "matched_users", qos.LATCHED)
    poses, down = world.publisher(PoseArray, "user_poses", 1), Rotation.from_euler("x", 2.2)
    broadcaster = tf2_ros.TransformBroadcaster(world.probe)

    def is_placed():
        world.let_pass(0.3)
        now_s = world.now_s
        camera = np.array([5 * (now_s - 4000), 0, 20])
        seen = from_vector(Point, down.inv().apply((80, 10, 0) - camera))
        poses.publish(PoseArray(header=header(now_s, "camera"), poses=[Pose(position=seen)]))
        world.let_pass(0.1)  # the transform comes after the poses, and is not of their moment
        broadcaster.sendTransform(stamped("camera", now_s + 0.1, camera + (0.5, 0, 0), down))
        return len(world.heard["matched_users"]) > 3

    world.until(is_placed)
    for message in world.heard["matched_users"]:
        assert [to_vector(user.position).tolist() for user in message.users] == [pytest.approx([80, 10, 0], abs=1e-3)]

    buffer = tf2_ros.Buffer()
    world.callback(tf2_ros.TransformListener(buffer, world.probe).unregister)

    def own_transform():
        try:
            return buffer.lookup_transform_core("map", "uav7/base_link", Time())
        except tf2_ros.TransformException:
            return None

    assert to_vector(world.until(own_transform).transform.translation) == pytest.approx((20, 10, 12), abs=1.5)


@pytest.mark.slow
def test_without_tf2_another_frame_is_refused_and_the_mission_is_flown(world, hide):
    hide("tf2_ros")
    world.start_mission()
    users = world.publisher(UserArray, "users", 2)
    world.probe.create_timer(0.2, lambda: users.publish(from_users([Report("cyd", 1.0)], 1.0, "lidar")))
    world.until(lambda: "tf2_ros is not installed" in world.diagnostic("executor", "last refusal"))
    world.completes()


def test_the_covariance_and_the_velocity_turn_with_the_frame():
    message = Odometry()
    message.pose.covariance[[0, 7, 14]], message.twist.twist.linear.x = (4, 1, -1), 3.0
    turned, _ = to_odometry(message, Transform(SHIFT, tuple(Rotation.from_euler("z", np.pi / 4).as_quat())))
    assert (turned.horizontal_error_m, turned.vertical_error_m) == pytest.approx((6, 0))
    assert turned.velocity == pytest.approx([4.5**0.5, 4.5**0.5, 0])
    tipped, _ = to_odometry(message, Transform(SHIFT, tuple(Rotation.from_euler("y", np.pi / 2).as_quat())))
    assert (tipped.horizontal_error_m, tipped.vertical_error_m) == pytest.approx((3, 6))
