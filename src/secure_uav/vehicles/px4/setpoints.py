"""The stream of setpoints that OFFBOARD mode needs."""

import math

from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.mission.execution.vehicle_io import Motion
from secure_uav.vehicles.frames import swap_enu_ned
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.link import Link, mavlink

_IGNORE_POSITION, _IGNORE_YAW_RATE = 0x007, 0x800


class Setpoints:
    """Position, velocity and acceleration; with no sound position, only the last two."""

    def __init__(self, link: Link) -> None:
        self.yaw_rad = 0.0
        self._link, self._due_s = link, -math.inf

    def send(self, now_s: float, boot_time_s: float, motion: Motion, alignment: Alignment, period_s: float) -> None:
        """Send one, if it is due."""
        if (setpoint := motion.setpoint) is None or 0 < self._due_s - now_s < period_s:
            return
        self._due_s = now_s + period_s - CONTROL_PERIOD_S / 2
        self._link.send(
            mavlink.MAVLink_set_position_target_local_ned_message(
                int(boot_time_s * 1e3) % 2**32,
                *self._link.target,
                mavlink.MAV_FRAME_LOCAL_NED,
                _IGNORE_YAW_RATE | (0 if motion.odometry else _IGNORE_POSITION),
                *alignment.to_local(setpoint.position),
                *swap_enu_ned(setpoint.velocity),
                *swap_enu_ned(setpoint.acceleration),
                self.yaw_rad,
                0.0,
            )
        )
