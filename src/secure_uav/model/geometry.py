"""Points and arrays in the local east-north plane. If a flight may descend, a path has heights as a third column."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]
Vector = tuple[float, ...]
"""Two coordinates, or three."""
AT_REST: Vector = (0.0, 0.0)
FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
State = tuple[FloatArray, FloatArray, FloatArray]
"""Position, velocity and acceleration."""
GRAVITY_MPS2 = 9.81


def as_points(points: ArrayLike) -> FloatArray:
    """An (n, 2) array, also from one point or none."""
    return np.asarray(points, dtype=float).reshape(-1, 2)


def as_point(vector: ArrayLike) -> Point:
    """The first two coordinates, as plain floats."""
    x, y = np.asarray(vector, dtype=float)[:2]
    return float(x), float(y)


def lengths(vectors: FloatArray) -> FloatArray:
    """The horizontal length of each vector along the last axis."""
    squared: FloatArray = vectors[..., 0] ** 2 + vectors[..., 1] ** 2
    return np.sqrt(squared)


def length(vector: FloatArray) -> float:
    """The length of one vector of any dimension."""
    return math.sqrt(vector @ vector)


def clip_length(vector: FloatArray, longest: float) -> FloatArray:
    """The vector, shortened if it is longer than allowed."""
    size = length(vector)
    return vector if size <= longest else vector * (longest / size)


def interpolate(at: ArrayLike, times: ArrayLike, points: FloatArray) -> FloatArray:
    """The positions at the times `at`, linear between timed points, and constant before and after them."""
    at, times = np.asarray(at, dtype=float), np.asarray(times, dtype=float)
    return np.stack([np.interp(at, times, axis) for axis in points.T], axis=-1)


def mitred(shapes: Any, distance_m: float, limit: float = 5.0) -> Any:
    """Shapely geometries grown by this distance, or shrunk, with sharp corners that reach at most `limit` times it."""
    clean = shapely.simplify(shapes, 1e-9)  # where two corners all but coincide, GEOS grows a shape by too little
    return shapely.buffer(clean, distance_m, quad_segs=16, join_style="mitre", mitre_limit=limit)


def simplified(points: FloatArray, tolerance_m: float) -> tuple[Point, ...]:
    """Those of a line's points that keep it within this distance."""
    line = shapely.LineString(points[:, :2]).simplify(tolerance_m, preserve_topology=False) if len(points) > 1 else None
    return tuple(line.coords) if line else ()
