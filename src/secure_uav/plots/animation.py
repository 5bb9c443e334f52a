"""A flight as a GIF, with each plan as it was taken."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter

from secure_uav import palette
from secure_uav.files.output import replacing
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.scenario import Scenario
from secure_uav.plots.canvas import styled_figure
from secure_uav.plots.heights import blocked_rows, draw_blocked, draw_heights, has_heights
from secure_uav.plots.map import draw_late_zones, draw_parties, draw_path, draw_site, frame_mission, names_in

_FRAMES, _FRAMES_PER_S, _DPI = 100, 8, 80
_MOST_POINTS = 500


def animate_flight(
    scenario: Scenario,
    log: FlightLog,
    plans: Sequence[TimedPlan],
    start_s: float,
    path: Path,
    on_frame: Callable[[float], None],
) -> None:
    """Write the GIF. The plan in force is dashed, and the one before it fades.

    `start_s` is time 0 of the log on the plans' clock.
    """
    stride, writer = 1 + len(log.times_s) // _MOST_POINTS, PillowWriter(_FRAMES_PER_S)
    canvas = styled_figure(7, 6.5 + 1.3 * has_heights(scenario), names_in(scenario))
    with canvas as figure, replacing(path) as scratch, writer.saving(figure, str(scratch), _DPI):
        rows, cursor = slice(None, None, stride), None
        blocked = blocked_rows(scenario.as_built(), log.times_s[rows], log.positions[rows], log.users[rows])
        if has_heights(scenario):
            axes, below = figure.subplots(2, 1, height_ratios=(5.5, 1))
            draw_heights(below, scenario, log.times_s[rows], log.positions[rows], log.users[rows], blocked)
            below.set(xlabel="time (s)", xlim=(log.times_s[0], max(log.times_s[-1], 1)))
            (cursor,) = below.plot([], [], "D", color=palette.UAV)
        else:
            axes = figure.subplots()
        draw_site(axes, scenario)
        draw_late_zones(axes, scenario, float(log.times_s[-1]))
        draw_parties(axes, scenario, float(log.times_s[-1]))
        frame_mission(axes, scenario, np.vstack([log.positions[:, :2], *(timed.plan.waypoints for timed in plans)]))
        axes.set_title(" ")
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # the view of the whole flight stays
        limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}

        for frame, row in enumerate(np.linspace(0, len(log.times_s) - 1, _FRAMES).astype(int)):
            time_s = float(log.times_s[row])
            taken = [timed for timed in plans if timed.begins_s <= start_s + time_s]
            axes.clear()
            draw_site(axes, scenario)
            draw_late_zones(axes, scenario, time_s)
            draw_parties(axes, scenario, max(time_s, 0))
            for timed, alpha in zip(taken[::-1], (0.9, 0.25), strict=False):
                ahead = timed.plan.waypoints[timed.slot_at(start_s + time_s) :]
                axes.plot(*ahead.T, "--", color=palette.UAV, alpha=alpha, linewidth=1.2)
            draw_blocked(axes, log.positions[: row + 1 : stride], blocked[: row // stride + 1])
            if cursor:
                cursor.set_data([time_s], log.positions[row, 2:])
            draw_path(axes, scenario, log.positions[: row + 1 : stride, :2], log.users[: row + 1 : stride])
            axes.plot(*log.positions[row, :2], "D", color=palette.UAV, zorder=6)
            axes.set_adjustable("box")
            axes.set(title=f"{time_s:.0f} s, plan {len(taken)} (dashed)", **limits)
            writer.grab_frame()
            on_frame((frame + 1) / _FRAMES)
