"""What trackers, GPS tags and misconfigured nodes send."""

import math
import random

import pytest
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped, TwistStamped
from secure_uav_planner.msg import Delivery, Transmission, UserArray, ZoneArray
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header

from secure_uav import load_scenario
from secure_uav.ros import qos


def poses(*points):
    return PoseArray(header=Header(frame_id="map"), poses=[Pose(position=Point(x=x, y=y)) for x, y in points])


@pytest.mark.slow
def test_shuffled_poses_keep_their_bytes_and_a_restarted_planner_learns_their_names(world):
    users, eves, rng = [(80.0, 10.0), (90.0, 90.0)], [(0.0, 90.0), (math.nan, 0.0)], random.Random(1)
    true_users = [{"id": f"user_{n}", "position": list(user), "size_bytes": 8e6} for n, user in enumerate(users)]
    world.write_scenario(users=true_users, eavesdroppers=[{"id": "e", "position": [0, 90]}])
    settings = {"poses__user_size_bytes": "8e6", "poses__forget_after_s": 3}
    world.start("simulator", reports=False)
    for name in ("planner", "executor"):
        world.start(name, **settings)
    world.listen(UserArray, "matched_users", qos.LATCHED)
    for topic, points in (("user_poses", users), ("eavesdropper_poses", eves)):
        publisher = world.publisher(PoseArray, topic, 2, qos.NEWEST_SAMPLE)
        world.probe.create_timer(0.05, lambda publisher=publisher, points=points: publisher.publish(poses(*points)))
    world.until(lambda: "pose 1" in world.diagnostic("executor", "radio silent because"))
    world.until(lambda: world.heard["matched_users"])
    eves[1] = users[1]  # it would keep that user from being served, if it were never forgotten
    users.reverse()
    world.kill("planner")
    world.start("planner", **settings)
    world.until(lambda: world.heard["accepted_plan"])
    del eves[1]
    world.probe.create_timer(0.07, lambda: rng.shuffle(users))
    world.completes()
    assert [user.user for user in world.delivery.users] == ["user_0", "user_1"]


def test_fixes_drive_a_mission_that_is_silent_until_each_eavesdropper_has_one(world):
    user = {"id": "ann", "position": [100, 10], "size_bytes": 4e6}
    eve = {"id": "van", "position": [40, 70], "uncertainty_m": 24}  # wider than the parameters alone would make it
    world.write_scenario(users=[user], eavesdroppers=[eve], origin={"latitude_deg": 47.4, "longitude_deg": 8.5})
    origin = load_scenario(world.scenario_file).origin
    world.start("simulator", reports=False)
    for name in ("planner", "executor"):
        world.start(name, poses__user_size_bytes="4e6", fixes__users="ann", fixes__eavesdroppers="van")
    for topic, party in (("users/ann/fix", user), ("eavesdroppers/van/fix", eve)):
        fix, publisher = NavSatFix(), world.publisher(NavSatFix, topic, 2)
        fix.latitude, fix.longitude = origin.to_geodetic(party["position"])
        world.probe.create_timer(0.1, lambda publisher=publisher, fix=fix: publisher.publish(fix))
    fix.status.status, fix.position_covariance[[0, 1, 3, 4]] = NavSatStatus.STATUS_NO_FIX, (40, 24, 24, 40)
    world.until(lambda: "'van' has no fix" in world.diagnostic("executor", "last refusal"))
    world.until(lambda: "'van' has sent no fix yet" in world.diagnostic("executor", "radio silent because"))
    fix.status.status = NavSatStatus.STATUS_FIX
    world.completes()


def test_fixes_need_an_origin_and_ids_that_fit_a_topic(world):
    world.start("planner", fixes__users="ann")
    world.start("executor", fixes__eavesdroppers="ok,van-1")
    world.until(lambda: "needs a scenario with an origin" in world.log and "is 'van-1'" in world.log)
    world.stops_cleanly()


@pytest.mark.slow
def test_another_type_or_qos_is_named(world):
    world.start("executor", use_sim_time=False)
    world.probe.create_publisher(PoseStamped, "odom", qos.RELIABLE)
    world.probe.create_publisher(ZoneArray, "no_fly_zones", qos.RELIABLE)
    world.listen(TwistStamped, "cmd_vel", qos.RELIABLE)
    world.listen(Transmission, "transmission", qos.LATCHED)
    for words in (
        "/uav7/odom: its publisher /uav7/probe has the type geometry_msgs/msg/PoseStamped, not nav_msgs/msg/Odometry",
        "/uav7/no_fly_zones: its publisher /uav7/probe has another QoS",
        "/uav7/cmd_vel does not reach /uav7/probe, which has the type",
        "/uav7/transmission does not reach /uav7/probe, which has another QoS",
    ):
        world.until(lambda words=words: words in world.diagnostic("executor", "message") and words in world.log)


@pytest.mark.slow
def test_stamped_commands_fly_the_simulator_and_the_watchdog_stops_it(world):
    for name in ("simulator", "executor", "watchdog"):
        world.start(name, enable_stamped_cmd_vel=True, base_frame_id="hull")
    world.start("planner")
    world.listen(TwistStamped, "cmd_vel", qos.RELIABLE)
    world.until(lambda: world.latest("cmd_vel").twist.linear.x > 5)
    assert (world.latest("cmd_vel").header.frame_id, world.delivery.state) == ("hull", Delivery.SERVING)
    world.until_sending()
    world.kill("executor")
    world.until(lambda: world.latest("cmd_vel").twist == TwistStamped().twist)
