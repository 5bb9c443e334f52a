"""What the eavesdroppers hear along a path, in nats, with derivatives. `rates.py` explains the notation.

Where two rows hear equally well and only the better one counts, the rate has a ridge. It is rounded over a width of
`softness`. `ridge` remembers which of them counted lately, which keeps a point from jumping to and fro across it.
"""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import ComplexArray, FloatArray
from secure_uav.model.link_budget import JointReception, Reception
from secure_uav.planners.fast.listeners import Distances, Listeners, Slopes
from secure_uav.planners.fast.tuning import NEAREST_ROWS


class Relief(NamedTuple):
    """Minus the gradient of the nats, and their Hessian."""

    gradient: ComplexArray
    mean: FloatArray
    twist: ComplexArray
    ridge: FloatArray | None


class _Blend(NamedTuple):
    """The derivatives of the least x of several rows: its gradient, and its Hessian."""

    gradient: ComplexArray
    mean: FloatArray
    twist: ComplexArray
    ridge: FloatArray | None


class Loudest:
    """Only the eavesdropper that hears best counts."""

    def __init__(self, listeners: Listeners, path: ComplexArray, times: FloatArray) -> None:
        self._distances = Distances(listeners, path, times)
        self._least = self._distances.values.min(axis=0)
        self._reception = Reception(listeners.snr_at_1, np.maximum(self._least, 0), listeners.vertical_sq)
        self.nats = self._reception.nats

    def relief(self, blur: float, softness: float, ridge: FloatArray | None) -> Relief:
        """The derivatives."""
        x = _least_of_nearest(self._distances.values, self._distances.slopes(blur), softness, ridge)
        slope, bend = self._reception.falloff()
        half = 0.5 * bend * (self._least > 0)
        mean, twist = half * np.abs(x.gradient) ** 2 + slope * x.mean, half * x.gradient**2 + slope * x.twist
        return Relief(slope * x.gradient, -mean, -twist, x.ridge)


class Colluding:
    """Each disc counts, and the nearest side of each polygon."""

    def __init__(self, listeners: Listeners, path: ComplexArray, times: FloatArray) -> None:
        self._listeners, self._distances = listeners, Distances(listeners, path, times)
        x = self._distances.values
        self._x = np.vstack([x[: listeners.discs], *(x[polygon.rows].min(axis=0) for polygon in listeners.polygons)])
        self._reception = JointReception(listeners.snr_at_1, np.maximum(self._x, 0), listeners.vertical_sq)
        self.nats = self._reception.nats

    def relief(self, blur: float, softness: float, ridge: FloatArray | None) -> Relief:
        """The derivatives."""
        x, discs = self._distances.values, slice(self._listeners.discs)
        slopes, memory = np.broadcast_arrays(*self._distances.slopes(blur)), np.zeros_like(x)
        parts = [_each(Slopes(*(part[discs] for part in slopes)))]
        for rows in (polygon.rows for polygon in self._listeners.polygons):
            sides = Slopes(*(part[rows] for part in slopes))
            parts.append(_least(x[rows], sides, softness, None if ridge is None else ridge[rows]))
            memory[rows] = parts[-1].ridge
        gradients, means, twists = (np.vstack([np.asarray(part[index]) for part in parts]) for index in range(3))
        slope, bend = self._reception.falloff()
        gradient, half = (slope * gradients).sum(axis=0), 0.5 * bend * (self._x > 0)
        mean = (half * np.abs(gradients) ** 2 + slope * means).sum(axis=0) + 0.5 * np.abs(gradient) ** 2
        twist = (half * gradients**2 + slope * twists).sum(axis=0) + 0.5 * gradient**2
        return Relief(gradient, -mean, -twist, memory)


def _each(slopes: Slopes) -> _Blend:
    normals, size, along, across = slopes
    if isinstance(along, float):  # discs that are all alike: x is the gap
        half = 0.5 * across
        return _Blend(normals, half, -half * (normals * normals), None)
    return _Blend(size * normals, 0.5 * (along + across), 0.5 * (along - across) * (normals * normals), None)


def _least_of_nearest(x: FloatArray, slopes: Slopes, softness: float, ridge: FloatArray | None) -> _Blend:
    """Many far rows would add up to a share of the gradient."""
    if len(x) <= NEAREST_ROWS:
        return _least(x, slopes, softness, ridge)
    near, memory = (np.argpartition(x, NEAREST_ROWS, axis=0)[:NEAREST_ROWS], np.arange(x.shape[1])), np.zeros_like(x)
    slopes = Slopes(*(part[near] if isinstance(part, np.ndarray) else part for part in slopes))  # type: ignore[arg-type]
    blend = _least(x[near], slopes, softness, None if ridge is None else ridge[near])
    memory[near] = blend.ridge
    return blend._replace(ridge=memory)


def _least(x: FloatArray, slopes: Slopes, softness: float, ridge: FloatArray | None) -> _Blend:
    rows = _each(slopes)
    if len(x) == 1:
        return _Blend(rows.gradient[0], rows.mean[0], rows.twist[0], None)
    closeness = 1 / (x - (x.min(axis=0) - softness))
    shares = closeness / closeness.sum(axis=0)
    ridge = shares if ridge is None else 0.5 * (ridge + shares)
    stiffness = ridge * closeness
    pulls, total = stiffness * rows.gradient, stiffness.sum(axis=0)
    pull = pulls.sum(axis=0)
    mean = (shares * rows.mean - 0.5 * (pulls * rows.gradient.conj()).real).sum(axis=0)
    mean += 0.5 * np.abs(pull) ** 2 / total
    twist = (shares * rows.twist - 0.5 * pulls * rows.gradient).sum(axis=0) + 0.5 * pull * pull / total
    return _Blend((shares * rows.gradient).sum(axis=0), mean, twist, ridge)
