"""A plan or a flight: the map, with the schedule and the delivery beneath. Also several plans side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_uav.model.flight_log import FlightLog
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.plots.canvas import label, picture
from secure_uav.plots.course import Course
from secure_uav.plots.heights import blocked_rows, draw_blocked, draw_heights, has_heights
from secure_uav.plots.map import (
    MOST_LABELS,
    draw_late_zones,
    draw_parties,
    draw_path,
    draw_predictions,
    draw_site,
    legend_entries,
    names_in,
)
from secure_uav.plots.modem import draw_settings
from secure_uav.plots.schedule import draw_delivery, draw_schedule
from secure_uav.simulation.audit import Audit


def plot_plan(scenario: Scenario, plan: Plan, path: Path | None) -> Figure:
    """The picture of a plan."""
    return _plot(Course.planned(scenario, plan), path)


def plot_flight(scenario: Scenario, log: FlightLog, found: Audit, path: Path | None) -> Figure:
    """The picture of a flight. Parties are drawn where they ended, with their trails."""
    return _plot(Course.flown(scenario, log, found), path)


def plot_comparison(scenario: Scenario, plans: Mapping[str, Plan], path: Path | None) -> Figure:
    """The paths of several methods, to one scale."""
    columns = min(max(len(plans), 1), 3)
    rows = max(-(-len(plans) // columns), 1)
    with picture(path, max(4.4 * columns, 9), 4.2 * rows + 0.4, names_in(scenario)) as figure:
        panels = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
        for axes, (method, plan) in zip(panels, plans.items(), strict=False):
            draw_map(axes, course := Course.planned(scenario, plan))
            axes.set_adjustable("box")
            axes.set_title(f"{label(str(method))}: {course.title}")
            axes.tick_params(labelbottom=True, labelleft=True)
        for axes in panels[len(plans) :]:
            axes.set_visible(False)
        figure.set_layout_engine("constrained", rect=(0, 0.09 / rows, 1, 1 - 0.09 / rows))  # room for the legend
        figure.legend(handles=legend_entries(scenario), loc="lower center", ncols=6, frameon=False)
    return figure


def draw_map(axes: Axes, course: Course) -> None:
    """In a plan, a user's prediction runs until it is served, and an eavesdropper's until everyone is."""
    scenario, end_s = course.scenario, float(course.edges_s[-1])
    draw_site(axes, scenario)
    draw_blocked(axes, course.path, blocked_rows(scenario.as_built(), course.times_s, course.path, course.path_users))
    if course.is_flown:
        draw_late_zones(axes, scenario, end_s)
        draw_parties(axes, scenario, end_s)
    else:
        ahead_s = {user: time_s for time_s, user in zip(course.times_s.tolist(), course.served, strict=True) if user}
        ahead_s |= dict.fromkeys((eve.id for eve in scenario.eavesdroppers), max(ahead_s.values(), default=0))
        draw_parties(axes, scenario)
        draw_predictions(axes, scenario, ahead_s)
    draw_path(axes, scenario, course.path[:, :2], course.path_users)


def draw_legend(axes: Axes, scenario: Scenario) -> None:
    """Under the map."""
    axes.legend(
        handles=legend_entries(scenario),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.08),
        ncols=4 if scenario.buildings else 6,
        columnspacing=1.0,
        frameon=False,
        fontsize=9,
    )


def draw_height(axes: Axes, course: Course) -> None:
    """The height over time."""
    along = course.scenario.as_built(), course.times_s, course.path, course.path_users
    draw_heights(axes, *along, blocked_rows(*along))


def share_time(panels: Sequence[Axes], course: Course) -> None:
    """Give these panels the lowest one's axis of time."""
    for panel in panels[:-1]:
        panel.sharex(panels[-1])
        panel.tick_params(labelbottom=False)
    panels[-1].set(xlabel="time (s)", xlim=(course.edges_s[0], max(course.edges_s[-1], 1)))


def _plot(course: Course, path: Path | None) -> Figure:
    scenario, modem = course.scenario, course.scenario.radio.modem
    heights = (4.2, 1.1, *[0.9] * (bool(modem) + has_heights(scenario)), 1.3)
    with picture(path, 9, 10 + 1.5 * has_heights(scenario), names_in(scenario)) as figure:
        top, *panels = figure.subplots(len(heights), 1, height_ratios=heights)
        draw_map(top, course)
        draw_legend(top, scenario)
        top.set_title(course.title)
        draw_schedule(panels[0], course, MOST_LABELS // 2)
        if modem and course.settings:
            draw_settings(panels[1], modem, course.edges_s, *course.settings)
        if has_heights(scenario):
            draw_height(panels[-2], course)
        draw_delivery(panels[-1], course)
        share_time(panels, course)
    return figure
