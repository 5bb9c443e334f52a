from dataclasses import replace
from functools import partial

import pytest
from geometry_msgs.msg import Point, Pose, PoseArray
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Delivery, Schedule, UserArray
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from secure_uav import User, load_scenario
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.plan import planned_bytes
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds
from secure_uav.ros.messages.plans import to_plan
from secure_uav.ros.messages.reports import from_users
from support.signals import signal_until_it_exits


def poses(*points):
    return PoseArray(header=Header(frame_id="map"), poses=[Pose(position=Point(x=x, y=y)) for x, y in points])


def test_codes_in_the_messages_are_those_of_the_mission():
    assert [getattr(Delivery, state.name) for state in MissionState] == list(MissionState)
    assert [getattr(RunMission.Result, outcome.name) for outcome in Outcome] == list(Outcome)


def test_a_user_moves_and_the_executor_takes_up_a_new_plan(world):
    world.start_mission()
    users = world.publisher(UserArray, "users", listeners=2)
    world.until(lambda: world.heard["accepted_plan"])

    def serves_cyd_at(position):
        scenario = replace(load_scenario(world.scenario_file), users=(User("cyd", position, 8e6),))
        return planned_bytes(scenario, to_plan(world.latest("accepted_plan")).plan)[0] >= 8e6

    for position in ((170.0, 110.0), (130.0, -90.0)):
        assert not serves_cyd_at(position)
        cyd = Report("cyd", world.now_s, position, request_id="a", requested_bytes=8e6)
        world.publish_until(users, from_users([cyd], world.now_s, "map"), partial(serves_cyd_at, position))
    for kind, topic in ((Schedule, "schedule"), (Path, "path"), (MultiDOFJointTrajectory, "command_trajectory")):
        world.listen(kind, topic, qos.LATCHED)
        world.until(lambda topic=topic: world.heard[topic])
    world.listen(MarkerArray, "markers", qos.RELIABLE)
    world.until(lambda: {"plan", "users", "uav"} <= {m.ns for array in world.heard["markers"] for m in array.markers})

    world.completes()
    assert {user.user: user.bytes_left for user in world.delivery.users} == {"ann": 0, "bob": 0, "cyd": 0}
    assert float(world.diagnostic("planner", "planning time s")) > 0
    assert float(world.diagnostic("executor", "tracking error m")) < 2


@pytest.mark.slow
def test_the_action_and_the_services(world):
    world.write_scenario("start")
    world.start_mission(auto_run=False)
    client, feedback = ActionClient(world.probe, RunMission, "run_mission"), []
    world.callback(client.destroy)
    world.until(client.server_is_ready)
    assert not world.call(Trigger, "pause").success

    def send():
        return world.result(client.send_goal_async(RunMission.Goal(), feedback.append))

    goal = send()
    assert not send().accepted
    world.until_sending()
    assert world.call(Trigger, "pause").success
    world.until(lambda: feedback[-1].feedback.delivery.state == Delivery.PAUSED)
    world.let_pass(0.5)
    assert world.let_pass(2) == set()
    assert world.call(Trigger, "resume").success
    world.until_sending()
    goal.cancel_goal_async()
    assert world.result(goal.get_result_async()).result.error_code == RunMission.Result.CANCELED

    goal = send()
    assert world.call(Trigger, "return_home").success
    result = world.result(goal.get_result_async()).result
    assert (result.error_code, "bob" in result.error_msg) == (RunMission.Result.RECALLED, True)
    result = world.result(send().get_result_async()).result
    assert (result.error_code, [user.bytes_left for user in result.delivery.users]) == (0, [0, 0])
    world.stops_cleanly()


@pytest.mark.slow
def test_pose_arrays_from_a_best_effort_tracker_drive_a_mission(world):
    world.start("simulator", reports=False)
    for name in ("planner", "executor"):
        world.start(name, poses__user_size_bytes="2e6")
    for topic, message in (("user_poses", poses((80.0, 10.0))), ("eavesdropper_poses", poses((0.0, 90.0)))):
        publisher = world.publisher(PoseArray, topic, 2, qos.NEWEST_SAMPLE)
        world.probe.create_timer(0.1, lambda publisher=publisher, message=message: publisher.publish(message))
    world.until_state(Delivery.FINISHED)
    assert [(user.user, user.bytes_delivered) for user in world.delivery.users] == [("user_0", 2_000_000)]


def test_a_standalone_planner_plans_from_odometry(world):
    world.start("planner", standalone=True, use_sim_time=False)
    world.listen(MultiDOFJointTrajectory, "command_trajectory", qos.LATCHED)
    odometry = Odometry(header=Header(frame_id="map"))
    odometry.pose.pose.position = Point(x=33.0, y=4.0, z=12.0)
    messages = {"odom": odometry, "user_poses": poses((80.0, 10.0)), "eavesdropper_poses": poses()}
    publishers = {topic: world.publisher(type(message), topic, 1) for topic, message in messages.items()}

    def publish():
        odometry.header.stamp = world.probe.get_clock().now().to_msg()
        for topic, message in messages.items():
            publishers[topic].publish(message)

    world.probe.create_timer(0.1, publish)
    first = world.until(lambda: world.heard["command_trajectory"])[0].points[0].transforms[0].translation
    assert (first.x, first.y, first.z) == pytest.approx((33, 4, 12))


@pytest.mark.slow
def test_a_burst_of_signals_in_flight_leaves_silence_and_a_log(world):
    world.start_mission()
    world.until_sending()
    world.let_pass(0.5)
    assert signal_until_it_exits(world.nodes.pop("executor").process) == 0
    world.until(lambda: not world.latest("transmission").user)
    assert [signal_until_it_exits(node.process) for node in world.nodes.values()] == [0, 0]
    world.stops_cleanly()
    assert world.log_file.read_text().count("ann") >= 20


@pytest.mark.slow
def test_a_car_with_a_reported_velocity_is_met_and_its_track_is_shown(world):
    car = {"id": "car", "position": [250, 120], "size_bytes": 1e7, "velocity_mps": [-8, 0]}
    world.write_scenario("start", users=[car])
    world.listen(MarkerArray, "markers", qos.RELIABLE)
    world.start_mission()
    world.until(lambda: any(m.ns == "predictions" for array in world.heard["markers"] for m in array.markers))
    world.until(lambda: world.diagnostic("planner", "last replan because"))
    assert world.completes().duration_s < 40


def test_an_urgent_request_in_flight_is_served_first_and_a_hopeless_one_is_told(world):
    world.start_mission()
    users = world.publisher(UserArray, "users", listeners=2)
    world.until(lambda: world.heard["accepted_plan"])
    asked_s = world.now_s
    medic = Report("medic", asked_s, (-110.0, 10.0), request_id="a", requested_bytes=8e6, deadline_s=asked_s + 28)
    cook = replace(medic, id="cook", position=(150.0, 60.0), deadline_s=asked_s + 1, priority=5)

    def progress():
        return {user.user: user for user in world.delivery.users}

    def is_planned_late():
        return [entry.user for entry in world.latest("accepted_plan").schedule.late] == ["cook"]

    world.publish_until(users, from_users([medic, cook], asked_s, "map"), is_planned_late)  # so both nodes have it
    world.until(lambda: "cook" in progress())
    world.until(lambda: "the earliest possible is" in progress()["cook"].deadline_warning)
    world.until(lambda: "'cook' is in danger" in world.diagnostic("executor", "message"))
    world.completes()
    done_s = {name: to_seconds(user.completed) for name, user in progress().items()}
    assert (min(done_s, key=done_s.get), 0 < done_s["medic"] <= asked_s + 28) == ("medic", True)
    assert to_seconds(progress()["medic"].expected) == pytest.approx(done_s["medic"], abs=3)
    assert (progress()["medic"].deadline_warning, progress()["cook"].priority) == ("", 5)
