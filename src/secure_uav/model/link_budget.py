"""The link budget: line of sight from the UAV to a receiver. With lengths in metres, and rates in bit/s/Hz:

    snr        = snr_at_1m gain / max(ground distance^2 + vertical distance^2, 1)
    codeword   = log2(1 + weak snr), at the farthest point of a user's disc
    redundancy = log2(1 + strong snr), for the eavesdropper that hears best, as near and as high as it may be;
                 under collusion, with the sum of their snr
    secrecy    = (1 - loss_probability) (codeword - redundancy)

`weak` and `strong` are the quantiles of `Fading`, or else 1.
The gate, the planners, the verifier and the audit all take their rates from here.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from secure_uav.model.geometry import FloatArray, IntArray, Point, lengths
from secure_uav.model.radio import from_db
from secure_uav.model.scenario import Scenario

NATS_PER_BIT = float(np.log(2))
NEAREST_M = 1.0
_LARGEST_TABLE = 100_000  # of eavesdroppers by points, which could take gigabytes


def capacity(snr: FloatArray | float) -> FloatArray:
    """In bit/s/Hz."""
    return np.asarray(np.log1p(snr) / NATS_PER_BIT)


def snr_for(rate: FloatArray | float) -> FloatArray:
    """The inverse of `capacity`."""
    return np.asarray(np.expm1(NATS_PER_BIT * rate))


class _Receiver(Protocol):
    @property
    def position(self) -> Point: ...
    @property
    def uncertainty_m(self) -> float: ...
    @property
    def gain_db(self) -> float: ...
    @property
    def height_m(self) -> float: ...


class Discs(NamedTuple):
    """Receivers as arrays. Each is somewhere within its radius."""

    centres: FloatArray
    radii: FloatArray
    gains: FloatArray
    heights: FloatArray

    @classmethod
    def of(cls, parties: Iterable[_Receiver]) -> "Discs":
        """From parties, or reports of them."""
        rows = [(*party.position, party.uncertainty_m, from_db(party.gain_db), party.height_m) for party in parties]
        table = np.array(rows, dtype=float).reshape(-1, 5)
        return cls(table[:, :2], table[:, 2], table[:, 3], table[:, 4])

    def only(self, chosen: IntArray | slice | int) -> "Discs":
        """These of them, in the shape of the index."""
        return Discs(self.centres[chosen], self.radii[chosen], self.gains[chosen], self.heights[chosen])


class Place(NamedTuple):
    """Where the UAV is, at one moment or at many, and by how much that may be off."""

    points: FloatArray
    height_m: FloatArray | float
    across_m: float = 0.0
    up_m: float = 0.0


class LinkBudget:
    """The worst case, for a site's radio and areas, and any discs."""

    def __init__(self, site: Scenario) -> None:
        radio, self.areas, self.collusion = site.radio, site.eavesdropper_areas, site.collusion
        self.user_snr_at_1m = radio.snr_at_1m * (radio.fading.weak if radio.fading else 1)
        self.eavesdropper_snr_at_1m = radio.snr_at_1m * (radio.fading.strong if radio.fading else 1)
        self.kept_share = radio.kept_share

    def user_snr(self, place: Place, users: Discs) -> FloatArray:
        """What a user surely has. The discs broadcast against the points."""
        ground = lengths(place.points - users.centres) + users.radii + place.across_m
        vertical = np.abs(place.height_m - users.heights) + place.up_m
        return _snr(self.user_snr_at_1m * users.gains, ground, vertical)

    def eavesdropper_snr(self, place: Place, eves: Discs) -> FloatArray:
        """What the eavesdroppers cannot beat. Each disc has a centre, or one for each point."""
        combine, found = np.add if self.collusion else np.maximum, np.zeros(place.points.shape[:-1])
        for table in self.eavesdropper_tables(place, eves):
            found = combine(found, combine.reduce(table) if len(table) > 1 else table[0])
        return found

    def eavesdropper_tables(self, place: Place, eves: Discs) -> Iterator[FloatArray]:
        """The snr of each, a few rows at a time: the discs, then the areas."""
        points, lowest_m = place.points, place.height_m - place.up_m
        count, column = 1 + _LARGEST_TABLE // (points.size + 1), (-1,) + (1,) * (points.ndim - 1)

        def heard(gap: FloatArray, gain: FloatArray | float, height_m: FloatArray | float) -> FloatArray:
            ground, vertical = np.maximum(gap - place.across_m, 0), np.maximum(lowest_m - height_m, 0)
            return _snr(self.eavesdropper_snr_at_1m * gain, ground, vertical)

        for first in range(0, len(eves.radii), count):
            centres, radii, gains, heights = eves.only(slice(first, first + count))
            if centres.ndim == 2:
                distances = cdist(centres, points.reshape(-1, 2)).reshape(len(radii), *points.shape[:-1])
            else:
                distances = lengths(points - centres)
            yield heard(distances - radii.reshape(column), gains.reshape(column), heights.reshape(column))
        for area in self.areas:
            yield heard(area.gap(points), from_db(area.gain_db), area.height_m)[None]

    def secrecy(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """What a plan counts; negative where there is none."""
        return self.kept_share * (capacity(user_snr) - capacity(eavesdropper_snr))


def _snr(at_1m: FloatArray | float, ground_m: FloatArray, vertical_m: FloatArray) -> FloatArray:
    return np.asarray(at_1m / np.maximum(ground_m**2 + vertical_m**2, NEAREST_M**2))


class Reception:
    """The capacity at given ground distances, in nats, with the derivatives that an optimiser needs. In any unit."""

    def __init__(self, snr_at_1: FloatArray | float, ground: FloatArray, vertical_sq: FloatArray | float) -> None:
        self._snr, self._ground, self._slant_sq = snr_at_1, ground, ground**2 + vertical_sq
        self.nats: FloatArray = np.log1p(snr_at_1 / self._slant_sq)

    def falloff(self) -> tuple[FloatArray, FloatArray]:
        """Minus the first and the second derivative of `nats` by the ground distance."""
        near, far = 2 / self._slant_sq, 2 / (self._slant_sq + self._snr)
        factor = near * far * (0.5 * self._snr)
        slope = factor * self._ground
        return slope, factor - slope * self._ground * (near + far)


class JointReception:
    """The same for several rows of receivers that add up their signals."""

    def __init__(self, snr_at_1: float, ground: FloatArray, vertical_sq: float) -> None:
        self._ground, self._slant_sq = ground, ground**2 + vertical_sq
        self._snrs = snr_at_1 / self._slant_sq
        self.nats: FloatArray = np.log1p(self._snrs.sum(axis=0))

    def falloff(self) -> tuple[FloatArray, FloatArray]:
        """For each row, `slope` and `bend`: minus the Hessian of `nats` is diag(bend) + slope slope^T."""
        factor = 2 * self._snrs / self._slant_sq * np.exp(-self.nats)
        return factor * self._ground, factor * (1 - 4 * self._ground**2 / self._slant_sq)
