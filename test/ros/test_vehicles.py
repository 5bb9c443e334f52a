"""The executor's back ends, with the reporter, radio, recorder and watchdog that their launch files start."""

from collections import deque

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from secure_uav_planner.msg import Delivery
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from secure_uav.ros import qos
from secure_uav.ros.messages.common import from_seconds, from_vector, header, to_vector
from support.px4_stand_in import HOLD, StandInPx4, free_port
from support.ros_world import in_step_with_the_executor
from support.scenarios import ROOT

STEP_S = 0.02


class TiltingQuadrotor:
    """Like Gazebo's: body-frame twists, a delay, no timeout, a heading that drifts, and two wrong first samples."""

    def __init__(self, world):
        kinds = {
            "nav_msgs/msg/Odometry": Odometry,
            "rosgraph_msgs/msg/Clock": Clock,
            "geometry_msgs/msg/Twist": Twist,
            "std_msgs/msg/Bool": Bool,
        }
        self.publishers, self.latest = {}, {Twist: None, Bool: Bool(data=True)}
        for entry in yaml.safe_load((ROOT / "config/gazebo/bridge.yaml").read_text()):
            kind, topic = kinds.get(entry["ros_type_name"]), entry["ros_topic_name"]
            if topic == "/tf":
                continue
            if entry["direction"] == "GZ_TO_ROS":
                self.publishers[kind] = world.publisher(kind, topic, listeners=3, profile=qos.RELIABLE)
            else:
                world.probe.create_subscription(kind, topic, lambda m: self.latest.update({type(m): m}), qos.RELIABLE)
        world.listen(Twist, "figure_0/cmd_vel", qos.RELIABLE)
        self.figure, self.figure_commands = np.array([40.0, 60, 0]), world.heard["figure_0/cmd_vel"]
        self.time_s, self.delayed, self.hardest_landing, self.yaw = 0.0, deque([None] * 4), 0.0, 3.13
        self.position, self.velocity, self.thrust = np.array([20.0, 10.0, 0.05]), np.zeros(3), np.zeros(3)
        in_step_with_the_executor(world, self.step, lambda: self.time_s)

    def step(self):
        self.time_s += STEP_S
        self.figure += STEP_S * to_vector((self.figure_commands or [Twist()])[-1].linear)
        axis = np.cross([0, 0, 1], self.thrust) / 9.81
        attitude = Rotation.from_rotvec(axis) * Rotation.from_euler("z", self.yaw)
        self.delayed.append(self.latest[Twist])
        command, wanted = self.delayed.popleft(), np.array([0, 0, -9.81])
        if command is not None and self.latest[Bool].data:
            wanted = np.clip(1.8 * (attitude.apply(to_vector(command.linear)) - self.velocity), [-6, -6, -4], [6, 6, 4])
            self.yaw += (command.angular.z + 0.05) * STEP_S
        self.thrust += (wanted - self.thrust) * STEP_S / 0.12
        self.velocity += (self.thrust - 0.165 * self.velocity * (1, 1, 0)) * STEP_S
        self.position += self.velocity * STEP_S
        if self.position[2] <= 0.05:
            self.hardest_landing = max(self.hardest_landing, -self.velocity[2])
            self.position[2], self.velocity = 0.05, np.zeros(3)

        message = Odometry(header=header(self.time_s, "map"))
        pose, twist = message.pose.pose, message.twist.twist
        pose.position = from_vector(type(pose.position), self.position)
        pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w = attitude.as_quat().tolist()
        velocity = self.position / STEP_S if self.time_s < 2.5 * STEP_S else attitude.inv().apply(self.velocity)
        twist.linear = from_vector(type(twist.linear), velocity)
        self.publishers[Odometry].publish(message)
        self.publishers[Clock].publish(Clock(clock=from_seconds(self.time_s)))


@pytest.mark.slow
def test_gazebo_back_end_takes_off_survives_a_dead_executor_and_lands(world):
    files, ledger = [ROOT / "config/gazebo/params.yaml"], world.folder / "ledger.json"
    world.write_scenario("start", simulation={"tracks": {"eve": [[0, 40, 60], [10, 30, 70], [20, 30, 85]]}})
    for name in ("planner", "reporter", "recorder", "watchdog"):
        world.start(name, *files)
    world.start("executor", *files, ledger_file=ledger)
    vehicle = TiltingQuadrotor(world)
    world.until(lambda: np.linalg.norm(vehicle.velocity[:2]) > 8)
    assert float(world.diagnostic("executor", "tracking error m")) < 1
    world.kill("executor")
    world.until(lambda: np.linalg.norm(vehicle.velocity) < 0.2)
    assert vehicle.position[2] > 10
    world.start("executor", *files, ledger_file=ledger)
    world.completes()
    assert (vehicle.position[2], vehicle.latest[Bool].data) == (0.05, False)
    assert vehicle.hardest_landing < 1
    assert np.linalg.norm(vehicle.figure - (30, 85, 0)) < 3
    assert abs(vehicle.yaw - 3.13) < 0.5  # left to drift, it would have turned by over 2


@pytest.mark.slow
def test_px4_back_end_arms_on_request_yields_to_a_pilot_and_lands(world):
    port = free_port()
    world.write_scenario(radio={"receipts": True}, simulation={"radio_loss": 0.1})
    for name in ("planner", "reporter", "radio", "recorder"):
        world.start(name)
    world.start("executor", ROOT / "config/px4.yaml", px4__url=f"udpin:127.0.0.1:{port}")
    px4 = StandInPx4(port)
    world.callback(px4.close)
    in_step_with_the_executor(world, px4.step, lambda: px4.time_s)
    world.until(lambda: "arm service" in world.diagnostic("executor", "message"))
    assert px4.received == []
    assert world.call(Trigger, "arm").success
    world.until_sending()
    px4.set_mode(HOLD)
    world.until_state(Delivery.PILOTED)
    world.let_pass(4)
    assert px4.mode == HOLD
    assert world.call(Trigger, "resume").success
    world.completes()
    assert px4.armed_s is None
    assert (world.flight.piloted.any(), world.flight.lost.any()) == (True, True)
