"""Fits the link's gain and path loss exponent to measurements, by least squares in decibels:

    channel gain = reference_gain_db - 10 path_loss_exponent log10(distance)

Neighbouring rows of a flight's log are alike, so they count as fewer independent ones.
"""

import math
from typing import NamedTuple

import numpy as np

from secure_uav.errors import SecureUavError
from secure_uav.model.geometry import FloatArray

USER_SHARE, EAVESDROPPER_SHARE = 0.1, 0.001
"""How much of the spread may lie below a user's margin, and above an eavesdropper's."""
_EAVESDROPPER_SIGMAS, _FIT_SIGMAS = 3.09, 2.0
_FEWEST_ROWS, _FEWEST_INDEPENDENT = 20, 8
_LEAST_SPAN = 2.0  # the far distances over the near ones
_MOST_EXPONENT_ERROR = 0.3
_MOST_CLIPPED = 0.15  # the share of rows at the highest or lowest reading


class UnfitError(SecureUavError):
    """The measurements cannot support a fit."""


class Survey(NamedTuple):
    """Measurements, in the order in which they were taken."""

    distances_m: FloatArray
    gains_db: FloatArray
    """The received power over the transmitted one."""
    levels_db: FloatArray
    """The readings themselves."""


class Fit(NamedTuple):
    """The scenario's keys that fit a survey."""

    reference_gain_db: float
    path_loss_exponent: float
    exponent_error: float
    """Its standard error; 0 if it was given."""
    spread_db: float
    """The standard deviation round the fit."""
    user_gain_db: float
    eavesdropper_gain_db: float
    independent_rows: int

    def gain_db(self, distances_m: FloatArray) -> FloatArray:
        """The fitted channel gain at these distances."""
        return self.reference_gain_db - 10 * self.path_loss_exponent * np.log10(distances_m)


def fit_link(survey: Survey, exponent: float | None = None) -> Fit:
    """Fit the gain and, unless it is given, the exponent. Raises UnfitError."""
    _check_rows(survey, needs_span=exponent is None)
    loss, gains_db, count = -10 * np.log10(survey.distances_m), survey.gains_db, len(survey.gains_db)
    slope = float(np.polyfit(loss, gains_db, 1)[0]) if exponent is None else exponent
    reference_db = float((gains_db - slope * loss).mean())
    residuals = gains_db - reference_db - slope * loss
    spread_db, independent = float(residuals.std(ddof=2)), min(count / _correlation_rows(residuals), count)
    if independent < _FEWEST_INDEPENDENT:
        raise UnfitError(f"its {count} rows are so alike that they count as {independent:.0f}; measure at more places")
    error = spread_db / (float(loss.std()) * math.sqrt(independent)) if exponent is None else 0.0
    if error > _MOST_EXPONENT_ERROR or not 1 <= slope <= 6:
        advice = "measure over a wider range of distances, with the antenna level, or give --exponent"
        raise UnfitError(f"the exponent comes out as {slope:.2f} +- {error:.2f}; {advice}")
    doubt_db = _FIT_SIGMAS * math.hypot(spread_db / math.sqrt(independent), error * np.abs(loss - loss.mean()).max())
    low_db, high_db = np.quantile(residuals, (USER_SHARE, 1 - EAVESDROPPER_SHARE))
    high_db = max(high_db, _EAVESDROPPER_SIGMAS * spread_db)  # a short survey has not seen its own tail
    margins = math.floor(10 * (low_db - doubt_db)) / 10, math.ceil(10 * (high_db + doubt_db)) / 10
    return Fit(reference_db, slope, error, spread_db, *margins, round(independent))


def _check_rows(survey: Survey, *, needs_span: bool) -> None:
    if (count := len(survey.gains_db)) < _FEWEST_ROWS:
        raise UnfitError(f"it has {count} usable rows, and needs at least {_FEWEST_ROWS}")
    near_m, far_m = np.quantile(survey.distances_m, (0.05, 0.95))
    if needs_span and far_m < _LEAST_SPAN * near_m:
        advice = f"the far ones must be {_LEAST_SPAN:g} times the near ones, or give --exponent"
        raise UnfitError(f"its distances only span {near_m:.0f} to {far_m:.0f} m; {advice}")
    for end, reading in (("highest", survey.levels_db.max()), ("lowest", survey.levels_db.min())):
        if (share := (survey.levels_db == reading).mean()) > _MOST_CLIPPED:
            raise UnfitError(
                f"{share:.0%} of its rows have the {end} reading, so the receiver seems to be at its limit"
            )


def _correlation_rows(residuals: FloatArray) -> float:
    """How many rows count as one: the autocorrelation, summed both ways up to its first zero."""
    spectrum = np.abs(np.fft.rfft(residuals, 2 * len(residuals))) ** 2
    covariance = np.fft.irfft(spectrum)[: len(residuals)]
    if covariance[0] < 1e-4 * len(residuals):  # no spread to speak of
        return 1.0
    return float(2 * covariance[: int((covariance <= 0).argmax()) or None].sum() / covariance[0] - 1)
