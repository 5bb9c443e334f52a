"""The vehicle's standard ROS interface: `cmd_vel`, `odom` and its transform."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import TransformStamped, Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry as OdometryMessage

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.model.geometry import FloatArray
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_odometry, from_vector, header
from secure_uav.vehicles.frames import Quaternion


@dataclass(frozen=True)
class BodySettings(Settings):
    """The form of `cmd_vel`. Every node that publishes or subscribes to it needs the same values."""

    base_frame_id: str = setting("base_link", "The vehicle's forward-left-up frame")
    enable_stamped_cmd_vel: bool = setting(False, "Use TwistStamped for cmd_vel; false uses Twist")


@dataclass(frozen=True)
class TransformSettings(Settings):
    """Whether a node that publishes `odom` also broadcasts it on tf."""

    publish_tf: bool = setting(True, "If this node publishes odom and tf2_ros is installed, publish it on /tf too")


def command_publisher(node: ManagedNode) -> Callable[[FloatArray, float], None]:
    """A function that publishes a body-frame velocity and a yaw rate on `cmd_vel`."""
    body = node.parameters.read(BodySettings)
    publisher = node.publisher(TwistStamped if body.enable_stamped_cmd_vel else Twist, "cmd_vel", qos.RELIABLE)

    def send(velocity: FloatArray, turn_rps: float) -> None:
        message = Twist(linear=from_vector(Vector3, velocity), angular=Vector3(z=float(turn_rps)))
        if body.enable_stamped_cmd_vel:
            message = TwistStamped(header=header(node.now_s(), body.base_frame_id), twist=message)
        publisher.publish(message)

    return send


def listen_for_commands(node: ManagedNode, on_command: Callable[[Twist], None]) -> None:
    """Subscribe to `cmd_vel`."""
    if node.parameters.read(BodySettings).enable_stamped_cmd_vel:
        node.subscribe(TwistStamped, "cmd_vel", lambda message: on_command(message.twist), qos.NEWEST_SAMPLE)
    else:
        node.subscribe(Twist, "cmd_vel", on_command, qos.NEWEST_SAMPLE)


class OdometryPublisher:
    """Publishes `odom`, and the same pose as a transform."""

    def __init__(self, node: ManagedNode) -> None:
        self._frame_id, self._base_frame_id = node.frame_id, node.parameters.read(BodySettings).base_frame_id
        self._odometry = node.publisher(OdometryMessage, "odom", qos.RELIABLE)
        self._transforms = _broadcaster(node) if node.parameters.read(TransformSettings).publish_tf else None

    @property
    def listeners(self) -> int:
        """The number of subscribers to `odom`."""
        return int(self._odometry.get_subscription_count())

    def publish(self, odometry: Odometry, attitude: Quaternion) -> None:
        """Send a sample."""
        message = from_odometry(odometry, self._frame_id, attitude)
        message.child_frame_id = self._base_frame_id
        self._odometry.publish(message)
        if self._transforms:
            stamped = TransformStamped(header=message.header, child_frame_id=self._base_frame_id)
            stamped.transform.translation = from_vector(Vector3, odometry.position)
            stamped.transform.rotation = message.pose.pose.orientation
            self._transforms.sendTransform(stamped)


def _broadcaster(node: ManagedNode) -> Any:
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:
        return None
    broadcaster = TransformBroadcaster(node)
    node.while_active.callback(node.destroy_publisher, broadcaster.pub_tf)
    return broadcaster
