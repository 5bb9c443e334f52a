"""What PX4 reports, in the scenario's frame."""

import math

import numpy as np

from secure_uav.mission.execution.vehicle_io import SIGMAS, Odometry
from secure_uav.vehicles.frames import lean_of, swap_enu_ned
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.transport import Estimate, Truth


def horizontal_error_m(estimate: Estimate) -> float:
    """The bound on an estimate's horizontal error, from its variances."""
    return SIGMAS * math.sqrt(np.maximum(estimate.variances[:2], 0).max())


class Telemetry:
    """Turns PX4's estimate and a simulator's true state into samples."""

    def __init__(self) -> None:
        self._true_ground_m: float | None = None

    def odometry(self, stamp_s: float, estimate: Estimate, alignment: Alignment) -> Odometry:
        """PX4's estimate in the scenario's frame, with error bounds from its variances."""
        return Odometry(
            stamp_s,
            alignment.to_scenario(estimate.position),
            swap_enu_ned(estimate.velocity),
            horizontal_error_m=horizontal_error_m(estimate),
            vertical_error_m=SIGMAS * math.sqrt(np.maximum(estimate.variances[2], 0)) + alignment.ground_error_m,
            resets=estimate.resets,
            lean_deg=lean_of(estimate.attitude),
        )

    def truth(self, truth: Truth, alignment: Alignment, *, is_landed: bool) -> Odometry:
        """The simulator's true state in the scenario's frame, with its height above the true ground."""
        position, altitude_m = alignment.to_scenario(alignment.from_global(*truth.place)), truth.place[2]
        if is_landed and self._true_ground_m is None:
            self._true_ground_m = altitude_m
        if self._true_ground_m is not None:
            position[2] = altitude_m - self._true_ground_m
        return Odometry(truth.time_s, position, swap_enu_ned(truth.velocity))
