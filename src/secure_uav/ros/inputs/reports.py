"""Feeds the trackers from `users` and `eavesdroppers`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from secure_uav_planner.msg import EavesdropperArray, UserArray

from secure_uav.errors import InputError
from secure_uav.mission.tracker import Report, Tracker
from secure_uav.model.geometry import as_point
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds, to_vector
from secure_uav.ros.messages.reports import to_reports
from secure_uav.vehicles.frames import Transform, body_to_world

_Array = tuple[str, float, Any, list[Report]]  # a frame, a stamp, the parties' messages and their reports


def listen_for_reports(node: ManagedNode, users: Sequence[Tracker], eavesdroppers: Sequence[Tracker]) -> None:
    """Subscribe to both topics."""

    def unpack(field: str, message: Any) -> _Array:
        stamp_s, parties = to_seconds(message.header.stamp), getattr(message, field)
        return message.header.frame_id, stamp_s, parties, to_reports(parties, stamp_s)

    def on_array(trackers: Sequence[Tracker], array: _Array, _: bytes) -> None:
        frame, stamp_s, parties, reports = array
        if node.transforms.is_own(frame):
            update(node, trackers, stamp_s, reports)
        else:
            newest_s = max((report.stamp_s for report in reports), default=stamp_s)
            node.transforms.when_known(frame, newest_s, partial(place, trackers, frame, stamp_s, parties, reports))

    def place(trackers: Sequence[Tracker], frame: str, stamp_s: float, parties: Any, reports: list[Report]) -> None:
        try:
            node.transforms.latest(frame)
        except InputError as error:
            update(node, trackers, stamp_s, reports, str(error))
            return
        placed = []
        for party, report in zip(parties, reports, strict=True):
            try:
                placed.append(
                    report if report.removed else _moved(report, party, node.transforms.at(frame, report.stamp_s))
                )
            except InputError as error:
                for tracker in trackers:
                    tracker.doubt(report.id, str(error))
        update(node, trackers, stamp_s, placed)

    for topic, array, trackers in (("users", UserArray, users), ("eavesdroppers", EavesdropperArray, eavesdroppers)):
        node.subscribe_to_large(array, topic, partial(unpack, topic), partial(on_array, trackers), qos.EVERY_SAMPLE)


def update(
    node: ManagedNode, trackers: Sequence[Tracker], stamp_s: float, reports: Sequence[Report], fault: str = ""
) -> None:
    """Give a message's reports to each tracker."""
    if now_s := node.now_s():  # simulated time reads 0 until the clock is heard
        for tracker in trackers:
            tracker.update(now_s, stamp_s, reports, fault)


def _moved(report: Report, party: Any, transform: Transform) -> Report:
    """In another frame, such as a camera's, z is a part of where a party stands."""
    velocity = as_point(body_to_world(transform.turn, to_vector(party.velocity))[:2]) if party.has_velocity else None
    return replace(report, position=as_point(transform.point(to_vector(party.position))[:2]), velocity_mps=velocity)
