"""The link budget: what a receiver on the ground can decode from the UAV, over a line of sight.

    capacity   = log2(1 + snr_at_1m / (ground^2 + height^2))     bit/s/Hz, with lengths in metres
    codeword   = the capacity at the farthest point of a user's disc
    redundancy = the capacity at the nearest point of any eavesdropper's disc

The gate, the planners, the verifier and the audit all take their rates from here.
"""

from dataclasses import dataclass

import numpy as np

from secure_uav.model.geometry import FloatArray, lengths

NATS_PER_BIT = float(np.log(2))


def capacity(snr_at_1m: float, slant_sq: FloatArray | float) -> FloatArray:
    """In bit/s/Hz, at this squared distance."""
    return _nats(snr_at_1m, slant_sq) / NATS_PER_BIT


def _nats(snr_at_1m: float, slant_sq: FloatArray | float) -> FloatArray:
    return np.asarray(np.log1p(snr_at_1m / slant_sq))


@dataclass(frozen=True)
class LinkBudget:
    """The worst-case rates of a wiretap code, in bit/s/Hz. `blur_m` is the UAV's own horizontal error."""

    snr_at_1m: float

    def codeword(
        self,
        points: FloatArray,
        centres: FloatArray,
        radii: FloatArray | float,
        height_m: FloatArray | float,
        blur_m: float = 0.0,
    ) -> FloatArray:
        """What a user surely decodes from above each point. The discs broadcast against the points."""
        farthest = lengths(points - centres) + radii + blur_m
        return capacity(self.snr_at_1m, farthest**2 + height_m**2)

    def redundancy(
        self,
        points: FloatArray,
        centres: FloatArray,
        radii: FloatArray,
        height_m: FloatArray | float,
        blur_m: float = 0.0,
    ) -> FloatArray:
        """What no eavesdropper beats from above each point. Each has a radius, and a centre or one for each point."""
        if points.ndim == 1:
            nearest = (lengths(points - centres) - radii).min(initial=np.inf)
        else:  # one at a time, since a table of points and eavesdroppers can take gigabytes
            nearest = np.full(points.shape[:-1], np.inf)
            for centre, radius in zip(centres, radii, strict=True):
                nearest = np.minimum(nearest, lengths(points - centre) - radius)
        return capacity(self.snr_at_1m, np.maximum(nearest - blur_m, 0) ** 2 + height_m**2)

    def in_units(self, unit_m: float) -> "LinkBudget":
        """The same link for lengths in this unit."""
        return LinkBudget(self.snr_at_1m / unit_m**2)


class Reception:
    """The capacity at given ground distances, in nats, with the derivatives that an optimiser needs."""

    def __init__(self, link: LinkBudget, ground: FloatArray, height: float) -> None:
        self._snr, self._ground, self._slant_sq = link.snr_at_1m, ground, ground**2 + height**2
        self.nats = _nats(self._snr, self._slant_sq)

    def falloff(self) -> tuple[FloatArray, FloatArray]:
        """Minus the first and the second derivative of `nats` by the ground distance."""
        near, far = 2 / self._slant_sq, 2 / (self._slant_sq + self._snr)
        factor = near * far * (0.5 * self._snr)
        slope = factor * self._ground
        return slope, factor - slope * self._ground * (near + far)
