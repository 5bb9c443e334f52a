"""The map: airspace, parties, and a path in the colours of the users served."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Annotation
from shapely.geometry.polygon import orient

from secure_uav import palette
from secure_uav.model.geometry import FloatArray, Point, mitred
from secure_uav.model.parties import EavesdropperArea, Party, moved_on
from secure_uav.model.scenario import Scenario
from secure_uav.plots.canvas import label
from secure_uav.plots.labels import add_label
from secure_uav.simulation.parties import true_positions

MOST_LABELS = 25
_ROOM = 1.0  # of the mission's size
_ZONE_STYLE: dict[str, Any] = {"color": palette.ZONE, "alpha": 0.35}
_AREA_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": palette.EAVESDROPPER, "hatch": "////", "alpha": 0.5}


def draw_site(axes: Axes, scenario: Scenario) -> None:
    """The axes, the airspace, the eavesdroppers' areas and the two ends."""
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.grid(alpha=0.2)
    _draw_buildings(axes, scenario)
    for shape, is_fence in scenario.airspace.shapes:
        style: dict[str, Any] = {"fill": False, "edgecolor": palette.FENCE, "linestyle": "--"}
        axes.add_patch(_patch(shape.outline(covering=False), **(style if is_fence else _ZONE_STYLE)))
    for area in scenario.eavesdropper_areas:
        _draw_area(axes, area, is_named=len(scenario.listeners) <= MOST_LABELS)
    axes.plot(*scenario.uav.start, "^", color=palette.UAV, markersize=9, zorder=5)
    if scenario.uav.end_point not in (None, scenario.uav.start):
        axes.plot(*np.array(scenario.uav.end_point), "s", color=palette.UAV, markersize=7, zorder=5)


def _draw_buildings(axes: Axes, scenario: Scenario) -> None:
    """The taller, the darker. Those that the UAV must go round have a black edge."""
    town, uav = scenario.buildings, scenario.uav
    if town:
        shades = 0.15 + 0.6 * np.minimum(town.roofs_m / uav.altitude_m, 1)
        edges = 0.8 * (town.roofs_m + uav.building_clearance_m > uav.altitude_m)
        colours = [(*palette.rgb(palette.BUILDING), shade) for shade in shades]
        patches = PatchCollection(
            list(map(_patch, town.shapes)), facecolors=colours, edgecolors="black", linewidths=edges
        )
        axes.add_collection(patches, autolim=False)


def _draw_area(axes: Axes, area: EavesdropperArea, *, is_named: bool) -> None:
    """Hatch an eavesdropper area. One that is `outside` a perimeter is drawn as a band round it."""
    outline = area.shape.outline(covering=False)
    shaded = outline if area.inside else mitred(outline, 0.006 * outline.length).difference(outline)
    axes.add_patch(_patch(shaded, **_AREA_STYLE))
    if is_named:
        top = max(shaded.exterior.coords, key=lambda corner: corner[1])
        _name(axes, area, top, palette.EAVESDROPPER)


def _name(axes: Axes, receiver: Party | EavesdropperArea, point: Point, colour: str) -> None:
    add_label(
        axes,
        f"{label(receiver.id)}\n{palette.receiver_caption(receiver.gain_db, receiver.height_m)}".strip(),
        point,
        colour,
    )


def _patch(polygon: shapely.Polygon, **style: Any) -> PathPatch:
    rings = [Path(np.array(ring.coords), closed=True) for ring in shapely.get_rings(orient(polygon))]
    return PathPatch(Path.make_compound_path(*rings), **style)


def names_in(scenario: Scenario) -> list[str]:
    """The ids that a picture labels."""
    groups = (scenario.users, scenario.listeners)
    return [receiver.id for group in groups if len(group) <= MOST_LABELS for receiver in group]


def frame_mission(axes: Axes, scenario: Scenario, path: FloatArray) -> None:
    """Set the view to the path and the users, and whatever else is near enough not to dwarf them."""
    core = np.vstack([path, scenario.uav.start, *(user.position for user in scenario.users)])
    room_m = _ROOM * max(np.ptp(core, axis=0).max(), 2 * scenario.uav.altitude_m)
    low, high = core.min(axis=0) - room_m, core.max(axis=0) + room_m
    shapes = [shape for shape, _ in scenario.airspace.shapes] + [area.shape for area in scenario.eavesdropper_areas]
    extras = [np.reshape(shape.outline(covering=False).bounds, (2, 2)) for shape in shapes]
    extras += [np.add(party.position, [[-party.uncertainty_m], [party.uncertainty_m]]) for party in scenario.parties]
    extras += [line.get_xydata() for line in axes.lines]  # type: ignore[misc]
    extras += [np.array([note.xy]) for note in axes.texts if isinstance(note, Annotation)]
    axes.ignore_existing_data_limits = True
    axes.update_datalim(np.vstack([core, *(box for box in extras if ((low <= box) & (box <= high)).all())]))
    axes.autoscale_view()


def draw_late_zones(axes: Axes, scenario: Scenario, time_s: float) -> None:
    """Draw the late zones that have been announced by this time of a flight, each with its time."""
    for zone in scenario.simulation.late_zones:
        if zone.t_s <= time_s:
            outline = zone.shape.outline(covering=False)
            axes.add_patch(_patch(outline, color=palette.ZONE, alpha=0.2))
            middle = outline.representative_point()
            until = "" if zone.until_s is None else f"\nto {zone.until_s:.0f} s"
            axes.annotate(f"from {zone.t_s:.0f} s{until}", (middle.x, middle.y), ha="center", fontsize=8)


def draw_parties(axes: Axes, scenario: Scenario, time_s: float | None = None) -> None:
    """Everyone with their discs: where the scenario puts them or, given a time, where they are and have been."""
    colours = palette.user_colours(user.id for user in scenario.users)
    for party in scenario.parties:
        colour, (x, y) = colours.get(party.id, palette.EAVESDROPPER), party.position
        if time_s is not None and (party.id in scenario.simulation.tracks or any(party.velocity_mps)):
            trail = true_positions(scenario, party, np.linspace(0, time_s, 200))
            axes.plot(*trail.T, ":", color=colour, linewidth=1.3)
            x, y = trail[-1]
        axes.add_patch(Circle((x, y), party.uncertainty_m, color=colour, alpha=0.25, linewidth=0))
        axes.plot(
            x, y, "o" if party.id in colours else "X", color=colour, markeredgecolor="white", markersize=9, zorder=4
        )
        if len(scenario.users if party.id in colours else scenario.eavesdroppers) <= MOST_LABELS:
            _name(axes, party, (x, y), colour)


def draw_predictions(axes: Axes, scenario: Scenario, ahead_s: Mapping[str, float]) -> None:
    """An arrow from each party that moves to where it will be after its time."""
    colours = palette.user_colours(user.id for user in scenario.users)
    for party in scenario.parties:
        if any(party.velocity_mps) and party.id in ahead_s:
            end, colour = moved_on(party, ahead_s[party.id]).position, colours.get(party.id, palette.EAVESDROPPER)
            style = {"arrowstyle": "-|>", "color": colour, "linestyle": "--", "alpha": 0.7, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", end, party.position, arrowprops=style)


def draw_path(axes: Axes, scenario: Scenario, points: FloatArray, users: Sequence[str | None]) -> None:
    """Draw the path in the colour of each point's user, up to halfway to the neighbouring points."""
    colours = palette.user_colours(user.id for user in scenario.users)
    padded = np.vstack([points[0], points, points[-1]])
    halves = (padded[1:] + padded[:-1]) / 2
    lines = LineCollection(
        list(np.stack([halves[:-1], points, halves[1:]], axis=1)),
        colors=[colours.get(user or "", palette.SILENT) for user in users],
        linewidths=[2.8 if user else 1.5 for user in users],
        capstyle="round",
        zorder=3,
    )
    axes.add_collection(lines)
    frame_mission(axes, scenario, points)


def legend_entries(scenario: Scenario) -> list[Artist]:
    """What the symbols mean."""
    first = next(iter(palette.user_colours(["any"]).values()))
    entries: list[Artist] = [
        Line2D([], [], marker="^", linestyle="", color=palette.UAV, label="start"),
        Line2D([], [], marker="o", linewidth=2.8, color=first, label="a user, and the path while it is served"),
        Line2D([], [], color=palette.SILENT, label="silent"),
    ]
    if scenario.eavesdroppers:
        entries.append(Line2D([], [], marker="X", linestyle="", color=palette.EAVESDROPPER, label="eavesdropper"))
    if scenario.is_moving:
        entries.append(Line2D([], [], linestyle="--", color=palette.FENCE, label="predicted"))
    if scenario.eavesdropper_areas:
        entries.append(Patch(label="eavesdropper area", **_AREA_STYLE))
    if scenario.buildings:
        entries.append(Patch(label="building", color=palette.BUILDING, alpha=0.4, linewidth=0))
        entries.append(Patch(label="next user hidden", color=palette.BLOCKED, linewidth=0))
    if scenario.airspace.no_fly_zones:
        entries.append(Patch(label="no-fly zone", **_ZONE_STYLE))
    return entries
