"""Feeds the trackers from `users` and `eavesdroppers`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message
from secure_uav_planner.msg import EavesdropperArray, UserArray

from secure_uav.errors import InputError
from secure_uav.mission.tracking.tracker import Report, Tracker
from secure_uav.model.geometry import as_point
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds, to_vector
from secure_uav.ros.messages.packed_reports import unpack_reports
from secure_uav.ros.messages.reports import to_reports
from secure_uav.vehicles.frames import Transform, body_to_world

_Array = tuple[str, float, list[Report]]  # with its frame and its stamp
_KINDS = {"users": UserArray, "eavesdroppers": EavesdropperArray}


def listen_for_reports(node: ManagedNode, users: Sequence[Tracker], eavesdroppers: Sequence[Tracker]) -> None:
    """Subscribe to `users` and `eavesdroppers`, and feed these trackers."""

    def unpack(topic: str, data: bytes) -> _Array:
        if quick := unpack_reports(data, are_users=topic == "users"):
            return quick
        message = deserialize_message(data, _KINDS[topic])
        stamp_s = to_seconds(message.header.stamp)
        return message.header.frame_id, stamp_s, to_reports(getattr(message, topic), stamp_s)

    def on_array(trackers: Sequence[Tracker], topic: str, array: _Array, data: bytes) -> None:
        frame, stamp_s, reports = array
        if node.transforms.is_own(frame):
            update(node, trackers, stamp_s, reports)
        else:
            parties = getattr(deserialize_message(data, _KINDS[topic]), topic)
            newest_s = max((report.stamp_s for report in reports), default=stamp_s)
            node.transforms.when_known(frame, newest_s, partial(on_known, trackers, frame, stamp_s, parties, reports))

    def on_known(trackers: Sequence[Tracker], frame: str, stamp_s: float, parties: Any, reports: list[Report]) -> None:
        try:
            node.transforms.latest(frame)
        except InputError as error:
            update(node, trackers, stamp_s, reports, str(error))
            return
        transformed = []
        for party, report in zip(parties, reports, strict=True):
            try:
                transformed.append(
                    report if report.removed else _transformed(report, party, node.transforms.at(frame, report.stamp_s))
                )
            except InputError as error:
                for tracker in trackers:
                    tracker.doubt(report.id, str(error))
        update(node, trackers, stamp_s, transformed)

    for topic, trackers in (("users", users), ("eavesdroppers", eavesdroppers)):
        handlers = partial(unpack, topic), partial(on_array, trackers, topic)
        node.subscribe_to_large(_KINDS[topic], topic, *handlers, qos.EVERY_SAMPLE)


def update(
    node: ManagedNode, trackers: Sequence[Tracker], stamp_s: float, reports: Sequence[Report], fault: str = ""
) -> None:
    """Give a message's reports to each tracker."""
    if now_s := node.now_s():  # simulated time reads 0 until the clock is heard
        for tracker in trackers:
            tracker.update(now_s, stamp_s, reports, fault)


def _transformed(report: Report, party: Any, transform: Transform) -> Report:
    """The report in the node's frame. Its z is transformed too, since it matters in a frame such as a camera's."""
    rotation = transform.rotation
    velocity = as_point(body_to_world(rotation, to_vector(party.velocity))[:2]) if party.has_velocity else None
    return replace(report, position=as_point(transform.point(to_vector(party.position))[:2]), velocity_mps=velocity)
