"""Nodes as they start by default, seen from their own computer and from a second one on the same network."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from secure_uav.demo.local_nodes import node_command
from secure_uav.ros.network import OPEN_NETWORK, loopback_environment
from support.hosts import ip, new_host
from support.scenarios import write_small

ADDRESSES = {"uav": "192.0.2.1", "stranger": "192.0.2.2"}

# A stock node. It asks for a file, waits to hear of that from one executor, and then says all that it has seen.
VISITOR = """
import json, sys, time, rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from secure_uav_planner.msg import Delivery, User, UserArray

name, awaited = sys.argv[1:]
rclpy.init()
node, obeyed = rclpy.create_node(name), set()
publishers = [node.create_publisher(UserArray, f"/{space}/users", 1) for space in ("default", "opened")]
for space in ("default", "opened"):
    def hear(message, space=space):
        obeyed.update(space for user in message.users if user.user == name)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(Delivery, f"/{space}/delivery", hear, latched)
request = UserArray(users=[User(id=name, requested_bytes=1)])
request.header.frame_id = "map"
node.create_timer(0.1, lambda: [publisher.publish(request) for publisher in publishers])
while awaited not in obeyed:
    rclpy.spin_once(node)
until = time.monotonic() + 4
while time.monotonic() < until:
    rclpy.spin_once(node)
topics = [topic for topic, _ in node.get_topic_names_and_types() if topic.endswith("/transmission")]
print(json.dumps({"obeyed": sorted(obeyed), "topics": sorted(topics)}))
"""


@pytest.mark.slow
def test_a_default_node_hears_a_stock_node_beside_it_and_no_stranger(tmp_path):
    stock = {name: value for name, value in os.environ.items() if name not in loopback_environment()}
    stock |= {"ROS_DOMAIN_ID": "0", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOG_DIR": str(tmp_path)}
    with ExitStack() as stack:
        hosts = {role: new_host(stack, role) for role in ADDRESSES}
        ip("-n", hosts["uav"], "link", "add", "lan", "type", "veth", "peer", "name", "lan", "netns", hosts["stranger"])
        for role, host in hosts.items():
            ip("-n", host, "address", "add", f"{ADDRESSES[role]}/24", "dev", "lan")
            ip("-n", host, "link", "set", "lan", "up")

        def on(role, command):
            return ["ip", "netns", "exec", hosts[role], *command]

        def start_executor(space, environment):
            arguments = ["-r", f"__ns:=/{space}", "-p", f"scenario:={write_small(tmp_path)}"]
            process = subprocess.Popen(on("uav", node_command("executor", arguments)), env=stock | environment)
            stack.callback(stack.enter_context(process).terminate)

        def visit(role, awaited, environment):
            command = on(role, [sys.executable, "-c", VISITOR, role, awaited])
            return json.loads(subprocess.check_output(command, env=stock | environment, timeout=60))

        start_executor("default", {})
        assert visit("uav", "default", {}) == {"obeyed": ["default"], "topics": ["/default/transmission"]}
        start_executor("opened", {OPEN_NETWORK: "true"})  # it shows that the two hosts do see each other
        found = visit("stranger", "opened", {"ROS_STATIC_PEERS": ADDRESSES["uav"]})
        assert found == {"obeyed": ["opened"], "topics": ["/opened/transmission"]}
