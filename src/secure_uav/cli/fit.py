"""The `fit` command: from a survey of the link to a scenario's keys."""

from argparse import Namespace

from secure_uav.cli.display import show
from secure_uav.cli.main import DONE
from secure_uav.cli.summaries import wrote
from secure_uav.errors import InputError
from secure_uav.files.output import check_picture
from secure_uav.files.survey_file import load_survey
from secure_uav.model.checks import check_range
from secure_uav.model.survey import EAVESDROPPER_SHARE, USER_SHARE, UnfitError, fit_link


def fit(options: Namespace) -> int:
    """Fit the link, and print the keys."""
    for flag, value, least, most in (
        ("--tx-power", options.tx_power, -100, 100),
        ("--noise", options.noise, -250, 0),
        ("--exponent", options.exponent, 1, 6),
        *(("--receiver", value, -1e8, 1e8) for value in options.receiver or ()),
    ):
        if value is not None:
            check_range(flag, value, least, most)
    if options.receiver and len(options.receiver) not in (2, 3):
        raise InputError("--receiver takes two coordinates, and perhaps a height")
    check_picture(options.plot)
    survey = load_survey(options.survey, options.receiver, options.tx_power, options.noise)
    try:
        found = fit_link(survey, options.exponent)
    except UnfitError as error:
        raise UnfitError(f"{options.survey} cannot support a fit: {error}") from None
    if options.plot:
        from secure_uav.plots.survey import plot_survey

        plot_survey(survey, found, options.plot)
    rows, near_m, far_m = len(survey.gains_db), survey.distances_m.min(), survey.distances_m.max()
    doubt = f"  # +- {found.exponent_error:.2f}" * bool(found.exponent_error)
    lines = [
        f"Fitted {rows} rows, which count as {found.independent_rows} independent ones, from {near_m:.0f} to "
        f"{far_m:.0f} m. They spread by {found.spread_db:.1f} dB. Use:",
        "",
        "radio:",
        f"  reference_gain_db: {found.reference_gain_db:.1f}",
        f"  path_loss_exponent: {found.path_loss_exponent:.2f}{doubt}",
        f"  noise_dbm: {options.noise:g}",
        "",
        f"Give each user a gain_db of {found.user_gain_db:g}: the link is weaker {USER_SHARE:.0%} of the time.",
        f"Give each eavesdropper {found.eavesdropper_gain_db:g}, plus what its receiver has over this one: "
        f"the link is stronger {EAVESDROPPER_SHARE:.1%} of the time.",
        "These margins hold for the distances and the ground that were measured.",
        *wrote([options.plot]),
    ]
    show({"rows": rows, **found._asdict(), "noise_dbm": options.noise}, lines, as_json=options.json)
    return DONE
