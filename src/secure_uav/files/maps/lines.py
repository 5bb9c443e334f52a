"""Whether a map's lines enclose ground. Points are in degrees, with the longitude first."""

import numpy as np
import shapely

from secure_uav.model.geometry import FloatArray, lengths

_CLOSING_SHARE = 0.1  # of a line's length: one drawn by hand ends near its start, and not on it
_JOINING_SHARE, _MOST_PIECES = 0.01, 500


def outlines_of(line: FloatArray) -> list[FloatArray]:
    """What a line encloses by closing, nearly closing or crossing itself."""
    gap, length = _lengths(line[[0, -1]]), _lengths(line)
    ring = np.vstack([line, line[:1]]) if gap <= _CLOSING_SHARE * length else line
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.node(shapely.LineString(ring)))))
    return [shapely.get_coordinates(part.exterior) for part in shapely.get_parts(shapely.union_all(faces))]


def joined(pieces: list[FloatArray]) -> list[FloatArray]:
    """Pieces whose ends meet, or nearly do, as one line each."""
    if len(pieces) < 2:
        return pieces
    left = list(map(shapely.get_coordinates, shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))))
    near, lines = _JOINING_SHARE * sum(map(_lengths, left)), list[FloatArray]()
    while 1 < len(left) <= _MOST_PIECES:
        line = left.pop()
        ends = np.array([piece[[0, -1]] for piece in left])
        gaps = lengths(ends[:, :, None] - line[[0, -1]])
        index, its_end, own_end = np.unravel_index(gaps.argmin(), gaps.shape)
        if gaps.min() > near or _lengths(line[[0, -1]]) <= gaps.min():
            lines.append(line)
        else:
            left[index] = np.vstack([line if own_end else line[::-1], left[index][:: -1 if its_end else 1]])
    return lines + left


def _lengths(line: FloatArray) -> float:
    steps = (np.diff(line, axis=0) + 180) % 360 - 180
    return float(lengths(steps * (np.cos(np.radians(line[0, 1])), 1)).sum())
