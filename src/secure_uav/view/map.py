"""The page's map. Ids are drawn on its canvas, so they are never read as HTML."""

import math
from typing import Any

import numpy as np
import shapely
from bokeh.events import DoubleTap, Pan, PanEnd, PanStart, Press, PressUp
from bokeh.models import ColorBar, ColumnDataSource, LinearColorMapper, Range1d
from bokeh.palettes import Greens9
from bokeh.plotting import figure

from secure_uav import palette
from secure_uav.model.airspace import Shape, is_building
from secure_uav.model.geometry import FloatArray, as_points, lengths, mitred
from secure_uav.model.scenario import Scenario
from secure_uav.view.snapshot import Edits, Snapshot

_WIDTH, _HEIGHT = 760, 640  # pixels
_GRIP = 16  # pixels
_MOST_NAMES, _MOST_PLAN_POINTS = 40, 3000
_BEST_RATE = 4.0  # bit/s/Hz, at the end of the colour scale


class MapView:
    """One browser's map."""

    def __init__(self, edits: Edits) -> None:
        self._edits, self._held, self._grabbed_at = edits, "", (0.0, 0.0)
        self._snapshot: Snapshot | None = None
        self._drawn: dict[str, object] = {}
        self._box = np.zeros((2, 2))
        self._ranges = Range1d(0, 1), Range1d(0, 1)
        self.figure = plot = figure(
            name="map",
            frame_width=_WIDTH,
            frame_height=_HEIGHT,
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_axis_label="east (m)",
            y_axis_label="north (m)",
            tools="wheel_zoom,reset",
            active_scroll="wheel_zoom",
        )
        plot.toolbar.logo = None
        self._sources: dict[str, ColumnDataSource] = {}

        def source(name: str, *columns: str) -> dict[str, Any]:
            self._sources[name] = ColumnDataSource({column: [] for column in columns}, name=name)
            return {"source": self._sources[name]}

        colours = LinearColorMapper(Greens9[6:2:-1], low=0, high=_BEST_RATE, nan_color=(0, 0, 0, 0))
        plot.image(color_mapper=colours, alpha=0.45, **source("secrecy", "image", "x", "y", "dw", "dh"))
        plot.add_layout(ColorBar(color_mapper=colours, title="best secrecy rate (bit/s/Hz)", height=10), "below")
        shape = "xs", "ys"
        plot.multi_polygons(color=palette.BUILDING, alpha=0.35, **source("buildings", *shape))
        plot.multi_polygons(color=palette.ZONE, alpha=0.5, **source("zones", *shape))
        plot.multi_polygons(color=palette.EAVESDROPPER, fill_alpha=0.15, **source("areas", *shape))
        plot.multi_polygons(fill_alpha=0, line_color=palette.FENCE, line_dash="dashed", **source("fence", *shape))
        plot.segment(
            "x", "y", "x1", "y1", color=palette.BLOCKED, line_width=4, **source("hidden", "x", "y", "x1", "y1")
        )
        plot.line("x", "y", color=palette.UAV, alpha=0.5, line_width=1.5, **source("trail", "x", "y"))
        plot.scatter("x", "y", color="colour", size=4, **source("plan", "x", "y", "colour"))
        plot.line("x", "y", color=palette.UAV, line_dash="dotted", line_width=2, **source("link", "x", "y"))
        parties = source("parties", "x", "y", "radius", "colour", "marker", "name", "offset")
        plot.circle("x", "y", radius="radius", color="colour", alpha=0.25, **parties)
        plot.scatter("x", "y", marker="marker", color="colour", size=14, line_color="white", **parties)
        plot.text("x", "y", "name", x_offset=9, y_offset="offset", color="colour", text_font_size="13px", **parties)
        plot.scatter("x", "y", marker="triangle", color=palette.UAV, size=16, **source("uav", "x", "y"))
        plot.scatter("x", "y", size=22, fill_alpha=0, line_color=palette.UAV, **source("held", "x", "y"))
        for begins, ends in ((PanStart, PanEnd), (Press, PressUp)):  # a drag that starts slowly counts as a press
            plot.on_event(begins, self._grab)
            plot.on_event(ends, self._drop)
        plot.on_event(Pan, self._drag)
        plot.on_event(DoubleTap, self._toggle_zone)

    def show(self, snapshot: Snapshot, *, with_secrecy: bool) -> None:
        """Draw a snapshot. Only what has changed is sent to the browser."""
        self._snapshot, scene, timed = snapshot, snapshot.scene, snapshot.status and snapshot.status.plan
        colours = palette.user_colours(user.id for user in scene.users)
        here = [snapshot.position] if snapshot.position else []
        is_reframed = self._frame(scene, here)  # first, so that nobody is drawn and then moves from under the mouse
        if self._is_new("buildings", scene.buildings):
            self._set_shapes("buildings", [_outline(building.footprint) for building in scene.buildings])
        if self._is_new("shapes", (scene.airspace, scene.eavesdropper_areas)):
            self._set_shapes("zones", [_outline(zone) for zone in scene.airspace.no_fly_zones if not is_building(zone)])
            self._set_shapes("fence", [_outline(scene.airspace.geofence)] if scene.airspace.geofence else [])
            areas = scene.eavesdropper_areas
            self._set_shapes("areas", [_band(area.shape) if area.outside else _outline(area.shape) for area in areas])
        first = max(timed.slot_at(snapshot.status.stamp_s), 0) if timed and snapshot.status else 0
        stride = 1 + timed.plan.slots // _MOST_PLAN_POINTS if timed else 1
        if self._is_new("plan", (timed, first // stride)):
            ahead = slice(first, None, stride)
            users = timed.plan.schedule[ahead] if timed else ()
            points = timed.plan.waypoints[ahead] if timed else as_points([])
            self._set("plan", points, colour=[colours.get(user or "", palette.SILENT) for user in users])
        self._set(
            "parties",
            [party.position for party in scene.parties],
            radius=[party.uncertainty_m for party in scene.parties],
            colour=[*colours.values(), *[palette.EAVESDROPPER] * len(scene.eavesdroppers)],
            marker=["circle"] * len(scene.users) + ["diamond"] * len(scene.eavesdroppers),
            offset=[-6] * len(scene.users) + [20] * len(scene.eavesdroppers),  # or one hides the other's name
            name=[party.id * (len(scene.parties) <= _MOST_NAMES) for party in scene.parties],
        )
        self._set("uav", here)
        hidden = snapshot.hidden()[:_MOST_NAMES]
        self._set("hidden", here * len(hidden), x1=hidden[:, 0].tolist(), y1=hidden[:, 1].tolist())
        self._set("trail", snapshot.trail)
        self._set("link", [*here, *(user.position for user in scene.users if user.id == snapshot.served)])
        if is_reframed or with_secrecy:
            low, high = self._box
            place = dict(zip(("x", "y", "dw", "dh"), ([value] for value in (*low, *high - low)), strict=True))
            self._sources["secrecy"].data = {"image": [snapshot.secrecy(low, high).astype(np.float32)], **place}

    def _frame(self, scene: Scenario, here: list[tuple[float, float]]) -> bool:
        """Widen the view when the UAV or a user leaves it. Says whether it did."""
        points = as_points([*here, scene.uav.start, *(user.position for user in scene.users)])
        if ((self._box[0] < points) & (points < self._box[1])).all():
            return False
        frame = np.array([_WIDTH, _HEIGHT])
        half = frame * (0.8 * np.maximum(np.ptp(points, axis=0), 3 * scene.uav.altitude_m) / frame).max()
        self._box = (points.min(axis=0) + points.max(axis=0)) / 2 + np.array([-half, half])
        for axis, (start, end) in zip(self._ranges, self._box.T.tolist(), strict=True):
            axis.update(start=start, end=end, reset_start=start, reset_end=end)
        return True

    def _is_new(self, name: str, state: object) -> bool:
        is_new, self._drawn[name] = self._drawn.get(name) != state, state
        return is_new

    def _set(self, name: str, points: FloatArray | list[Any], /, **columns: list[Any]) -> None:
        east, north = as_points(points).T.tolist()
        if self._is_new(f"{name} data", data := {"x": east, "y": north, **columns}):
            self._sources[name].data = data

    def _set_shapes(self, name: str, polygons: list[shapely.Polygon]) -> None:
        rings = [[np.array(ring.coords) for ring in shapely.get_rings(polygon)] for polygon in polygons]
        self._sources[name].data = {
            column: [[[ring[:, axis] for ring in polygon]] for polygon in rings]
            for axis, column in enumerate(("xs", "ys"))
        }

    def _editable_at(self, event: Any) -> tuple[float, float] | None:
        """The event's place, if the world may be changed."""
        is_valid = all(isinstance(value, int | float) and math.isfinite(value) for value in (event.x, event.y))
        return (event.x, event.y) if is_valid and self._snapshot and self._snapshot.may_edit else None

    def _grab(self, event: Any) -> None:
        self._held, parties = "", self._snapshot.scene.parties if self._snapshot else ()
        if (place := self._editable_at(event)) and parties:
            gaps_m, east = lengths(as_points([party.position for party in parties]) - place), self._ranges[0]
            if gaps_m.min() < _GRIP * (east.end - east.start) / _WIDTH:
                self._held, self._grabbed_at = parties[gaps_m.argmin()].id, place
                self._set("held", [place])

    def _drag(self, event: Any) -> None:
        if self._held and (place := self._editable_at(event)):
            self._set("held", [place])

    def _drop(self, event: Any) -> None:
        if self._held and (place := self._editable_at(event)) and place != self._grabbed_at:
            self._edits.move(self._held, place)
        self._held = ""
        self._set("held", [])

    def _toggle_zone(self, event: Any) -> None:
        if place := self._editable_at(event):
            self._edits.toggle_zone(place)


def _outline(shape: Shape) -> shapely.Polygon:
    return shape.outline(covering=False)


def _band(shape: Shape) -> shapely.Polygon:
    """A band round a perimeter, which stands for everything outside it."""
    return mitred(_outline(shape), 0.01 * _outline(shape).length).difference(_outline(shape))
