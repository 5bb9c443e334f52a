"""Times, vectors and odometry. Every number goes through float(), since rclpy corrupts an int in a float field."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion as QuaternionMessage
from nav_msgs.msg import Odometry as OdometryMessage
from std_msgs.msg import Header

from secure_uav.errors import quote
from secure_uav.mission.execution.vehicle_io import SIGMAS, Odometry
from secure_uav.model.geometry import FloatArray
from secure_uav.vehicles.frames import LEVEL, Quaternion, Transform, body_to_world, lean_of, world_to_body


def to_seconds(stamp: Any) -> float:
    """A Time or a Duration, in seconds."""
    return float((stamp.sec * 10**9 + stamp.nanosec) / 1e9)


def from_seconds(seconds: float, kind: Any = Time) -> Any:
    """Seconds as a Time or a Duration."""
    whole = math.floor(seconds)
    carry, nanoseconds = divmod(round((seconds - whole) * 1e9), 10**9)
    return kind(sec=whole + carry, nanosec=nanoseconds)


def from_moment(seconds: float | None) -> Any:
    """A Time that is zero for None. One beyond its range becomes the nearest that it can hold."""
    return from_seconds(0 if seconds is None else min(max(seconds, 1e-9), 2**31 - 1))


def to_moment(stamp: Any) -> float | None:
    """The inverse of `from_moment`."""
    return to_seconds(stamp) or None


def header(stamp_s: float, frame_id: str) -> Header:
    """A Header with this stamp and frame."""
    return Header(stamp=from_seconds(stamp_s), frame_id=frame_id)


def frame_fault(message: Any, frame_id: str) -> str:
    """Why a message's frame cannot be used; empty if it can."""
    found = message.header.frame_id
    return "" if found.lstrip("/") == frame_id.lstrip("/") else f"its frame is {quote(found)}, not {quote(frame_id)}"


def to_vector(message: Any) -> FloatArray:
    """A Point or a Vector3, as an array."""
    return np.array([message.x, message.y, message.z], dtype=float)


def from_vector(kind: Any, vector: Iterable[float]) -> Any:
    """Coordinates as a Point or a Vector3. With two of them, z is 0."""
    return kind(**dict(zip("xyz", map(float, vector), strict=False)))


def to_quaternion(message: QuaternionMessage) -> Quaternion:
    """A Quaternion message as (x, y, z, w), neither normalised nor checked."""
    return message.x, message.y, message.z, message.w


def to_covariance(numbers: FloatArray) -> FloatArray:
    """The position's 3 x 3 covariance, from a pose's 36 numbers or a fix's 9. Unknown (negative) variances become 0."""
    side = math.isqrt(len(numbers))
    covariance = np.array(numbers, dtype=float).reshape(side, side)[:3, :3]
    is_known = ~(covariance.diagonal() <= 0)
    return np.where(np.outer(is_known, is_known), covariance, 0.0)


def horizontal_error_m(covariance: FloatArray) -> float:
    """The horizontal error bound: `SIGMAS` standard deviations along the long axis of the ellipse."""
    (xx, xy), (_, yy) = covariance[:2, :2].tolist()
    return SIGMAS * math.sqrt(abs((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)))


def to_odometry(
    message: OdometryMessage, transform: Transform | None = None, world: str = ""
) -> tuple[Odometry, Quaternion]:
    """The state in the frame `world`, and the attitude. `transform` leads there from the message's frame.

    The twist is in `child_frame_id`. That is the body's frame, unless it names one of those two.
    """
    position, attitude = to_vector(message.pose.pose.position), to_quaternion(message.pose.pose.orientation)
    covariance = to_covariance(message.pose.covariance)
    if transform:
        position, attitude = transform.point(position), transform.attitude(attitude)
        covariance = transform.covariance(covariance)
    child, twist_frame = message.child_frame_id.lstrip("/"), attitude
    if child and child == message.header.frame_id.lstrip("/"):
        twist_frame = transform.rotation if transform else LEVEL
    elif child and child == world.lstrip("/"):
        twist_frame = LEVEL
    odometry = Odometry(
        to_seconds(message.header.stamp),
        position,
        body_to_world(twist_frame, to_vector(message.twist.twist.linear)),
        horizontal_error_m=horizontal_error_m(covariance),
        vertical_error_m=SIGMAS * math.sqrt(abs(covariance[2, 2])),
        lean_deg=lean_of(attitude),
    )
    return odometry, attitude


def from_odometry(odometry: Odometry, frame_id: str, attitude: Quaternion = LEVEL) -> OdometryMessage:
    """The inverse of `to_odometry`."""
    message = OdometryMessage(header=header(odometry.stamp_s, frame_id), child_frame_id="base_link")
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y, pose.position.z = odometry.position.tolist()
    pose.orientation = QuaternionMessage(**dict(zip("xyzw", map(float, attitude), strict=True)))
    twist.linear.x, twist.linear.y, twist.linear.z = world_to_body(attitude, odometry.velocity).tolist()
    errors = np.array([odometry.horizontal_error_m, odometry.horizontal_error_m, odometry.vertical_error_m])
    message.pose.covariance[[0, 7, 14]] = (errors / SIGMAS) ** 2
    return message
