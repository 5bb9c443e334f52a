"""The link budget, applied to a scenario's parties at its altitude."""

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.model.geometry import FloatArray, IntArray, as_points
from secure_uav.model.link_budget import Discs, LinkBudget, Place
from secure_uav.model.scenario import Scenario


class Channel:
    """A scenario's parties as arrays. User indices and times, which are in slots, broadcast against the points."""

    def __init__(self, scenario: Scenario) -> None:
        self.link = LinkBudget(scenario)
        self.altitude_m, self.blur_m = scenario.uav.altitude_m, scenario.uav.uncertainty_m
        self.users, self.eavesdroppers = Discs.of(scenario.users), Discs.of(scenario.eavesdroppers)
        self.user_steps, self.eavesdropper_steps = (
            as_points([party.velocity_mps for party in parties]) * scenario.slot_s
            for parties in (scenario.users, scenario.eavesdroppers)
        )
        """How far each moves in a slot."""
        self.bytes_per_unit = scenario.radio.bandwidth_hz * scenario.slot_s / 8
        """What one slot at 1 bit/s/Hz delivers."""
        self.demand = np.array([user.size_bytes for user in scenario.users], dtype=float) / self.bytes_per_unit
        """For each user, the sum of secrecy rates that completes its file: the paper's s / (B_0 tau)."""

    @property
    def user_scales_m(self) -> FloatArray:
        """For each user, the length over which its rate changes nearby."""
        return np.maximum(np.abs(self.altitude_m - self.users.heights), 0.25 * self.altitude_m)

    def user_centres(self, users: IntArray | int, times: ArrayLike) -> FloatArray:
        """Where they are by then."""
        return np.asarray(self.users.centres[users] + self.user_steps[users] * np.asarray(times)[..., None])

    def snrs(self, users: IntArray | int, points: FloatArray, times: ArrayLike = 0) -> tuple[FloatArray, FloatArray]:
        """The user's, and the eavesdroppers'."""
        place, own, eves = Place(points, self.altitude_m, self.blur_m), self.users.only(users), self.eavesdroppers
        if self.user_steps.any():
            own = own._replace(centres=self.user_centres(users, times))
        if self.eavesdropper_steps.any():
            rows = (slice(None), *[None] * (points.ndim - 1))
            moved = self.eavesdropper_steps[rows] * np.asarray(times)[..., None]
            eves = eves._replace(centres=eves.centres[rows] + moved)
        return self.link.user_snr(place, own), self.link.eavesdropper_snr(place, eves)

    def secrecy(self, users: IntArray | int, points: FloatArray, times: ArrayLike = 0) -> FloatArray:
        """R_k - R_e in bit/s/Hz, negative where there is none."""
        return self.link.secrecy(*self.snrs(users, points, times))

    def secrecy_table(self, points: FloatArray) -> FloatArray:
        """The secrecy rate of every user (rows) at every point (columns)."""
        return self.secrecy(np.arange(len(self.demand))[:, None], points)

    def loudest(self, points: FloatArray) -> IntArray:
        """For each point, the index in `Scenario.listeners` of the one that hears best. There must be one."""
        tables = self.link.eavesdropper_tables(Place(points, self.altitude_m, self.blur_m), self.eavesdroppers)
        return np.asarray(np.concatenate(list(tables)).argmax(axis=0))
