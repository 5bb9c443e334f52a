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
from scipy.ndimage import maximum_filter, maximum_filter1d

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.coding import Coding
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.planners.trajectory.splines import FOUR, VALUE, Levels, coefficients_of, spline_weights
from secure_uav.planners.tuning import Staircase

SNR_ERROR = 1e-6
"""A bound on the error of `SnrTable` in log snr, where the link is smooth."""
RATE_ERROR = 5e-5
"""A bound on the error of `RateTable`, as a share of the rate."""

_SNR_SPACING, _FARTHEST_M = 1 / 32, 1e9
_RATE_SPACING, _WIDEST_LOG_SNR = 1 / 8, 24.0
_CHECKS = np.arange(4) / 4  # places within each cell at which the error is measured
_AT_CHECKS = VALUE @ _CHECKS ** FOUR[:, None]
_UNSEEN_ERROR = 2.0  # the most error between those places, over the most at them
_LOG_PER_DB = math.log(10) / 10


class SnrTable(NamedTuple):
    """Log snr by ground distance g, with nodes evenly spaced in log(1 + g / `scale`).

    It has a row, or profile, for each kind of receiver. In level flight each vertical distance is a profile too. In a
    descent, that distance is a second axis.
    """

    coefficients: FloatArray
    scale: float
    spacing: float
    levels: Levels = Levels()

    @classmethod
    def of(cls, snr_at: Callable[[FloatArray], FloatArray], safe_sides: FloatArray, scale_m: float) -> "SnrTable":
        """In metres. `snr_at` gives each profile's snr at some ground distances, and changes little within `scale_m`.

        `safe_sides` is 1 for a profile that must not be too low, and -1 for one that must not be too high.
        """
        grounds_m = _grounds_m(scale_m)
        exact = np.log(snr_at(grounds_m.ravel())).reshape(-1, *grounds_m.shape)
        coefficients, sides = coefficients_of(exact[..., 0]), safe_sides[:, None]
        found = sliding_window_view(coefficients, 4, axis=1) @ _AT_CHECKS
        errors = np.pad((sides[..., None] * (exact[:, 2:-3] - found)).max(axis=2), ((0, 0), (2, 1)))
        margins = _UNSEEN_ERROR * maximum_filter1d(np.where(errors > SNR_ERROR, errors, 0), 5)
        return cls((coefficients + sides * margins)[:, None], scale_m, _SNR_SPACING)

    @classmethod
    def by_height(
        cls, snr_at: Callable[[FloatArray, FloatArray], FloatArray], safe_sides: FloatArray, levels: Levels, count: int
    ) -> "SnrTable":
        """The same, where `snr_at` also takes how far the receiver is below, over `count` of these levels."""
        grounds_m, below_m = _grounds_m(levels.scale), levels.heights(np.arange(-2, count + 3)[:, None] + _CHECKS)
        exact = np.log(snr_at(grounds_m.ravel(), below_m.reshape(-1, 1))).reshape(-1, *below_m.shape, *grounds_m.shape)
        coefficients, sides = coefficients_of(coefficients_of(exact[:, :, 0, :, 0]), 1), safe_sides[:, None, None]
        found = sliding_window_view(sliding_window_view(coefficients, 4, axis=2) @ _AT_CHECKS, 4, axis=1) @ _AT_CHECKS
        errors = (sides[..., None, None] * (np.moveaxis(exact[:, 2:-3, :, 2:-3], 2, -1) - found)).max(axis=(3, 4))
        errors = np.pad(np.where(errors > SNR_ERROR, errors, 0), ((0, 0), (2, 1), (2, 1)))
        margins = _UNSEEN_ERROR * maximum_filter(errors, (1, 5, 5))
        return cls(coefficients + sides * margins, levels.scale, _SNR_SPACING, levels)

    def in_units_of(self, unit_m: float) -> "SnrTable":
        """The table in this unit of length, if it is in metres."""
        return self._replace(scale=self.scale / unit_m, levels=self.levels._replace(scale=self.levels.scale / unit_m))

    def at(self, profiles: IntArray, ground: FloatArray, below: FloatArray | None) -> FloatArray:
        """Entry [i, j] is log snr's i-th derivative by the ground distance, and its j-th by the height."""
        inverse, places = 1 / (self.scale + ground), np.log1p(ground / self.scale) / self.spacing
        found = self.levels.look_up(self.coefficients, profiles, places, below)
        found[1] *= inverse / self.spacing
        found[2] = found[2] * (inverse / self.spacing) ** 2 - found[1] * inverse
        return found


def _grounds_m(scale_m: float) -> FloatArray:
    """A row for each node, with the ground distance there and at the other checks of its cell."""
    nodes = np.arange(-2 * _SNR_SPACING, np.log1p(_FARTHEST_M / scale_m), _SNR_SPACING)
    return np.asarray(scale_m * np.expm1(nodes[:, None] + _SNR_SPACING * _CHECKS))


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
        coefficients = coefficients_of(coefficients_of(coding.secrecy_rate(snrs[:, None], snrs)).T).T
        return RateTable(np.ascontiguousarray(coefficients), axis, axis)

    def at(self, own: FloatArray, overheard: FloatArray) -> FloatArray:
        """Entry [i, j] is the rate's i-th derivative by the user's log snr and its j-th by the eavesdroppers'."""
        counts, axes = self.coefficients.shape, (self.own, self.overheard)
        places = [(log_snr - axis.first) / axis.spacing for log_snr, axis in zip((own, overheard), axes, strict=True)]
        (rows, down), (columns, across) = map(spline_weights, places, counts)
        near = self.coefficients.ravel()[np.add.outer(FOUR[:, None] * counts[1] + FOUR, rows * counts[1] + columns)]
        found: FloatArray = np.einsum("ik...,jk...->ij...", down, np.einsum("jl...,kl...->jk...", across, near))
        beyond = [np.maximum(place - (count - 3), 0) for place, count in zip(places, counts, strict=True)]
        found[0, 0] += found[1, 0] * beyond[0] + found[0, 1] * beyond[1]
        units = np.outer(*(axis.spacing ** FOUR[:3] for axis in axes))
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
    means = sliding_window_view(coefficients_of(rates), window, axis=0).mean(axis=2)
    # The spline reaches two nodes ahead, the last with hardly any weight, so each mean stands beyond its window.
    own = Axis(_LOG_PER_DB * (own_db[window] + 1.5 * spacing_db), _LOG_PER_DB * spacing_db)
    return RateTable(means, own, Axis(_LOG_PER_DB * (heard_db[2] - Staircase.KINK_DB), _LOG_PER_DB * across_db))
