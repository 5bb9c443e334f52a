"""The panel with the height over time, and where a building blocks the link."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from secure_uav import palette
from secure_uav.model.geometry import BoolArray, FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.parties import true_positions


def has_heights(scenario: Scenario) -> bool:
    """Whether a picture needs the panel."""
    return bool(scenario.uav.descent or scenario.buildings)


def blocked_rows(scenario: Scenario, times_s: FloatArray, path: FloatArray, served: Sequence[str | None]) -> BoolArray:
    """For each point of a path with heights, whether a building hides the user who is served there, or next."""
    blocked, busy = np.zeros(len(path), dtype=bool), np.flatnonzero([bool(user) for user in served])
    if scenario.buildings and len(busy):
        ahead = np.array([*filter(None, served), ""])[np.searchsorted(busy, np.arange(len(path)))]
        for user in scenario.users:
            if (rows := ahead == user.id).any():
                places = true_positions(scenario, user, times_s[rows])
                blocked[rows] = scenario.buildings.blocks(places, user.height_m, path[rows, :2], path[rows, 2])
    return blocked


def draw_blocked(axes: Axes, path: FloatArray, blocked: BoolArray) -> None:
    """On the map, a broad band under the path wherever the link is blocked."""
    axes.plot(*np.where(blocked[:, None], path[:, :2], np.nan).T, color=palette.BLOCKED, linewidth=7, zorder=2)


def draw_heights(
    axes: Axes,
    scenario: Scenario,
    times_s: FloatArray,
    path: FloatArray,
    served: Sequence[str | None],
    blocked: BoolArray,
) -> None:
    """The height in the colour of the user served, above the roofs that are within the clearance."""
    uav, colours = scenario.uav, palette.user_colours(user.id for user in scenario.users)
    top_m = 1.1 * max(uav.altitude_m, path[:, 2].max())
    axes.fill_between(times_s, 0, top_m, where=blocked.tolist(), color=palette.BLOCKED, linewidth=0)
    roofs_m = scenario.buildings.highest_m(path, uav.building_clearance_m)
    axes.fill_between(times_s, 0, roofs_m, step="mid", color=palette.BUILDING, alpha=0.5, linewidth=0)
    axes.axhline(uav.lowest_m, color=palette.FENCE, linestyle=":", linewidth=1)
    points = np.column_stack([times_s, path[:, 2]])
    shades = [colours.get(user or "", palette.SILENT) for user in served[: len(path) - 1]]
    axes.add_collection(
        LineCollection(list(np.stack([points[:-1], points[1:]], axis=1)), colors=shades, linewidths=2, capstyle="round")
    )
    axes.set(ylabel="height (m)", ylim=(0, top_m))
