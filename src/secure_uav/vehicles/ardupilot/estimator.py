"""How far ArduPilot's position can be trusted. It reports no variance and no reset, and flags a glitch a second late.

EKF_STATUS_REPORT's "variances" are innovations: how far the GPS is from the estimate, as a share of the gate beyond
which the filter ignores it. They rise with the first bad fix, before the estimate has moved. A glitch beyond the gate
ends in a step, which the executor sees as a jump. One within it draws the estimate away smoothly, which is drift.
"""

import math
from typing import Any

from secure_uav.mission.execution.vehicle_io import SIGMAS

_HAS_POSITION, _HOLDS_POSITION, _GLITCH = 16, 128, 32768  # its flags
_LEAST_SIGMA_M = 0.3
_RANGE_ERROR_M = 2.5  # of a plain receiver, with a dilution of precision of 1
_UNKNOWN_DILUTION, _USUAL_WORST_DILUTION = 9999, 2.0
_STALE_S = 0.5
_CALM_S = 2.0  # for which the innovations must be small, before a glitch is over
_MOST_HEIGHT_RATIO = 0.5


class Estimator:
    """Times are on the autopilot's clock."""

    def __init__(self) -> None:
        self.sigma_m = _LEAST_SIGMA_M
        """The GPS's own figure for its horizontal error."""
        self.has_position = False
        self._reported_s = self._disturbed_s = -math.inf
        self._absorbed_m = 0.0

    def read_gps(self, message: Any) -> None:
        """Take GPS_RAW_INT. An accuracy of 0 is unknown, and is then estimated from the satellites' geometry."""
        if message.h_acc:
            self.sigma_m = max(message.h_acc / 1e3, _LEAST_SIGMA_M)
        else:
            dilution = message.eph / 100 if 0 < message.eph < _UNKNOWN_DILUTION else _USUAL_WORST_DILUTION
            self.sigma_m = _RANGE_ERROR_M * max(dilution, 1)

    def read_report(self, time_s: float, message: Any, gate: float, noise_m: float) -> float:
        """Take EKF_STATUS_REPORT, with the filter's gate in standard deviations. Returns the metres of new drift."""
        if not 0 <= time_s - self._disturbed_s <= _CALM_S:
            self._disturbed_s, self._absorbed_m = -math.inf, 0.0
        self._reported_s, ratio = time_s, message.pos_horiz_variance
        self.has_position = message.flags & (_HAS_POSITION | _HOLDS_POSITION) == _HAS_POSITION
        # The gate spans two axes, each with the GPS's noise and at most as much again of the filter's own.
        off_m = ratio * max(gate, 1) * 2 * max(noise_m, self.sigma_m)
        is_calm = message.velocity_variance < 1 and message.pos_vert_variance < _MOST_HEIGHT_RATIO
        is_near = off_m <= SIGMAS * self.sigma_m
        if message.flags & _GLITCH or not (is_calm and is_near):
            self._disturbed_s = time_s
        before_m = self._absorbed_m
        if ratio < 1 and not is_near:
            self._absorbed_m = max(before_m, off_m)
        return float(self._absorbed_m - before_m)

    def doubt(self, time_s: float) -> str:
        """Why a position of this time may be further off than its bound; empty if it is not."""
        if not abs(time_s - self._reported_s) < _STALE_S:
            return "ArduPilot's EKF_STATUS_REPORT is overdue"
        if time_s - self._disturbed_s <= _CALM_S:
            return "ArduPilot's GPS disagrees with its estimate, as in a glitch"
        return ""
