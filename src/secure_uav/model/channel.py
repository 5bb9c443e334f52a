"""The link budget, applied to a scenario's parties at its altitude."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, as_points
from secure_uav.model.link_budget import LinkBudget
from secure_uav.model.scenario import Scenario


class Channel:
    """A scenario's parties as arrays. Each disc is widened by the UAV's own uncertainty."""

    def __init__(self, scenario: Scenario) -> None:
        blur = scenario.uav.uncertainty_m
        self.link = LinkBudget(scenario.radio.snr_at_1m)
        self.altitude_m = scenario.uav.altitude_m
        self.users = as_points([user.position for user in scenario.users])
        self.user_radii = np.array([user.uncertainty_m + blur for user in scenario.users], dtype=float)
        self.eavesdroppers = as_points([eve.position for eve in scenario.eavesdroppers])
        self.eavesdropper_radii = np.array([eve.uncertainty_m + blur for eve in scenario.eavesdroppers], dtype=float)
        self.bytes_per_unit = scenario.radio.bandwidth_hz * scenario.slot_s / 8
        """What one slot at 1 bit/s/Hz delivers."""
        self.demand = np.array([user.size_bytes for user in scenario.users], dtype=float) / self.bytes_per_unit
        """For each user, the sum of secrecy rates that completes its file: the paper's s / (B_0 tau)."""

    def secrecy(self, users: IntArray | int, points: FloatArray) -> FloatArray:
        """R_k - R_e in bit/s/Hz, negative where there is none. User indices broadcast against the points."""
        codeword = self.link.codeword(points, self.users[users], self.user_radii[users], self.altitude_m)
        return codeword - self.link.redundancy(points, self.eavesdroppers, self.eavesdropper_radii, self.altitude_m)

    def secrecy_table(self, points: FloatArray) -> FloatArray:
        """The secrecy rate of every user (rows) at every point (columns)."""
        return self.secrecy(np.arange(len(self.users))[:, None], points)
