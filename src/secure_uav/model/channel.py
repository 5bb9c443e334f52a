"""The link budget, applied to a scenario's parties at its altitude."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link_budget import Discs, LinkBudget, Place
from secure_uav.model.scenario import Scenario


class Channel:
    """A scenario's parties as arrays. User indices broadcast against the points."""

    def __init__(self, scenario: Scenario) -> None:
        self.link = LinkBudget(scenario)
        self.altitude_m, self.blur_m = scenario.uav.altitude_m, scenario.uav.uncertainty_m
        self.users, self.eavesdroppers = Discs.of(scenario.users), Discs.of(scenario.eavesdroppers)
        self.bytes_per_unit = scenario.radio.bandwidth_hz * scenario.slot_s / 8
        """What one slot at 1 bit/s/Hz delivers."""
        self.demand = np.array([user.size_bytes for user in scenario.users], dtype=float) / self.bytes_per_unit
        """For each user, the sum of secrecy rates that completes its file: the paper's s / (B_0 tau)."""

    @property
    def user_scales_m(self) -> FloatArray:
        """For each user, the length over which its rate changes nearby."""
        return np.maximum(np.abs(self.altitude_m - self.users.heights), 0.25 * self.altitude_m)

    def snrs(self, users: IntArray | int, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The user's, and the eavesdroppers'."""
        place = Place(points, self.altitude_m, self.blur_m)
        return self.link.user_snr(place, self.users.only(users)), self.link.eavesdropper_snr(place, self.eavesdroppers)

    def secrecy(self, users: IntArray | int, points: FloatArray) -> FloatArray:
        """R_k - R_e in bit/s/Hz, negative where there is none."""
        return self.link.secrecy(*self.snrs(users, points))

    def secrecy_table(self, points: FloatArray) -> FloatArray:
        """The secrecy rate of every user (rows) at every point (columns)."""
        return self.secrecy(np.arange(len(self.demand))[:, None], points)

    def loudest(self, points: FloatArray) -> IntArray:
        """For each point, the index in `Scenario.listeners` of the one that hears best. There must be one."""
        tables = self.link.eavesdropper_tables(Place(points, self.altitude_m, self.blur_m), self.eavesdroppers)
        return np.asarray(np.concatenate(list(tables)).argmax(axis=0))
