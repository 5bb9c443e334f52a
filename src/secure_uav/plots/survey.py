"""A survey of the link: the measurements, the fit, and the margins."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import LogFormatter

from secure_uav.model.survey import Fit, Survey
from secure_uav.plots.canvas import picture

_MOST_POINTS = 20_000


def plot_survey(survey: Survey, fit: Fit, path: Path) -> None:
    """Write the picture: the gain by distance, and beside it the spread round the fit."""
    distances_m, gains_db = (column[:: 1 + len(survey.gains_db) // _MOST_POINTS] for column in survey[:2])
    ends_m = np.array([distances_m.min(), distances_m.max()])
    with picture(path, 9, 4.5) as figure:
        by_distance, spread = figure.subplots(1, 2, width_ratios=(3, 1))
        by_distance.semilogx(distances_m, gains_db, ".", color="grey", markersize=3, alpha=0.5, label="measured")
        spread.hist(survey.gains_db - fit.gain_db(survey.distances_m), 40, orientation="horizontal", color="grey")
        for name, offset_db, colour in (
            (f"an eavesdropper, {fit.eavesdropper_gain_db:+g} dB", fit.eavesdropper_gain_db, "C3"),
            ("the fit", 0, "black"),
            (f"a user, {fit.user_gain_db:+g} dB", fit.user_gain_db, "C0"),
        ):
            by_distance.plot(ends_m, fit.gain_db(ends_m) + offset_db, color=colour, label=name)
            spread.axhline(offset_db, color=colour)
        by_distance.xaxis.set_major_formatter(LogFormatter())
        by_distance.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        by_distance.set(xlabel="distance (m)", ylabel="channel gain (dB)")
        by_distance.set_title(f"{fit.reference_gain_db:.1f} dB at 1 m, exponent {fit.path_loss_exponent:.2f}")
        by_distance.legend(frameon=False)
        spread.set(xlabel="rows", ylabel="above the fit (dB)", title=f"spread {fit.spread_db:.1f} dB")
