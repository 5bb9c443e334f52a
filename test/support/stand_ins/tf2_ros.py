"""As much of tf2_ros as the nodes use, where it is not installed: one parent for each frame, and no chains."""

from collections import defaultdict
from copy import deepcopy

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

_STATIC = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TransformException(Exception):  # noqa: N818
    pass


def _ns(message):
    return Time.from_msg(message.header.stamp).nanoseconds


class Buffer:
    def __init__(self):
        self.moving, self.static = defaultdict(list), {}

    def lookup_transform_core(self, target, source, time):
        if (target, source) in self.static:
            return self.static[target, source]
        samples, wanted = self.moving[target, source], time.nanoseconds
        if not samples:
            raise TransformException(f'"{source}" does not exist')
        if wanted in (0, _ns(samples[-1])):
            return samples[-1]
        if not _ns(samples[0]) <= wanted < _ns(samples[-1]):
            raise TransformException("Lookup would require extrapolation")
        index = next(n for n in range(len(samples) - 1, -1, -1) if _ns(samples[n]) <= wanted)
        found, after = deepcopy(samples[index]), samples[index + 1]
        share = (wanted - _ns(found)) / (_ns(after) - _ns(found))
        for axis in "xyz":
            first, last = (getattr(sample.transform.translation, axis) for sample in (found, after))
            setattr(found.transform.translation, axis, first + share * (last - first))
        return found


class TransformListener:
    def __init__(self, buffer, node):
        def on_moving(message):
            buffer.moving[message.header.frame_id, message.child_frame_id].append(message)

        def on_static(message):
            message.header.stamp = Time().to_msg()
            buffer.static[message.header.frame_id, message.child_frame_id] = message

        self.node = node
        self.subscriptions = [
            node.create_subscription(TransformStamped, "/tf", on_moving, 100),
            node.create_subscription(TransformStamped, "/tf_static", on_static, _STATIC),
        ]

    def unregister(self):
        for subscription in self.subscriptions:
            self.node.destroy_subscription(subscription)


class TransformBroadcaster:
    def __init__(self, node):
        self.pub_tf = node.create_publisher(TransformStamped, "/tf", 100)
        self.sendTransform = self.pub_tf.publish


class StaticTransformBroadcaster:
    def __init__(self, node):
        self.sendTransform = node.create_publisher(TransformStamped, "/tf_static", _STATIC).publish
