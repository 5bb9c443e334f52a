"""What the autopilot reports, in the scenario's frame."""

import math

import numpy as np

from secure_uav.mission.execution.vehicle_io import SIGMAS, Odometry
from secure_uav.vehicles.autopilot.alignment import Alignment
from secure_uav.vehicles.autopilot.transport import Estimate, Truth
from secure_uav.vehicles.frames import lean_of, swap_enu_ned


def horizontal_error_m(estimate: Estimate) -> float:
    """The bound on an estimate's horizontal error, from its variances."""
    return SIGMAS * math.sqrt(np.maximum(estimate.variances[:2], 0).max())


class Telemetry:
    """Turns the autopilot's estimate and a simulator's true state into samples."""

    def __init__(self) -> None:
        self.drift_m = 0.0
        """How far GPS glitches may have drawn the estimate away, with no jump to show it."""
        self._true_ground_m: float | None = None

    def odometry(self, stamp_s: float, estimate: Estimate, alignment: Alignment) -> Odometry:
        """The estimate in the scenario's frame, with error bounds from its variances and its drift."""
        return Odometry(
            stamp_s,
            alignment.to_scenario(estimate.position),
            swap_enu_ned(estimate.velocity),
            horizontal_error_m=horizontal_error_m(estimate) + self.drift_m,
            vertical_error_m=SIGMAS * math.sqrt(np.maximum(estimate.variances[2], 0)) + alignment.ground_error_m,
            resets=estimate.resets,
            lean_deg=lean_of(estimate.attitude),
            doubt=estimate.doubt,
        )

    def truth(self, truth: Truth, alignment: Alignment, *, is_landed: bool) -> Odometry:
        """The simulator's true state in the scenario's frame, with its height above the true ground."""
        position, altitude_m = alignment.to_scenario(alignment.from_global(*truth.place)), truth.place[2]
        if is_landed and self._true_ground_m is None:
            self._true_ground_m = altitude_m
        if self._true_ground_m is not None:
            position[2] = altitude_m - self._true_ground_m
        return Odometry(truth.time_s, position, swap_enu_ned(truth.velocity))
