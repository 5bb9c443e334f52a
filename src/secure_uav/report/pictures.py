"""The report's pictures. They are images inside the page, so no name in them can become markup."""

import base64
import io

from matplotlib.figure import Figure

from secure_uav import palette
from secure_uav.plots.canvas import styled_figure
from secure_uav.plots.course import Course
from secure_uav.plots.map import MOST_LABELS, names_in
from secure_uav.plots.mission import draw_height, draw_legend, draw_map, share_time
from secure_uav.plots.modem import draw_settings
from secure_uav.plots.schedule import draw_schedule
from secure_uav.report.time_budget import TimeBudget

_WIDTH_IN, _DPI = 9, 170


def map_picture(course: Course) -> str:
    """Like the others, it is a data URL."""
    with styled_figure(_WIDTH_IN, 6.6, names_in(course.scenario)) as figure:
        draw_map(axes := figure.subplots(), course)
        draw_legend(axes, course.scenario)
        return _as_url(figure)


def schedule_picture(course: Course) -> str:
    """The schedule, a modem's settings, and the height."""
    scenario, modem = course.scenario, course.scenario.radio.modem
    heights = (min(max(0.2 * len(scenario.users), 1), 4), *[1.1] * (1 + bool(modem)))
    with styled_figure(_WIDTH_IN, sum(heights) + 0.8, names_in(scenario)) as figure:
        panels = list(figure.subplots(len(heights), 1, height_ratios=heights))
        draw_schedule(panels[0], course, MOST_LABELS)
        if modem and course.settings:
            draw_settings(panels[1], modem, course.edges_s, *course.settings)
        draw_height(panels[-1], course)
        share_time(panels, course)
        return _as_url(figure)


def budget_picture(budget: TimeBudget) -> str:
    """The time that is left, over the time that the way home needs."""
    with styled_figure(_WIDTH_IN, 2.5) as figure:
        axes, left_s = figure.subplots(), budget.limit_s - budget.times_s
        axes.fill_between(budget.times_s, budget.needed_s, color=palette.BLOCKED, label="the trip with its reserve")
        axes.plot(budget.times_s, budget.trips_s, color=palette.ZONE, label="the trip home")
        axes.plot(budget.times_s, left_s, color=palette.UAV, label="the time left")
        axes.axvline(budget.last_byte_s, color=palette.FENCE, linestyle=":", label="the last byte")
        axes.set(xlabel="time (s)", ylabel="seconds", ylim=(0, None))
        axes.margins(x=0)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize=9)
        return _as_url(figure)


def _as_url(figure: Figure) -> str:
    figure.savefig(data := io.BytesIO(), format="png", dpi=_DPI)
    return f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"
