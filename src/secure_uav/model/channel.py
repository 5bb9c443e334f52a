"""The line-of-sight channel and its worst-case secrecy rate."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, as_points, lengths
from secure_uav.model.scenario import Scenario


def capacity(snr_at_1m: float, distance_sq_m2: FloatArray | float) -> FloatArray:
    """Line-of-sight capacity in bit/s/Hz: log2(1 + rho / d^2)."""
    return np.asarray(np.log1p(snr_at_1m / distance_sq_m2) / np.log(2))


class Channel:
    """A scenario's parties as arrays. Each disc is widened by the UAV's own uncertainty."""

    def __init__(self, scenario: Scenario) -> None:
        blur = scenario.uav.uncertainty_m
        self.snr_at_1m = scenario.radio.snr_at_1m
        self.altitude_m = scenario.uav.altitude_m
        self.users = as_points([user.position for user in scenario.users])
        self.user_radii = np.array([user.uncertainty_m + blur for user in scenario.users], dtype=float)
        self.eavesdroppers = as_points([eve.position for eve in scenario.eavesdroppers])
        self.eavesdropper_radii = np.array([eve.uncertainty_m + blur for eve in scenario.eavesdroppers], dtype=float)
        self.bytes_per_unit = scenario.radio.bandwidth_hz * scenario.slot_s / 8
        """What one slot at 1 bit/s/Hz delivers."""
        self.demand = np.array([user.size_bytes for user in scenario.users], dtype=float) / self.bytes_per_unit
        """For each user, the sum of secrecy rates that completes its file: the paper's s / (B_0 tau)."""

    def overheard(self, points: FloatArray) -> FloatArray:
        """The capacity of the eavesdropper that hears best, each at the nearest point of its disc."""
        nearest = np.full(points.shape[:-1], np.inf)
        for position, radius in zip(self.eavesdroppers, self.eavesdropper_radii, strict=True):
            nearest = np.minimum(nearest, lengths(points - position) - radius)
        return capacity(self.snr_at_1m, self.altitude_m**2 + np.maximum(nearest, 0) ** 2)

    def secrecy(self, users: IntArray | int, points: FloatArray) -> FloatArray:
        """R_k - R_e in bit/s/Hz, negative where there is none. User indices broadcast against the points."""
        farthest = lengths(points - self.users[users]) + self.user_radii[users]
        return capacity(self.snr_at_1m, self.altitude_m**2 + farthest**2) - self.overheard(points)

    def secrecy_table(self, points: FloatArray) -> FloatArray:
        """The secrecy rate of every user (rows) at every point (columns)."""
        return self.secrecy(np.arange(len(self.users))[:, None], points)
