"""The two halves of the link as smooth tables, so that the optimiser knows no physics.

Each is sampled from `model/link`, and is a uniform cubic B-spline. Where the link is smooth, its coefficients are the
samples less a sixth of their second differences, which makes it exact for cubics. At a kink or a step it errs on the
safe side, so that a plan that fits the tables is valid.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.coding import Coding
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.planners.tuning import Staircase

SNR_ERROR = 1e-6
"""A bound on the error of `SnrTable` in log snr, where the link is smooth."""
RATE_ERROR = 5e-5
"""A bound on the error of `RateTable`, as a share of the rate."""

_SNR_SPACING, _FARTHEST_M = 1 / 32, 1e9
_RATE_SPACING, _WIDEST_LOG_SNR = 1 / 8, 24.0
_CHECKS = np.arange(4) / 4  # places within each cell at which the error is measured
_UNSEEN_ERROR = 2.0  # the most error between those places, over the most at them
_LOG_PER_DB = math.log(10) / 10

# For the value and its two derivatives: the weights of four coefficients, as polynomials in the place within a cell.
_VALUE = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_DERIVE = np.diag([1.0, 2.0, 3.0], -1)
_BASIS = np.vstack([_VALUE, _VALUE @ _DERIVE, _VALUE @ _DERIVE @ _DERIVE])
_FOUR = np.arange(4)


class SnrTable(NamedTuple):
    """Log snr by ground distance g, with nodes evenly spaced in log(1 + g / `scale`).

    It has a row, or profile, for each kind of receiver and vertical distance. If the height became a variable, the
    rows would become a second axis, as in `RateTable`.
    """

    coefficients: FloatArray
    scale: float
    spacing: float

    @classmethod
    def of(
        cls, snr_at: Callable[[FloatArray], FloatArray], safe_sides: FloatArray, scale_m: float, unit_m: float
    ) -> "SnrTable":
        """`snr_at` gives each profile's snr at some ground distances, and changes little within `scale_m`.

        `safe_sides` is 1 for a profile that must not be too low, and -1 for one that must not be too high.
        """
        nodes = np.arange(-2 * _SNR_SPACING, np.log1p(_FARTHEST_M / scale_m), _SNR_SPACING)
        places = nodes[:, None] + _SNR_SPACING * _CHECKS
        exact = np.log(snr_at(scale_m * np.expm1(places.ravel()))).reshape(-1, *places.shape)
        coefficients, sides = _coefficients(exact[..., 0]), safe_sides[:, None]
        found = sliding_window_view(coefficients, 4, axis=1) @ _VALUE @ _CHECKS ** _FOUR[:, None]
        errors = np.pad((sides[..., None] * (exact[:, 2:-3] - found)).max(axis=2), ((0, 0), (2, 1)))
        margins = _UNSEEN_ERROR * maximum_filter1d(np.where(errors > SNR_ERROR, errors, 0), 5)
        return cls(coefficients + sides * margins, scale_m / unit_m, _SNR_SPACING)

    def at(self, profiles: IntArray, ground: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Log snr, and its first and second derivatives by the ground distance."""
        count, inverse = self.coefficients.shape[1], 1 / (self.scale + ground)
        cells, weights = spline_weights(np.log1p(ground / self.scale) / self.spacing, count)
        near = self.coefficients.ravel()[np.add.outer(_FOUR, profiles * count + cells)]
        value, first, second = np.einsum("dk...,k...->d...", weights, near)
        slope = first * inverse / self.spacing
        return value, slope, second * (inverse / self.spacing) ** 2 - slope * inverse


class Axis(NamedTuple):
    """Evenly spaced nodes of log snr."""

    first: float
    spacing: float


class RateTable(NamedTuple):
    """The secrecy rate in bit/s/Hz, by the user's log snr (rows) and the eavesdroppers' (columns).

    It is level below its first node, and goes on straight above its last.
    """

    coefficients: FloatArray
    own: Axis
    overheard: Axis

    @staticmethod
    @lru_cache(4)
    def of(coding: Coding) -> "RateTable":
        """The table of a radio's coding."""
        if isinstance(coding, ModemCoding):
            return _under_staircase(coding)
        reach, axis = round(_WIDEST_LOG_SNR / _RATE_SPACING) + 2, Axis(-_WIDEST_LOG_SNR, _RATE_SPACING)
        snrs = np.exp(_RATE_SPACING * np.arange(-reach, reach + 1))
        coefficients = _coefficients(_coefficients(coding.secrecy_rate(snrs[:, None], snrs)).T).T
        return RateTable(np.ascontiguousarray(coefficients), axis, axis)

    def at(self, own: FloatArray, overheard: FloatArray) -> FloatArray:
        """Entry [i, j] is the rate's i-th derivative by the user's log snr and its j-th by the eavesdroppers'."""
        counts, axes = self.coefficients.shape, (self.own, self.overheard)
        places = [(log_snr - axis.first) / axis.spacing for log_snr, axis in zip((own, overheard), axes, strict=True)]
        (rows, down), (columns, across) = map(spline_weights, places, counts)
        near = self.coefficients.ravel()[np.add.outer(_FOUR[:, None] * counts[1] + _FOUR, rows * counts[1] + columns)]
        found: FloatArray = np.einsum("ik...,jk...->ij...", down, np.einsum("jl...,kl...->jk...", across, near))
        beyond = [np.maximum(place - (count - 3), 0) for place, count in zip(places, counts, strict=True)]
        found[0, 0] += found[1, 0] * beyond[0] + found[0, 1] * beyond[1]
        units = np.outer(*(axis.spacing ** _FOUR[:3] for axis in axes))
        return np.asarray(found / units.reshape(3, 3, *[1] * rows.ndim))


def _under_staircase(coding: ModemCoding) -> RateTable:
    """A modem's rate rises in steps with the user's snr. Its mean over the last few dB is smooth, and lies below it.

    That window is a whole number of power steps, and of nodes, so no ripple is left.
    """
    step_db = coding.modem.power_step_db if coding.most_steps else Staircase.WINDOW_DB
    window_db = min(step_db * math.ceil(Staircase.WINDOW_DB / step_db), Staircase.WIDEST_WINDOW_DB)
    window = math.ceil(window_db / Staircase.OWN_SPACING_DB)
    spacing_db, top_db = window_db / window, coding.thresholds_db.max() + coding.most_steps * coding.modem.power_step_db
    own_db = np.arange(coding.thresholds_db.min() - Staircase.DEAD_GROUND_DB, top_db + 2 * window_db + 1, spacing_db)
    across_db = Staircase.HEARD_SPACING_DB
    heard_db = np.arange(Staircase.QUIET_DB, top_db + Staircase.DEAD_GROUND_DB, across_db)
    heard = 10 ** (heard_db / 10)
    rates = np.vstack([coding.secrecy_rate(10 ** (part[:, None] / 10), heard) for part in np.array_split(own_db, 16)])
    means = sliding_window_view(_coefficients(rates), window, axis=0).mean(axis=2)
    # The spline reaches two nodes ahead, the last with hardly any weight, so each mean stands beyond its window.
    own = Axis(_LOG_PER_DB * (own_db[window] + 1.5 * spacing_db), _LOG_PER_DB * spacing_db)
    return RateTable(means, own, Axis(_LOG_PER_DB * (heard_db[2] - Staircase.KINK_DB), _LOG_PER_DB * across_db))


def _coefficients(samples: FloatArray) -> FloatArray:
    """Along the last axis. The outermost samples have no neighbours, and are dropped."""
    return samples[..., 1:-1] - np.diff(samples, 2) / 6


def spline_weights(place: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """For places in units of the spacing: the first of four coefficients, and their weights for each derivative."""
    place = np.fmin(np.fmax(place, 0), count - 3)
    cells = np.minimum(place.astype(np.intp), count - 4)
    part = (place - cells).ravel()
    squared = part * part
    return cells, (_BASIS @ np.array([np.ones_like(part), part, squared, squared * part])).reshape(3, 4, *place.shape)
