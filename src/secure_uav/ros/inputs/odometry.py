"""Where the UAV really is, as far as anyone knows."""

from collections.abc import Callable
from functools import partial

from nav_msgs.msg import Odometry

from secure_uav.model.geometry import FloatArray
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import frame_fault, to_seconds, to_vector


def listen_for_true_position(node: ManagedNode, on_position: Callable[[float, FloatArray], None]) -> None:
    """From `ground_truth` where a simulator publishes it, and from `odom` otherwise."""
    heard = set()

    def on_odometry(topic: str, message: Odometry) -> None:
        heard.add(topic)
        if (topic == "ground_truth" or "ground_truth" not in heard) and not frame_fault(message, node.frame_id):
            on_position(to_seconds(message.header.stamp), to_vector(message.pose.pose.position))

    for topic in ("ground_truth", "odom"):
        node.subscribe(Odometry, topic, partial(on_odometry, topic), qos.EVERY_SAMPLE)
