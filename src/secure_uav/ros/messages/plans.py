"""Plans, and the standard messages that show them to others."""

import math
from dataclasses import replace

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, PoseStamped, Transform, Twist, Vector3
from nav_msgs.msg import Path
from secure_uav_planner.msg import Late, Schedule, Slot, Unserved
from secure_uav_planner.msg import Plan as PlanMessage
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from secure_uav.errors import InputError
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.checks import check_point, check_range
from secure_uav.model.parties import LATEST_S
from secure_uav.model.plan import plan_along, with_reasons
from secure_uav.model.reasons import Reason
from secure_uav.ros.messages.common import from_seconds, from_vector, header, to_seconds


def from_plan(timed: TimedPlan, altitude_m: float, now_s: float, frame_id: str) -> PlanMessage:
    """The plan message, which holds the `schedule` and `command_trajectory` messages too."""
    plan, velocities = timed.plan, timed.velocities
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=from_vector(Vector3, (*waypoint, altitude_m)[:3]))],
            velocities=[Twist(linear=from_vector(Vector3, (before + after) / 2))],
            accelerations=[Twist(linear=from_vector(Vector3, (after - before) / plan.slot_s))],
            time_from_start=from_seconds(slot * plan.slot_s, Duration),
        )
        for slot, (waypoint, before, after) in enumerate(zip(timed.path, velocities, velocities[1:], strict=False))
    ]
    slots = [
        Slot(start=from_seconds(timed.begins_s + slot * plan.slot_s), user=user or "", secrecy_rate_bps=float(rate))
        for slot, (user, rate) in enumerate(zip(plan.schedule, timed.rates_bps, strict=True))
    ]
    unserved = [
        Unserved(user=user, reason=why.words, code=int(why.code), is_final=why.is_final)
        for user, why in plan.reasons.items()
    ]
    late = [Late(user=u, reason=why, earliest_s=float(plan.earliest_s.get(u, 0))) for u, why in plan.late.items()]
    return PlanMessage(
        header=header(now_s, frame_id),
        id=timed.id,
        hold_id=timed.hold_id,
        start=from_seconds(timed.start_s),
        start_velocity=from_vector(Vector3, timed.start_velocity_mps),
        blend_s=float(timed.blend_s),
        trajectory=MultiDOFJointTrajectory(
            header=header(timed.start_s, frame_id), joint_names=["base_link"], points=points
        ),
        schedule=Schedule(
            header=header(now_s, frame_id), slot_s=float(plan.slot_s), slots=slots, unserved=unserved, late=late
        ),
    )


def to_path(message: PlanMessage) -> Path:
    """The waypoints, each stamped with its time."""
    start_s, frame_id = to_seconds(message.start), message.header.frame_id
    poses = [
        PoseStamped(
            header=header(start_s + to_seconds(point.time_from_start), frame_id),
            pose=Pose(position=Point(x=(place := point.transforms[0].translation).x, y=place.y, z=place.z)),
        )
        for point in message.trajectory.points
    ]
    return Path(header=message.header, poses=poses)


def to_plan(message: PlanMessage, *, has_heights: bool = False) -> TimedPlan:
    """The plan in a `plan` message. Raises InputError if it is malformed."""
    schedule, points = message.schedule, message.trajectory.points
    if not message.id or not all(point.transforms for point in points):
        raise InputError("it needs an id above 0, and a transform in every point")
    places = [point.transforms[0].translation for point in points]
    size = 3 if has_heights else 2
    plan = plan_along(
        schedule.slot_s,
        np.reshape([(place.x, place.y, place.z) for place in places], (-1, 3))[:, :size],
        tuple(slot.user or None for slot in schedule.slots),
    )
    plan = with_reasons(plan, {entry.user: _to_reason(entry) for entry in schedule.unserved})
    earliest_s = {entry.user: entry.earliest_s for entry in schedule.late if 0 < entry.earliest_s <= LATEST_S}
    plan = replace(plan, late={entry.user: entry.reason for entry in schedule.late}, earliest_s=earliest_s)
    velocity = (message.start_velocity.x, message.start_velocity.y, message.start_velocity.z)[:size]
    check_point("start_velocity", velocity[:2])
    check_range("start_velocity.z", sum(velocity[2:]), -1000, 1000)
    check_range("blend_s", message.blend_s, 1e-4, math.nextafter(plan.slot_s / 2, math.inf))
    rates = tuple(slot.secrecy_rate_bps for slot in schedule.slots)
    return TimedPlan(message.id, message.hold_id, to_seconds(message.start), plan, velocity, message.blend_s, rates)


def _to_reason(entry: Unserved) -> Reason:
    return replace(Reason.received(entry.reason, entry.code), is_final=entry.is_final)
