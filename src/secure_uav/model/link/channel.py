"""The whole link, applied to a scenario's parties."""

import math

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.model.geometry import FloatArray, IntArray, as_points, lengths
from secure_uav.model.link.coding import coding_of
from secure_uav.model.link.propagation import Discs, Place, Propagation
from secure_uav.model.scenario import Scenario
from secure_uav.model.town import OVERHEAD

_UNHEARD = 1e-12  # of the snr, for a link that is believed to be cut


class Channel:
    """The secrecy rate of any user of a scenario, from any point, at any time.

    User indices and times broadcast against the points. Times are in slots from the start. A point with no third
    coordinate is at the scenario's altitude.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.propagation, self.coding = Propagation(scenario), coding_of(scenario.radio)
        self.altitude_m, self.position_error_m = scenario.uav.altitude_m, scenario.uav.uncertainty_m
        descent = scenario.uav.descent
        self.lowest_m, self.height_error_m = scenario.uav.lowest_m, descent.uncertainty_m if descent else 0.0
        self.scale_m = math.sqrt(self.lowest_m * self.altitude_m) if descent else self.altitude_m
        """The distance over which rates change markedly: a usual height from which users are served."""
        self.users, self.eavesdroppers = Discs.of(scenario.users), Discs.of(scenario.eavesdroppers)
        self.user_steps, self.eavesdropper_steps = (
            as_points([party.velocity_mps for party in parties]) * scenario.slot_s
            for parties in (scenario.users, scenario.eavesdroppers)
        )
        """How far each party moves in a slot, in metres."""
        self.town, speeds_mps = scenario.buildings, np.array([user.max_speed_mps for user in scenario.users])
        self._strays_m = None if self.town.stray_s is None else self.town.stray_s * speeds_mps
        self._cones = np.array([OVERHEAD if user.id in self.town.unheard else np.inf for user in scenario.users])
        self.has_shadows = bool(self.town or self.town.unheard)
        self.bytes_per_unit = scenario.radio.bandwidth_hz * scenario.slot_s / 8
        """The bytes that one slot at 1 bit/s/Hz delivers."""
        self.demand = np.array([user.size_bytes for user in scenario.users], dtype=float) / self.bytes_per_unit
        """For each user, the sum of its slots' secrecy rates that completes its file: the paper's s / (B_0 tau)."""

    @property
    def user_scales_m(self) -> FloatArray:
        """For each user, the distance over which its rate changes markedly when the UAV is near it."""
        return np.maximum(np.abs(self.scale_m - self.users.heights), 0.25 * self.scale_m)

    def sight_m(self, user: int, altitudes_m: FloatArray, bearings: FloatArray, time: float) -> FloatArray:
        """At each altitude and bearing from this user, how far off the UAV can be with no building in the way."""
        stray_m, error_m = (0.0, 0.0) if self._strays_m is None else (self._strays_m[user], self.position_error_m)
        place, height_m = self.user_centres(user, time), self.users.heights[user]
        found_m = self.town.sight_m(place, height_m, altitudes_m - self.height_error_m, bearings, stray_m + error_m / 2)
        return np.asarray(np.minimum(found_m, self._cones[user] * altitudes_m[:, None]))

    def user_centres(self, users: IntArray | int, times: ArrayLike) -> FloatArray:
        """Where these users are at these times."""
        return np.asarray(self.users.centres[users] + self.user_steps[users] * np.asarray(times)[..., None])

    def snrs(self, users: IntArray | int, points: FloatArray, times: ArrayLike = 0) -> tuple[FloatArray, FloatArray]:
        """The worst-case snr of these users, and that of the eavesdroppers."""
        place, own, eves = self._place(points), self.users.only(users), self.eavesdroppers
        if self.user_steps.any():
            own = own._replace(centres=self.user_centres(users, times))
        if self.eavesdropper_steps.any():
            rows = (slice(None), *[None] * (points.ndim - 1))
            moved = self.eavesdropper_steps[rows] * np.asarray(times)[..., None]
            eves = eves._replace(centres=eves.centres[rows] + moved)
        strays_m = None if self._strays_m is None else self._strays_m[users]
        own_snr = self.propagation.user_snr(place, own, strays_m)
        if self.town.unheard:
            is_aside = lengths(place.points - own.centres) > self._cones[users] * place.height_m
            own_snr = np.where(is_aside, _UNHEARD * own_snr, own_snr)
        return own_snr, self.propagation.eavesdropper_snr(place, eves)

    def secrecy(self, users: IntArray | int, points: FloatArray, times: ArrayLike = 0) -> FloatArray:
        """The secrecy rate in bit/s/Hz, the paper's R_k - R_e. It is negative where there is no secrecy."""
        return self.coding.secrecy_rate(*self.snrs(users, points, times))

    def secrecy_table(self, points: FloatArray) -> FloatArray:
        """The secrecy rate of every user (rows) at every point (columns)."""
        return self.secrecy(np.arange(len(self.demand))[:, None], points)

    def strongest_eavesdropper(self, points: FloatArray) -> IntArray:
        """For each point, the index in `Scenario.listeners` of the one that hears best. There must be one."""
        tables = self.propagation.snr_of_each_eavesdropper(self._place(points), self.eavesdroppers)
        return np.asarray(np.concatenate(list(tables)).argmax(axis=0))

    def _place(self, points: FloatArray) -> Place:
        heights_m = points[..., 2] if points.shape[-1] > 2 else self.altitude_m
        return Place(points[..., :2], heights_m, self.position_error_m, self.height_error_m)
