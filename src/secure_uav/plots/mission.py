"""A plan or a flight: the map, with the schedule and the delivery beneath. Also several plans side by side."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secure_uav import palette
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import FloatArray
from secure_uav.model.plan import Plan, altitudes_of, owners_of, slot_bytes
from secure_uav.model.scenario import Scenario, Simulation
from secure_uav.plots.canvas import label, picture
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
from secure_uav.plots.modem import draw_settings, planned_settings
from secure_uav.simulation.audit import Audit

_MOST_POINTS = 4000


def plot_plan(scenario: Scenario, plan: Plan, path: Path) -> None:
    """Write the picture of a plan."""
    owners, sent = owners_of(scenario, plan), slot_bytes(scenario, plan)
    delivered = {user.id: np.r_[0, np.cumsum(sent * (owners == k))] for k, user in enumerate(scenario.users)}
    with picture(path, 9, 10 + 1.5 * has_heights(scenario), names_in(scenario)) as figure:
        times_s = np.linspace(0.0, plan.latency_s, plan.slots + 1, dtype=float)
        axes = _timelines(figure, scenario, times_s, plan.schedule, delivered)
        if modem := scenario.radio.modem:
            draw_settings(figure.axes[2], modem, times_s, *planned_settings(scenario, modem, plan))
        flown = np.column_stack([plan.waypoints, altitudes_of(plan, scenario.uav.altitude_m)])
        planned = replace(scenario, simulation=Simulation())
        _draw_heights(figure, planned, np.arange(plan.slots, dtype=float) * plan.slot_s, flown, plan.schedule)
        _draw_plan(axes, scenario, plan)
        axes.set_title(_title(plan))


def plot_flight(scenario: Scenario, log: FlightLog, found: Audit, path: Path) -> None:
    """Write the picture of a flight. Parties are drawn where they ended, with their trails."""
    stride = 1 + len(log.times_s) // _MOST_POINTS
    with picture(path, 9, 10 + 1.5 * has_heights(scenario), names_in(scenario)) as figure:
        axes = _timelines(figure, scenario, log.times_s, log.users[:-1], found.delivered)
        if modem := scenario.radio.modem:
            draw_settings(figure.axes[2], modem, log.times_s, log.modes[:-1], log.tx_power_dbm[:-1])
        _draw_heights(figure, scenario.as_built(), log.times_s[::stride], log.positions[::stride], log.users[::stride])
        draw_late_zones(axes, scenario, found.duration_s)
        draw_parties(axes, scenario, found.duration_s)
        draw_path(axes, scenario, log.positions[::stride, :2], log.users[::stride])
        axes.set_title(f"Flown in {found.duration_s:.1f} s; {found.leaked_s:.2f} s of airtime leaked")


def plot_comparison(scenario: Scenario, plans: Mapping[str, Plan], path: Path) -> None:
    """Write the paths of several methods, to one scale."""
    columns = min(max(len(plans), 1), 3)
    rows = max(-(-len(plans) // columns), 1)
    with picture(path, max(4.4 * columns, 9), 4.2 * rows + 0.4, names_in(scenario)) as figure:
        panels = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
        for axes, (method, plan) in zip(panels, plans.items(), strict=False):
            draw_site(axes, scenario)
            axes.set_adjustable("box")
            _draw_plan(axes, scenario, plan)
            axes.set_title(f"{method}: {_title(plan)}")
            axes.tick_params(labelbottom=True, labelleft=True)
        for axes in panels[len(plans) :]:
            axes.set_visible(False)
        figure.set_layout_engine("constrained", rect=(0, 0.09 / rows, 1, 1 - 0.09 / rows))  # room for the legend
        figure.legend(handles=legend_entries(scenario), loc="lower center", ncols=6, frameon=False)


def _draw_plan(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw a plan's map. A user's prediction runs until it is served, and an eavesdropper's until everyone is."""
    ahead_s = {user: slot * plan.slot_s for slot, user in enumerate(plan.schedule) if user}
    ahead_s |= dict.fromkeys((eve.id for eve in scenario.eavesdroppers), max(ahead_s.values(), default=0))
    draw_parties(axes, scenario)
    draw_predictions(axes, scenario, ahead_s)
    draw_path(axes, scenario, plan.waypoints, plan.schedule)


def _draw_heights(
    figure: Figure, scenario: Scenario, times_s: FloatArray, path: FloatArray, served: Sequence[str | None]
) -> None:
    if panels := [axes for axes in figure.axes if axes.get_label() == "heights"]:
        blocked = blocked_rows(scenario, times_s, path, served)
        draw_blocked(figure.axes[0], path, blocked)
        draw_heights(panels[0], scenario, times_s, path, served, blocked)


def _title(plan: Plan) -> str:
    return f"{plan.slots} slots, {plan.latency_s:g} s" + (f"; {len(plan.unserved)} unserved" if plan.unserved else "")


def _timelines(
    figure: Figure,
    scenario: Scenario,
    times_s: FloatArray,
    served: Sequence[str | None],
    delivered: Mapping[str, FloatArray],
) -> Axes:
    """Draws the schedule and the delivery, with room between them for a modem and heights. Returns the map's axes.

    `served` has an entry between each two times.
    """
    heights = (4.2, 1.1, *[0.9] * (bool(scenario.radio.modem) + has_heights(scenario)), 1.3)
    top, schedule, *between, delivery = figure.subplots(len(heights), 1, height_ratios=heights)
    if has_heights(scenario):
        between[-1].set_label("heights")
    draw_site(top, scenario)
    top.legend(
        handles=legend_entries(scenario),
        loc="upper center",
        bbox_to_anchor=(0.5, -0.08),
        ncols=4 if scenario.buildings else 6,
        columnspacing=1.0,
        frameon=False,
        fontsize=9,
    )
    colours = palette.user_colours(user.id for user in scenario.users)
    rows = {name: row for row, name in enumerate(colours)}
    for name, run in itertools.groupby(range(len(served)), served.__getitem__):
        if name in rows:
            steps = list(run)
            span = (times_s[steps[0]], times_s[steps[-1] + 1] - times_s[steps[0]])
            schedule.broken_barh([span], (rows[name] - 0.4, 0.8), color=colours[name], linewidth=0.3)
    for user in scenario.users:
        delivery.plot(times_s, np.minimum(100 * delivered[user.id] / user.size_bytes, 100), color=colours[user.id])
    if len(rows) <= MOST_LABELS / 2:
        schedule.set_yticks(range(len(rows)), [label(name) for name in rows], fontsize=8)
    schedule.set(ylabel="user served", ylim=(max(len(rows), 1) - 0.4, -0.6))
    for panel in (schedule, *between):
        panel.sharex(delivery)
        panel.tick_params(labelbottom=False)
    delivery.set(xlabel="time (s)", ylabel="delivered (%)", ylim=(-3, 103), xlim=(times_s[0], max(times_s[-1], 1)))
    delivery.grid(alpha=0.2)
    return figure.axes[0]
