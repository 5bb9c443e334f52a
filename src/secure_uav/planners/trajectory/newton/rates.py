"""Secrecy rates along a path, with their derivatives by the chain rule through the two tables."""

import numpy as np

from secure_uav.model.geometry import BoolArray, FloatArray, IntArray
from secure_uav.planners.trajectory.newton.banded import outer
from secure_uav.planners.trajectory.newton.eavesdroppers import Eavesdroppers, Hearing
from secure_uav.planners.trajectory.rate_model import RateModel


class Rates:
    """The rates at each waypoint of a path (D, N): of a column of users, or of each column's own."""

    def __init__(
        self, model: RateModel, path: FloatArray, times: FloatArray, users: IntArray, factors: FloatArray | float = 1.0
    ) -> None:
        """Each rate is multiplied by its factor."""
        rows, self._scales = model.users, model.rate_scales[users] * factors
        offsets = path[:2, None] - rows.starts.T[:, users] - rows.steps.T[:, users] * times
        ground = np.hypot(*offsets) - rows.radii[users]
        heights = np.broadcast_to(path[2], ground.shape) if len(path) > 2 else None
        found = model.snr_table.at(
            rows.profiles[users], ground, None if heights is None else heights - rows.heights[users]
        )
        self._shade = model.sight_table.at(users, offsets, heights) if model.sight_table.coefficients.size else None
        log_gains = rows.log_gains[users] + (self._shade[0] if self._shade else 0)
        self._own = Hearing.of(found, log_gains, np.ones(1), np.ones(1), offsets)
        self._eavesdroppers = Eavesdroppers(model, path, times) if len(model.eavesdroppers.radii) else None
        quiet = model.rate_table.overheard.first
        overheard = self._eavesdroppers.log_snr if self._eavesdroppers else np.full(len(times), quiet)
        self._table = model.rate_table.at(self._own.log_snr, overheard[None])
        self.signed: FloatArray = self._table[0, 0] * self._scales
        self.values: FloatArray = np.maximum(self.signed, 0)
        """Zero where there is no secrecy, since the slot can stay silent."""

    def unclip_best(self, entries: BoolArray) -> None:
        """Let the best of these entries go below zero, so that its gradient leads back to secrecy."""
        entries = entries & (self._scales > 0)
        best = np.where(entries, self.signed, -np.inf).argmax()
        if entries.flat[best]:
            self.values.flat[best] = self.signed.flat[best]

    def derivatives(
        self, weights: FloatArray, blur: float, width: float, memory: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each rate's gradient, and the Hessian of each waypoint's weighted sum of rates.

        The last three arguments are those of `Eavesdroppers.derivatives`.
        """
        table = self._table * (self._scales * (self.values != 0))
        own_gradients, own_hessians = self._own.derivatives(blur)
        if self._shade:
            own_gradients, own_hessians = own_gradients + self._shade[1], own_hessians + self._shade[2]
        gradients, table = table[1, 0] * own_gradients, weights * table
        hessian = (table[1, 0] * own_hessians + outer(table[2, 0], own_gradients)).sum(axis=2)
        if self._eavesdroppers:
            their_gradient, their_hessian = self._eavesdroppers.derivatives(blur, width, memory)
            gradients += self._table[0, 1] * self._scales * (self.values != 0) * their_gradient[:, None]
            mixed = (table[1, 1] * own_gradients).sum(axis=1)[:, None] * their_gradient
            hessian += table[0, 1].sum(axis=0) * their_hessian + outer(table[0, 2].sum(axis=0), their_gradient)
            hessian += mixed + mixed.transpose(1, 0, 2)
        return gradients, hessian


def convex_part(blocks: FloatArray, floor: FloatArray | float) -> FloatArray:
    """The nearest matrices with no negative eigenvalue, plus `floor` on the diagonal."""
    if len(blocks) > 2:
        values, vectors = np.linalg.eigh(blocks.T)
        return np.asarray(np.einsum("nik,kn,njk->ijn", vectors, np.maximum(values.T, 0) + floor, vectors))
    (xx, xy), (_, yy) = blocks
    mean, skew = 0.5 * (xx + yy), 0.5 * (xx - yy)
    radius = np.hypot(skew, xy)
    high, low = np.maximum(mean + radius, 0), np.maximum(mean - radius, 0)
    mean, kept = 0.5 * (high + low) + floor, 0.5 * (high - low) / (radius + 1e-300)
    return np.array([[mean + kept * skew, kept * xy], [kept * xy, mean - kept * skew]])
