"""Names on the map, each beside its point where it covers least."""

import itertools

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from secure_uav.model.geometry import Point

_SIDES = ((1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_DISTANCES_PT = (6, 22, 40)
_MARKER_PT = 5


class Labels(Artist):
    """All the labels of a map. They are placed as they are drawn, since only then is the scale known."""

    zorder = 6

    def __init__(self) -> None:
        super().__init__()
        self.notes: list[Annotation] = []
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        frame, half = self.axes.bbox, renderer.points_to_pixels(_MARKER_PT)
        points = [self.axes.transData.transform(note.xy) for note in self.notes]
        taken = [Bbox(np.array([point - half, point + half])) for point in points]
        for note, point in zip(self.notes, points, strict=True):
            if frame.contains(*point):
                best = (np.inf, _DISTANCES_PT[0], _SIDES[0])
                for distance, side in itertools.product(_DISTANCES_PT, _SIDES):
                    box = _placed(note, distance, side, renderer)
                    covered = _overlap(box, box) - _overlap(box, frame) + sum(_overlap(box, other) for other in taken)
                    if (best := min(best, (round(covered), distance, side), key=lambda choice: choice[0]))[0] == 0:
                        break
                taken.append(_placed(note, *best[1:], renderer))
                note.draw(renderer)


def add_label(axes: Axes, text: str, point: Point, colour: str) -> None:
    """Label a point. A label that has to move away gets a line to its point."""
    labels = next((artist for artist in axes.artists if isinstance(artist, Labels)), None)
    if labels is None:
        axes.add_artist(labels := Labels())
    line = {"arrowstyle": "-", "color": colour, "linewidth": 0.6, "shrinkA": 0, "shrinkB": _MARKER_PT}
    note = Annotation(text, point, (0, 0), textcoords="offset points", color=colour, fontsize=9, arrowprops=line)
    note.set(figure=axes.figure, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    note.axes = axes
    labels.notes.append(note)


def _placed(note: Annotation, distance_pt: float, side: tuple[int, int], renderer: RendererBase) -> Bbox:
    note.xyann = (distance_pt * side[0], distance_pt * side[1])
    note.set(ha=("center", "left", "right")[side[0]], va=("center", "bottom", "top")[side[1]])
    if note.arrow_patch:
        note.arrow_patch.set_visible(distance_pt > _DISTANCES_PT[0])
    note.update_positions(renderer)
    return Text.get_window_extent(note, renderer)


def _overlap(first: Bbox, second: Bbox) -> float:
    shared = Bbox.intersection(first, second)
    return 0.0 if shared is None else float(shared.width * shared.height)
