"""Decides whether the odometry can be trusted, and how far."""

import math

import numpy as np

from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.tracking.tracker import CLOCK_SKEW_S
from secure_uav.model.checks import FARTHEST_M
from secure_uav.model.geometry import FloatArray, length
from secure_uav.model.uav import Uav

_SETTLE_S = 2.0
_PROMPT_S, _MOST_ALLOWANCE_S = 0.06, 0.4
_SHORTEST_GAP_S = 0.02  # over less, a rate is mostly noise
_LONGEST_TYPICAL_S = 0.25  # one outage or stale sample must not skew the typical delay and period
_JUMP_M = 1.0  # on top of what noise and speed explain
_PEAK_ACCELERATION_MPS2 = 10.0  # what a vehicle with an acceleration limit may still do, in a gust or under a pilot


class OdometryMonitor:
    """Validates odometry samples, and detects stale data, estimator resets and jumps.

    Either side of a jump may be the true one, so `jumped` widens the error bound until the jump is undone or accepted.
    """

    def __init__(self) -> None:
        self.latest: Odometry | None = None
        self.jumped: FloatArray = np.zeros(3)
        """The sum of the jumps that have not been undone or accepted."""
        self.out_of_order = 0
        self.lean_rate_dps = 0.0
        self._delay_s = self._worst_delay_s = self._period_s = 0.0
        self._seen: Odometry | None = None
        self._fault, self._fault_until_s = "", -math.inf

    @property
    def usual_age_s(self) -> float:
        """The mean age of the latest sample, at any moment."""
        return self._delay_s + self._period_s / 2

    def update(self, now_s: float, odometry: Odometry | None, uav: Uav) -> None:
        """Take the vehicle's newest sample."""
        if odometry is None or odometry is self._seen:
            return
        self._seen, before = odometry, self.latest
        numbers = (*odometry.position, *odometry.velocity, odometry.horizontal_error_m, odometry.vertical_error_m)
        if not all(abs(number) <= FARTHEST_M for number in (*numbers, odometry.lean_deg)):
            self._set_fault(now_s, "the odometry holds a number that is not finite, or out of range")
        elif not odometry.stamp_s <= now_s + CLOCK_SKEW_S:
            self._set_fault(now_s, "the odometry is stamped in the future")
        elif length(odometry.velocity) > 3 * uav.max_speed_mps + 10:  # as in Gazebo's first samples
            self._set_fault(now_s, "the odometry's speed is implausibly high")
        elif before is None:
            self._accept(now_s, odometry)
        elif odometry.stamp_s > before.stamp_s:
            self._accept(now_s, odometry)
            if jump_m := self._detect_jump(before, odometry, uav):
                self._set_fault(now_s, f"the odometry jumped by {jump_m:.1f} m")
            elif odometry.resets != before.resets:
                self._set_fault(now_s, "the position estimator was reset")
        else:
            self.out_of_order += odometry.stamp_s < before.stamp_s

    def fault(self, now_s: float, timeout_s: float) -> str:
        """Why the odometry cannot be used now; empty if it can."""
        if now_s < self._fault_until_s:
            return self._fault
        if self.latest is None:
            return "no odometry yet"
        # A source that is always late or slow is allowed that, and one lost sample. The gate counts the true age.
        allowance_s = min(max(self._worst_delay_s + 2 * self._period_s - _PROMPT_S, 0), _MOST_ALLOWANCE_S)
        return "the odometry is stale" if now_s - self.latest.stamp_s > timeout_s + allowance_s else ""

    def accept_jumps(self) -> None:
        """Take the present position as the true one."""
        self.jumped = np.zeros(3)

    def restart(self) -> None:
        """Forget the latest sample and any fault, after the clock has jumped back."""
        self.latest, self._fault_until_s = None, -math.inf

    def _accept(self, now_s: float, odometry: Odometry) -> None:
        before, self.latest = self.latest, odometry
        delay_s = min(max(now_s - odometry.stamp_s, 0), _LONGEST_TYPICAL_S)
        self._worst_delay_s = max(delay_s, 0.98 * self._worst_delay_s)
        self._delay_s += (0.05 if before else 1) * (delay_s - self._delay_s)
        if before:
            gap_s = min(odometry.stamp_s - before.stamp_s, _LONGEST_TYPICAL_S)
            self.lean_rate_dps = (odometry.lean_deg - before.lean_deg) / max(gap_s, _SHORTEST_GAP_S)
            self._period_s += (0.05 if self._period_s else 1) * (gap_s - self._period_s)

    def _detect_jump(self, before: Odometry, after: Odometry, uav: Uav) -> float:
        """The size of a move that dead reckoning does not explain; 0 if there is none."""
        elapsed_s = after.stamp_s - before.stamp_s
        innovation = after.position - before.position - (before.velocity + after.velocity) * (elapsed_s / 2)
        slack_m = 2 * elapsed_s * max(uav.max_speed_mps, length(before.velocity))
        if uav.max_acceleration_mps2:
            slack_m = min(slack_m, max(_PEAK_ACCELERATION_MPS2, uav.max_acceleration_mps2) * elapsed_s**2 / 4)
        jump_m = 0.0
        horizontal_m = max(uav.uncertainty_m, min(before.horizontal_error_m, after.horizontal_error_m))
        vertical_m = min(before.vertical_error_m, after.vertical_error_m)
        for axes, noise_m in ((slice(0, 2), horizontal_m), (slice(2, 3), vertical_m)):
            if length(innovation[axes]) > _JUMP_M + 2 * noise_m + slack_m:
                total = self.jumped[axes] + innovation[axes]
                is_undone = length(total) < min(length(self.jumped[axes]) / 2, _JUMP_M + 4 * noise_m)
                self.jumped[axes], jump_m = 0 if is_undone else total, length(innovation)
        return jump_m

    def _set_fault(self, now_s: float, fault: str) -> None:
        self._fault, self._fault_until_s = fault, now_s + _SETTLE_S
