"""Feeds the trackers from the report topics, for the planner and the executor alike."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray
from secure_uav_planner.msg import EavesdropperArray, UserArray

from secure_uav.mission.tracker import Report, Tracker
from secure_uav.model.parties import HIGHEST_M, LARGEST_BYTES, MOST_GAIN_DB
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import frame_fault, to_seconds
from secure_uav.ros.messages.reports import to_reports


@dataclass(frozen=True)
class PoseSettings(Settings):
    """What a PoseArray cannot say. Give the planner and the executor the same values."""

    user_size_bytes: float = setting(10485760.0, "The file of each user on user_poses", 1, LARGEST_BYTES)
    user_uncertainty_m: float = setting(2.0, "The radius round each of them", 0, 1e6)
    user_max_speed_mps: float = setting(1.5, "How fast it grows as the pose ages", 0, 1000)
    eavesdropper_uncertainty_m: float = setting(10.0, "The radius round each of eavesdropper_poses", 0, 1e6)
    eavesdropper_max_speed_mps: float = setting(2.5, "How fast it grows as the pose ages", 0, 1000)
    user_gain_db: float = setting(0.0, "The least advantage of each user's receiver", -MOST_GAIN_DB, MOST_GAIN_DB)
    user_height_m: float = setting(0.0, "Each user's height; a pose's z is ignored", 0, HIGHEST_M)
    eavesdropper_gain_db: float = setting(0.0, "The most advantage of each eavesdropper's", -MOST_GAIN_DB, MOST_GAIN_DB)
    eavesdropper_height_m: float = setting(0.0, "Each eavesdropper is anywhere up to this height", 0, HIGHEST_M)


def listen_for_reports(node: ManagedNode, users: list[Tracker], eavesdroppers: list[Tracker]) -> None:
    """Subscribe to `users`, `eavesdroppers` and their PoseArray forms."""
    poses = node.parameters.read(PoseSettings)

    def update(trackers: list[Tracker], message: Any, stamp_s: float, reports: list[Report]) -> None:
        if now_s := node.now_s():  # simulated time reads 0 until the clock is heard
            for tracker in trackers:
                tracker.update(now_s, stamp_s, reports, frame_fault(message, node.frame_id))

    def on_array(trackers: list[Tracker], field: str, message: Any) -> None:
        stamp_s = to_seconds(message.header.stamp)
        update(trackers, message, stamp_s, to_reports(getattr(message, field), stamp_s))

    def on_poses(trackers: list[Tracker], kind: str, message: PoseArray) -> None:
        stamp_s = to_seconds(message.header.stamp) or node.now_s()  # `ros2 topic pub` leaves it at zero
        rest = {
            key: getattr(poses, f"{kind}_{key}") for key in ("uncertainty_m", "max_speed_mps", "gain_db", "height_m")
        }
        size = round(poses.user_size_bytes) if kind == "user" else 0
        reports = [
            Report(f"{kind}_{index}", stamp_s, (pose.position.x, pose.position.y), requested_bytes=size, **rest)
            for index, pose in enumerate(message.poses)
        ]
        update(trackers, message, stamp_s, reports)

    for kind, array, trackers in (("user", UserArray, users), ("eavesdropper", EavesdropperArray, eavesdroppers)):
        node.subscribe(array, f"{kind}s", partial(on_array, trackers, f"{kind}s"), qos.EVERY_SAMPLE)
        node.subscribe(PoseArray, f"{kind}_poses", partial(on_poses, trackers, kind), qos.EVERY_SAMPLE)
