"""The first half of the link: from where the UAV is to the worst-case snr of a user and of the eavesdroppers.

On a line of sight, with lengths in metres and snr as a ratio of powers:

    snr = snr_at_1m * fade * gain * antenna / max(distance, 1)^path_loss_exponent

A user is taken at the farthest point of its disc, in a deep fade (`Fading.weak`). An eavesdropper is taken as near and
as high as it may be, with a strong signal (`Fading.strong`) and `margin_db` more. The one that hears best
counts or, under collusion, the sum of them all.
The antenna leans by its whole tilt: away from a user, and towards an eavesdropper's ground.
A user loses `blocked_loss_db` if a building cuts the line to its centre. None hides the UAV from an eavesdropper.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.distance import cdist

from secure_uav.model.geometry import FloatArray, IntArray, Point, lengths
from secure_uav.model.radio import Radio, from_db
from secure_uav.model.scenario import Scenario

Lengths = FloatArray | float

NEAREST_M = 1.0
"""A receiver that is nearer than this hears no better."""
_LARGEST_TABLE = 100_000  # eavesdroppers times points at once; all of them could take gigabytes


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
    """Receivers as arrays. Each is somewhere within its radius of its centre. Lengths in metres; gains as ratios."""

    centres: FloatArray
    radii: FloatArray
    gains: FloatArray
    heights: FloatArray

    @classmethod
    def of(cls, parties: Iterable[_Receiver]) -> "Discs":
        """The discs of these parties, or of these reports."""
        rows = [(*party.position, party.uncertainty_m, from_db(party.gain_db), party.height_m) for party in parties]
        table = np.array(rows, dtype=float).reshape(-1, 5)
        return cls(table[:, :2], table[:, 2], table[:, 3], table[:, 4])

    def only(self, chosen: IntArray | slice | int) -> "Discs":
        """The chosen discs, in the shape of the index."""
        return Discs(self.centres[chosen], self.radii[chosen], self.gains[chosen], self.heights[chosen])


class Place(NamedTuple):
    """Where the UAV is, at one moment or at many, with bounds on the error of that position."""

    points: FloatArray
    height_m: FloatArray | float
    horizontal_error_m: float = 0.0
    vertical_error_m: float = 0.0


class LineOfSight:
    """A radio's snr by distance and angle."""

    def __init__(self, radio: Radio, lean_deg: float = 0.0) -> None:
        """`lean_deg` counts in place of the antenna's tilt, if it is greater."""
        self.radio, self._exponent, self._antenna = radio, radio.path_loss_exponent, radio.antenna
        self._tilt_deg = max(radio.antenna.tilt_deg, lean_deg) if radio.antenna else 0.0
        self.user_snr_at_1m = radio.snr_at_1m * (radio.fading.weak if radio.fading else 1)
        self.eavesdropper_snr_at_1m = (
            radio.snr_at_1m * (radio.fading.strong if radio.fading else 1) * from_db(radio.margin_db)
        )

    def user_snr_at(self, ground_m: Lengths, below_m: Lengths, vertical_error_m: float = 0.0) -> FloatArray:
        """The snr of a user with no gain of its own, this far across from the UAV and this far below it."""
        snr = self.user_snr_at_1m / self._path_loss(ground_m, np.abs(below_m) + vertical_error_m)
        return snr * self._antenna_gain(ground_m, below_m - vertical_error_m, 1) if self._antenna else snr

    def eavesdropper_snr_at(self, ground_m: Lengths, vertical_m: Lengths, altitude_m: Lengths) -> FloatArray:
        """The snr of an eavesdropper with no gain of its own, at these distances from a UAV at this altitude."""
        snr = self.eavesdropper_snr_at_1m / self._path_loss(ground_m, vertical_m)
        return snr * self._antenna_gain(ground_m, altitude_m, -1) if self._antenna else snr

    def _path_loss(self, ground_m: Lengths, vertical_m: Lengths) -> FloatArray:
        squared_m = np.asarray(np.maximum(ground_m**2 + vertical_m**2, NEAREST_M**2))
        return squared_m if self._exponent == 2 else np.asarray(squared_m ** (self._exponent / 2))

    def _antenna_gain(self, ground_m: Lengths, below_m: Lengths, away: int) -> FloatArray:
        assert self._antenna is not None
        return self._antenna.gain(np.degrees(np.arctan2(ground_m, below_m)) + away * self._tilt_deg)


class Propagation(LineOfSight):
    """Worst-case snr for a site's radio, its buildings and its eavesdroppers' areas, and for any discs."""

    def __init__(self, site: Scenario, lean_deg: float = 0.0) -> None:
        super().__init__(site.radio, lean_deg)
        self.areas, self.collusion = site.eavesdropper_areas, site.collusion
        self._town, self._through_walls = site.buildings, from_db(-site.radio.blocked_loss_db)

    def user_snr(
        self, place: Place, users: Discs, strays_m: Lengths | None = None, useless: Lengths = 0.0
    ) -> FloatArray:
        """The least snr that each user has. The discs broadcast against the points.

        With `strays_m`, how far each centre may have moved, a wall counts if it may be in the way within the errors.
        A user with no more than the `useless` snr is taken to be behind one, which spares the test.
        """
        ground_m = lengths(place.points - users.centres) + users.radii + place.horizontal_error_m
        snr = users.gains * self.user_snr_at(ground_m, place.height_m - users.heights, place.vertical_error_m)
        if not self._town:
            return snr
        errors = (0.0, 0.0) if strays_m is None else (strays_m, place.horizontal_error_m)
        lowest_m = place.height_m - place.vertical_error_m
        is_blocked = self._town.blocks(users.centres, users.heights, place.points, lowest_m, *errors, snr > useless)
        return np.where(is_blocked, self._through_walls * snr, snr)

    def eavesdropper_snr(self, place: Place, eves: Discs) -> FloatArray:
        """The most snr that the eavesdroppers have. Each disc has one centre, or one for each point."""
        combine, found = np.add if self.collusion else np.maximum, np.zeros(place.points.shape[:-1])
        for table in self.snr_of_each_eavesdropper(place, eves):
            found = combine(found, combine.reduce(table) if len(table) > 1 else table[0])
        return found

    def snr_of_each_eavesdropper(self, place: Place, eves: Discs) -> Iterator[FloatArray]:
        """Tables with a row for each eavesdropper, a few rows at a time: first the discs, then the areas."""
        points, lowest_m = place.points, place.height_m - place.vertical_error_m
        count, column = 1 + _LARGEST_TABLE // (points.size + 1), (-1,) + (1,) * (points.ndim - 1)

        def heard(gap_m: FloatArray, gain: FloatArray | float, height_m: FloatArray | float) -> FloatArray:
            ground_m, vertical_m = np.maximum(gap_m - place.horizontal_error_m, 0), np.maximum(lowest_m - height_m, 0)
            return gain * self.eavesdropper_snr_at(ground_m, vertical_m, place.height_m + place.vertical_error_m)

        for first in range(0, len(eves.radii), count):
            centres, radii, gains, heights = eves.only(slice(first, first + count))
            if centres.ndim == 2:
                distances = cdist(centres, points.reshape(-1, 2)).reshape(len(radii), *points.shape[:-1])
            else:
                distances = lengths(points - centres)
            yield heard(distances - radii.reshape(column), gains.reshape(column), heights.reshape(column))
        for area in self.areas:
            yield heard(area.gap(points), from_db(area.gain_db), area.height_m)[None]
