"""What PX4 reports, in the scenario's frame."""

import math
from typing import Any

import numpy as np

from secure_uav.mission.execution.vehicle_io import SIGMAS, Odometry
from secure_uav.vehicles.frames import LEVEL, body_to_world, swap_enu_ned, swap_enu_ned_attitude
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.link import mavlink


class Telemetry:
    """Turns ODOMETRY and a simulator's true state into samples."""

    def __init__(self) -> None:
        self._true_ground_m: float | None = None
        self.attitude = LEVEL
        self.yaw_rad = 0.0
        """PX4's heading, clockwise from north."""

    def odometry(self, stamp_s: float, message: Any, alignment: Alignment) -> Odometry:
        """PX4's estimate."""
        w, x, y, z = message.q
        velocity = np.array([message.vx, message.vy, message.vz])
        if message.child_frame_id == mavlink.MAV_FRAME_BODY_FRD:  # older versions of PX4
            velocity = body_to_world((x, y, z, w), velocity)
        self.attitude = swap_enu_ned_attitude((x, y, z, w))
        self.yaw_rad = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        variances = np.maximum([message.pose_covariance[index] for index in (0, 6, 11)], 0)
        return Odometry(
            stamp_s,
            alignment.to_scenario(np.array([message.x, message.y, message.z])),
            swap_enu_ned(velocity),
            horizontal_error_m=SIGMAS * math.sqrt(variances[:2].max()),
            vertical_error_m=SIGMAS * math.sqrt(variances[2]) + alignment.ground_error_m,
            resets=message.reset_counter,
        )

    def truth(self, boot_time_s: float, message: Any, alignment: Alignment, *, is_landed: bool) -> Odometry:
        """HIL_STATE_QUATERNION, which has no time stamp. Its height is above the true ground, not the estimated."""
        position = alignment.to_scenario(alignment.from_global(message.lat / 1e7, message.lon / 1e7, message.alt / 1e3))
        if is_landed and self._true_ground_m is None:
            self._true_ground_m = message.alt / 1e3
        if self._true_ground_m is not None:
            position[2] = message.alt / 1e3 - self._true_ground_m
        return Odometry(boot_time_s, position, swap_enu_ned([message.vx, message.vy, message.vz]) / 100)
