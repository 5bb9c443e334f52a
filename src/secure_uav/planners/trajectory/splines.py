"""Uniform cubic B-splines, in one variable or in two."""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray

# For the value and its two derivatives: the weights of four coefficients, as polynomials in the place within a cell.
VALUE = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
_DERIVE = np.diag([1.0, 2.0, 3.0], -1)
_BASIS = np.vstack([VALUE, VALUE @ _DERIVE, VALUE @ _DERIVE @ _DERIVE])
FOUR = np.arange(4)


class Levels(NamedTuple):
    """A table's axis for a height h, with nodes evenly spaced in asinh(h / `scale`). Level flight has one node."""

    first: float = 0.0
    spacing: float = 1.0
    scale: float = 1.0

    def heights(self, places: FloatArray) -> FloatArray:
        """The heights at these places, which are counted in nodes from the first."""
        return self.scale * np.sinh(self.first + self.spacing * places)

    def look_up(self, table: FloatArray, rows: IntArray, places: FloatArray, heights: FloatArray | None) -> FloatArray:
        """In a table by row, level and place: entry [i, j] is the i-th derivative by place, and the j-th by height."""
        _, levels, count = table.shape
        cells, weights = spline_weights(places, count)
        if heights is None:
            return np.asarray(
                np.einsum("ik...,k...->i...", weights, table.ravel()[np.add.outer(FOUR, rows * count + cells)])[:, None]
            )
        layers, ups = spline_weights((np.arcsinh(heights / self.scale) - self.first) / self.spacing, levels)
        near = table.ravel()[np.add.outer(FOUR[:, None] * count + FOUR, (rows * levels + layers) * count + cells)]
        found: FloatArray = np.einsum("jl...,il...->ij...", ups, np.einsum("ik...,lk...->il...", weights, near))
        inverse_sq = 1 / (self.scale**2 + heights**2)
        found[:, 1] *= np.sqrt(inverse_sq) / self.spacing
        found[:, 2] = inverse_sq * (found[:, 2] / self.spacing**2 - found[:, 1] * heights)
        return found


def coefficients_of(samples: FloatArray, axis: int = -1) -> FloatArray:
    """Those that are exact for cubics. The outermost samples have no neighbours, and are dropped."""
    return np.asarray(np.delete(samples, [0, -1], axis) - np.diff(samples, 2, axis) / 6)


def with_height(
    gradient: FloatArray, hessian: FloatArray, rise: FloatArray, mixed: FloatArray, bend: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Derivatives in the plane, joined by the first and the second by height, and by the mixed ones."""
    last = np.concatenate((mixed, bend[None]))
    return np.concatenate((gradient, rise[None])), np.concatenate(
        (np.concatenate((hessian, mixed[:, None]), axis=1), last[None])
    )


def spline_weights(place: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """For places in units of the spacing: the first of four coefficients, and their weights for each derivative."""
    place = np.fmin(np.fmax(place, 0), count - 3)
    cells = np.minimum(place.astype(np.intp), count - 4)
    part = (place - cells).ravel()
    squared = part * part
    return cells, (_BASIS @ np.array([np.ones_like(part), part, squared, squared * part])).reshape(3, 4, *place.shape)
