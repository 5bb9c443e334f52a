"""Finds topics whose two ends differ in type, QoS or version. DDS does not report these, or not by name."""

import re
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible


def mismatches(node: Node) -> Iterator[str]:
    """A warning for each topic of this node whose other end is incompatible."""
    topics = dict(node.get_topic_names_and_types())
    for own in node.subscriptions:
        others = node.get_publishers_info_by_topic(own.topic_name)
        faults = [_wrong_type(own, other) or _wrong_qos(own, other) for other in others]
        if faults and all(faults):
            yield f"nothing can arrive on {own.topic_name}: its publisher {_name(others[0])} {faults[0]}"
        elif not others and (twin := _other_version(node, own.topic_name, list(topics))):
            yield f"{own.topic_name} has no publisher, but {twin} has one: the versions of the messages differ"
    for own in node.publishers:
        # As the graph lists it: its own profile has 0 for "no deadline", which would fit no subscriber.
        ends = node.get_publishers_info_by_topic(own.topic_name)
        listed = next((end for end in ends if _name(end) == node.get_fully_qualified_name()), None)
        for other in node.get_subscriptions_info_by_topic(own.topic_name):
            if fault := _wrong_type(own, other) or (listed and _wrong_qos(other, listed)):
                yield f"{own.topic_name} does not reach {_name(other)}, which {fault}"
                break


def _wrong_type(own: Any, other: Any) -> str:
    wanted = "/".join([*own.msg_type.__module__.split(".")[:2], own.msg_type.__name__])
    return "" if other.topic_type == wanted else f"has the type {other.topic_type}, not {wanted}"


def _wrong_qos(subscription: Any, publisher: Any) -> str:
    verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
    return (
        f"has another QoS ({reason.removeprefix('ERROR: ').rstrip('; ')})" if verdict == QoSCompatibility.ERROR else ""
    )


def _other_version(node: Node, topic: str, topics: list[str]) -> str:
    """A published topic that differs only in its `_vN` suffix, PX4's message version; empty if there is none."""
    pattern = re.escape(re.sub(r"_v\d+$", "", topic)) + r"(_v\d+)?"
    return next((other for other in topics if re.fullmatch(pattern, other) and node.count_publishers(other)), "")


def _name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"
