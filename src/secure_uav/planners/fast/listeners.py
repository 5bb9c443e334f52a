"""The eavesdroppers in the optimiser's units: as rows of distances, whatever their shape, gain and height.

A row is a disc, the outside of a circle, or one side of a polygon. Each is stood in for by a receiver of one common
gain and height, at the ground distance x at which it would hear as well:

    x^2 + vertical_sq = (gap^2 + v^2) / g        v: the row's vertical distance, g: its gain over the highest

Where all rows are alike, x is the gap itself.
"""

from typing import NamedTuple

import numpy as np
import shapely

from secure_uav.model.airspace import Circle
from secure_uav.model.channel import Channel
from secure_uav.model.geometry import ComplexArray, FloatArray
from secure_uav.model.link_budget import NEAREST_M
from secure_uav.model.parties import EavesdropperArea
from secure_uav.model.radio import from_db
from secure_uav.planners.task import MOST_AREA_SIDES


class Slopes(NamedTuple):
    """The derivatives of each row's x: `size` times `normals`, and the second along and across the normal."""

    normals: ComplexArray
    size: FloatArray | float
    along: FloatArray | float
    across: FloatArray


class _Sides(NamedTuple):
    rows: slice
    starts: ComplexArray
    spans: ComplexArray
    outline: shapely.Polygon
    is_inside: bool


class Listeners:
    """What does not depend on the path."""

    def __init__(self, channel: Channel, unit_m: float) -> None:
        eves, link = channel.eavesdroppers, channel.link
        rows = [(complex(*centre), 1, *rest) for centre, *rest in zip(*eves, strict=True)]
        self.polygons: list[_Sides] = []
        for area in sorted(link.areas, key=lambda area: not isinstance(area.shape, Circle)):
            rest = from_db(area.gain_db), area.height_m
            if isinstance(shape := area.shape, Circle):
                sign = 1 if area.inside else -1
                rows.append((complex(*shape.center), sign, sign * shape.radius_m + area.uncertainty_m, *rest))
                continue
            outline = shapely.transform(_simple_outline(area), lambda corners: corners / unit_m)
            corners = shapely.get_coordinates(shapely.remove_repeated_points(outline)) @ np.array([1, 1j])
            sides = slice(len(rows), len(rows) + len(corners) - 1)
            starts, spans = corners[:-1, None], np.diff(corners)[:, None]
            self.polygons.append(_Sides(sides, starts, spans, outline, bool(area.inside)))
            rows += [(0, 1, area.uncertainty_m, *rest)] * (len(corners) - 1)

        table = np.array(rows, dtype=complex).reshape(-1, 5).T[..., None]
        self.signs, radii, gains, heights = table[1:].real
        self.count, self.discs = len(rows), self.polygons[0].rows.start if self.polygons else len(rows)
        self.centres, self.radii = table[0] / unit_m, (radii + channel.blur_m) / unit_m
        self.steps = np.zeros_like(self.centres)
        self.steps[: len(eves.radii), 0] = channel.eavesdropper_steps @ np.array([1, 1j]) / unit_m
        self.is_moving = bool(self.steps.any())
        self.is_joint = link.collusion and self.discs + len(self.polygons) > 1
        vertical_sq = (np.maximum(channel.altitude_m - heights, 0) / unit_m) ** 2
        self.least_gaps = np.sqrt(np.maximum((NEAREST_M / unit_m) ** 2 - vertical_sq, 0))
        self.snr_at_1 = link.eavesdropper_snr_at_1m * float(gains.max(initial=0)) / unit_m**2
        self.scales = gains.max(initial=0) / gains
        self.vertical_sq = float((self.scales * vertical_sq).min(initial=np.inf))
        self.offsets = self.scales * vertical_sq - self.vertical_sq
        self.are_alike_discs = not (link.areas or (self.offsets + self.least_gaps + (self.scales - 1)).any())


class Distances:
    """Each row's x, at each point of a path."""

    def __init__(self, listeners: Listeners, path: ComplexArray, times: FloatArray) -> None:
        self._listeners, self._offsets = listeners, path - listeners.centres
        if listeners.is_moving:
            self._offsets -= listeners.steps * times
        if listeners.are_alike_discs:
            self._lengths = np.abs(self._offsets)
            self.values: FloatArray = self._lengths - listeners.radii
            return
        self._signs, self._is_round = listeners.signs * np.ones(len(path)), np.ones(self._offsets.shape, dtype=bool)
        for rows, starts, spans, outline, is_inside in listeners.polygons:
            along = ((path - starts) / spans).real
            self._offsets[rows] = path - starts - np.clip(along, 0, 1) * spans
            self._is_round[rows] = (along < 0) | (along > 1)
            self._signs[rows] = shapely.contains_xy(outline, path.real, path.imag) != is_inside
        self._lengths = np.abs(self._offsets)
        gaps = self._signs * self._lengths - listeners.radii
        self._gaps = np.where(gaps > listeners.least_gaps, gaps, 0)
        self.values = np.sqrt(listeners.scales * np.maximum(gaps, listeners.least_gaps) ** 2 + listeners.offsets)

    def slopes(self, blur: float) -> Slopes:
        """`blur` rounds the tip above a centre."""
        listeners, inverses = self._listeners, 1 / (self._lengths + blur)
        if listeners.are_alike_discs:
            return Slopes(self._offsets * inverses, 1.0, 0.0, inverses)
        inverse_x = (self._gaps > 0) / (self.values + 1e-12)
        size, inverses = listeners.scales * self._gaps * inverse_x, self._signs * inverses
        along = listeners.scales * listeners.offsets * inverse_x**3
        return Slopes(self._offsets * inverses, size, along, size * inverses * self._is_round)


def _simple_outline(area: EavesdropperArea) -> shapely.Polygon:
    exact = outline = area.shape.outline(covering=True)
    tolerance_m = 0.05
    while len(outline.exterior.coords) > MOST_AREA_SIDES + 1:
        grown = exact.buffer(tolerance_m * (1.5 if area.inside else -1.5), join_style="mitre")
        if grown.is_empty:
            break
        largest = max(shapely.get_parts(grown), key=shapely.area)
        outline, tolerance_m = shapely.Polygon(largest.exterior).simplify(tolerance_m), 1.5 * tolerance_m
    return outline
