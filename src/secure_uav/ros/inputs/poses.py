"""Feeds the trackers from `user_poses` and `eavesdropper_poses`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray
from secure_uav_planner.msg import UserArray

from secure_uav.errors import InputError
from secure_uav.mission.tracking.pose_matcher import PoseMatcher
from secure_uav.mission.tracking.tracker import FROM_POSE, Report, Tracker, future_fault
from secure_uav.model.checks import check_point
from secure_uav.model.geometry import Point, as_point
from secure_uav.model.parties import HIGHEST_M, LARGEST_BYTES, MOST_GAIN_DB
from secure_uav.model.scenario import MOST_PARTIES
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.inputs.reports import update
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds, to_vector
from secure_uav.ros.messages.reports import from_users, to_reports


@dataclass(frozen=True)
class PoseSettings(Settings):
    """The report fields that a PoseArray or a NavSatFix lacks. Give planner and executor the same values."""

    user_size_bytes: float = setting(10485760.0, "File size of each user on user_poses", 1, LARGEST_BYTES)
    user_uncertainty_m: float = setting(2.0, "Radius of each user's disc", 0, 1e6)
    user_max_speed_mps: float = setting(1.5, "Each user's top speed, at which its disc grows", 0, 1000)
    eavesdropper_uncertainty_m: float = setting(10.0, "Radius of each eavesdropper's disc", 0, 1e6)
    eavesdropper_max_speed_mps: float = setting(2.5, "Each eavesdropper's top speed, at which its disc grows", 0, 1000)
    user_gain_db: float = setting(0.0, "Lower bound on each user's receiver gain", -MOST_GAIN_DB, MOST_GAIN_DB)
    user_height_m: float = setting(0.0, "Each user's height; a pose's z is ignored", 0, HIGHEST_M)
    eavesdropper_gain_db: float = setting(0.0, "Upper bound on each eavesdropper's gain", -MOST_GAIN_DB, MOST_GAIN_DB)
    eavesdropper_height_m: float = setting(0.0, "Upper bound on each eavesdropper's height", 0, HIGHEST_M)
    match: bool = setting(True, "Name poses by the tracks that they continue; false names them by their index")
    forget_after_s: float = setting(0.0, "Remove a party that is missing from the poses for this long; 0 for never")

    def report(self, kind: str) -> Report:
        """The template for a report of this kind, user or eavesdropper. Its id is the kind."""
        keys = ("uncertainty_m", "max_speed_mps", "gain_db", "height_m")
        size = round(self.user_size_bytes) if kind == "user" else 0
        figures = {key: getattr(self, f"{kind}_{key}") for key in keys}
        return Report(kind, 0.0, requested_bytes=size, source=FROM_POSE, **figures)


class PoseInput:
    """Turns a PoseArray topic into reports. `kind` is user or eavesdropper; no newcomer gets a name in `used`."""

    def __init__(self, node: ManagedNode, kind: str, trackers: Sequence[Tracker], used: Iterable[str] = ()) -> None:
        self._node, self._trackers, self._topic = node, trackers, f"{kind}_poses"
        self._settings = settings = node.parameters.read(PoseSettings)
        if settings.forget_after_s and not settings.match:
            raise InputError("the parameter poses.forget_after_s needs poses.match")
        self._template = settings.report(kind)
        self._matcher = PoseMatcher(trackers[0], self._template, settings.forget_after_s, used)
        self._publisher: Any = None
        self._matched_ids: set[str] | None = None
        node.subscribe(PoseArray, self._topic, self._on_poses, qos.EVERY_SAMPLE)

    def publish_names(self) -> None:
        """Publish `matched_users`, so that all nodes use the same ids even if one starts late or loses a message."""
        self._publisher = self._node.publisher(UserArray, "matched_users", qos.LATCHED)

    def take_names(self) -> None:
        """Follow `matched_users` instead of the poses, from its first message on."""
        self._node.subscribe(UserArray, "matched_users", self._on_matched, qos.LATCHED)

    def _on_matched(self, message: UserArray) -> None:
        if not self._node.now_s():
            return
        stamp_s = to_seconds(message.header.stamp)
        reports = to_reports(message.users, stamp_s)
        before = {track.id for track in self._matcher.tracks} if self._matched_ids is None else self._matched_ids
        is_first, self._matched_ids = self._matched_ids is None, {report.id for report in reports}
        for tracker in self._trackers:
            tracker.forget(before if is_first else before - self._matched_ids)
        update(self._node, self._trackers, stamp_s, reports)

    def _on_poses(self, message: PoseArray) -> None:
        if now_s := self._node.now_s():
            given_s = to_seconds(message.header.stamp)  # `ros2 topic pub` leaves it at zero
            take = partial(self._take, message, given_s, given_s or now_s)
            self._node.transforms.when_known(message.header.frame_id, given_s, take)

    def _take(self, message: PoseArray, given_s: float, stamp_s: float) -> None:
        if self._matched_ids is not None:
            return
        node, poses, fault = self._node, {}, future_fault(self._node.now_s(), stamp_s)
        try:
            points = [] if fault else self._points(message, given_s)
        except InputError as error:
            points, fault = [], str(error)
        is_usable = not fault
        for index, point in enumerate(points):
            try:
                check_point(f"pose {index}", point)
                poses[index] = point
            except InputError as error:
                fault = str(error)
        for tracker in self._trackers:  # a pose that cannot be placed has no name, so the doubt is the topic's
            if fault:
                tracker.doubt(self._topic, fault)
            else:
                tracker.doubts.pop(self._topic, None)
        if is_usable:
            update(node, self._trackers, stamp_s, self._named(stamp_s, poses))
            if self._publisher and self._settings.match:
                self._publisher.publish(from_users(self._matcher.tracks, stamp_s, node.frame_id))

    def _points(self, message: PoseArray, stamp_s: float) -> list[Point]:
        if len(message.poses) > MOST_PARTIES:
            raise InputError(f"it has over {MOST_PARTIES} poses")
        transforms, frame = self._node.transforms, message.header.frame_id
        points = [to_vector(pose.position) for pose in message.poses]
        if not transforms.is_own(frame):
            points = list(map(transforms.at(frame, stamp_s).point, points))
        return [as_point(point[:2]) for point in points]

    def _named(self, stamp_s: float, poses: dict[int, Point]) -> list[Report]:
        if self._settings.match:
            return self._matcher.match(stamp_s, poses)
        template = self._template
        return [
            replace(template, id=f"{template.id}_{n}", stamp_s=stamp_s, position=point) for n, point in poses.items()
        ]
