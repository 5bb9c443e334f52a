"""Subscribes to odometry in any frame, and transforms it into the node's."""

from collections.abc import Callable
from functools import partial

from nav_msgs.msg import Odometry as OdometryMessage

from secure_uav.errors import InputError, quote
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.model.geometry import FloatArray, length
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_odometry, to_seconds, to_vector
from secure_uav.ros.transforms import Transforms
from secure_uav.vehicles.frames import Quaternion, Transform

_OLDEST_TRANSFORM_S = 2.0
_SMOOTH_M = 1.0


def listen_for_odometry(
    node: ManagedNode, on_odometry: Callable[[Odometry, Quaternion], None], diagnostics: Diagnostics
) -> None:
    """Subscribe to the newest sample of `odom`."""

    def on_message(message: OdometryMessage) -> None:
        try:
            transform = _transform(node.transforms, message)
        except InputError as error:
            diagnostics.refuse("odom", str(error))
        else:
            on_odometry(*to_odometry(message, transform, node.frame_id))

    node.subscribe(OdometryMessage, "odom", on_message, qos.NEWEST_SAMPLE)


def listen_for_true_position(node: ManagedNode, on_position: Callable[[float, FloatArray, float], None]) -> None:
    """Subscribe to the UAV's position and lean: `ground_truth` where a simulator publishes it, and `odom` otherwise."""
    heard = set()

    def on_message(topic: str, message: OdometryMessage) -> None:
        heard.add(topic)
        if topic == "ground_truth" or "ground_truth" not in heard:
            try:
                odometry, _ = to_odometry(message, _transform(node.transforms, message))
            except InputError as error:
                node.get_logger().warning(f"{topic}: {error}", throttle_duration_sec=15.0)
            else:
                on_position(odometry.stamp_s, odometry.position, odometry.lean_deg)

    for topic in ("ground_truth", "odom"):
        node.subscribe(OdometryMessage, topic, partial(on_message, topic), qos.EVERY_SAMPLE)


def _transform(transforms: Transforms, message: OdometryMessage) -> Transform | None:
    """The transform from the sample's frame; None if it needs none. Raises InputError.

    The control loop cannot wait for tf, so a sample that is ahead of tf gets the newest transform.
    """
    frame, stamp_s = message.header.frame_id, to_seconds(message.header.stamp)
    if transforms.is_own(frame):
        return None
    latest, latest_s = transforms.latest(frame)
    if latest_s and stamp_s - latest_s > _OLDEST_TRANSFORM_S:
        raise InputError(f"the transform from its frame {quote(frame)} has stopped")
    if latest_s <= stamp_s:
        return latest
    # tf interpolates across a jump, which would pass it off as a drift that no monitor notices.
    then, position = transforms.at(frame, stamp_s), to_vector(message.pose.pose.position)
    return then if length(then.point(position) - latest.point(position)) <= _SMOOTH_M else latest
