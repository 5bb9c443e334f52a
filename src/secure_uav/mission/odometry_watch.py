"""Decides whether the odometry can be trusted, and how far."""

import math

import numpy as np

from secure_uav.mission.signals import Odometry
from secure_uav.mission.tracker import CLOCK_SKEW_S
from secure_uav.model.checks import FARTHEST_M
from secure_uav.model.geometry import FloatArray, length

_SETTLE_S = 2.0
_JUMP_M = 1.0  # on top of what noise and speed explain


class OdometryWatch:
    """After a jump nobody knows which side of it was right, so the error bound covers both until it is undone."""

    def __init__(self) -> None:
        self.latest: Odometry | None = None
        self.jumped: FloatArray = np.zeros(3)
        """The sum of the jumps that have not been undone or accepted."""
        self._seen: Odometry | None = None
        self._fault, self._fault_until_s = "", -math.inf

    def update(self, now_s: float, odometry: Odometry | None, noise_m: float, max_speed_mps: float) -> None:
        """Take the vehicle's newest sample."""
        if odometry is None or odometry is self._seen:
            return
        self._seen, before = odometry, self.latest
        numbers = (*odometry.position, *odometry.velocity, odometry.horizontal_error_m, odometry.vertical_error_m)
        if not all(abs(number) <= FARTHEST_M for number in numbers):
            self._distrust(now_s, "the odometry holds a number that is not finite, or out of range")
        elif not odometry.stamp_s <= now_s + CLOCK_SKEW_S:
            self._distrust(now_s, "the odometry is stamped in the future")
        elif length(odometry.velocity) > 3 * max_speed_mps + 10:  # Gazebo's first samples are like that
            self._distrust(now_s, "the odometry's speed cannot be true")
        elif before is None:
            self.latest = odometry
        elif odometry.stamp_s > before.stamp_s:
            self.latest, elapsed_s = odometry, odometry.stamp_s - before.stamp_s
            moved = odometry.position - before.position
            reach_m = elapsed_s * max(2 * max_speed_mps, length(before.velocity))
            if length(moved) > _JUMP_M + 2 * noise_m + reach_m:
                self.jumped = self.jumped + moved - before.velocity * min(elapsed_s, 0.1)
                if length(self.jumped) < _JUMP_M + 4 * noise_m:
                    self.jumped = np.zeros(3)
                self._distrust(now_s, f"the odometry jumped by {length(moved):.1f} m")
            elif odometry.resets != before.resets:
                self._distrust(now_s, "the position estimator was reset")

    def fault(self, now_s: float, timeout_s: float) -> str:
        """Why the odometry cannot be used now; empty if it can."""
        if now_s < self._fault_until_s:
            return self._fault
        if self.latest is None:
            return "no odometry yet"
        return "the odometry is stale" if now_s - self.latest.stamp_s > timeout_s else ""

    def restart(self) -> None:
        """After the clock jumped back."""
        self.latest, self._fault_until_s = None, -math.inf

    def _distrust(self, now_s: float, fault: str) -> None:
        self._fault, self._fault_until_s = fault, now_s + _SETTLE_S
