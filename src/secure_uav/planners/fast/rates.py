"""Secrecy rates along a path, with their first and second derivatives.

A gradient is a complex number. A symmetric 2x2 matrix is a pair (mean, twist): its quadratic form is
mean |x|^2 + Re(conj(twist) x^2), and its eigenvalues are mean +- |twist|.
"""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import BoolArray, ComplexArray, FloatArray, IntArray
from secure_uav.model.link_budget import Reception
from secure_uav.planners.fast.overheard import Colluding, Loudest
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.tuning import BLUR


class Matrices(NamedTuple):
    """One symmetric 2x2 matrix for each waypoint."""

    mean: FloatArray
    twist: ComplexArray

    def convex_entries(self, floor: float) -> FloatArray:
        """Rows xx, xy and yy of the nearest matrices with no negative eigenvalue, plus `floor` on the diagonal."""
        size = np.abs(self.twist)
        high, low = np.maximum(self.mean + size, 0), np.maximum(self.mean - size, 0)
        mean, twist = 0.5 * (high + low) + floor, self.twist * (0.5 * (high - low) / (size + 1e-300))
        return np.array([mean + twist.real, twist.imag, mean - twist.real])


class Rates:
    """The rates of `users` at each point and its time: a column of indices gives a table, and a row one for each."""

    def __init__(self, problem: Problem, path: ComplexArray, times: FloatArray, users: IntArray) -> None:
        self._problem, self._scales = problem, problem.rate_scales[users]
        self._offsets = path - problem.users[users]
        if problem.top_step:
            self._offsets -= problem.user_steps[users] * times
        self._distances = np.abs(self._offsets)
        ground = self._distances + problem.user_radii[users]
        self._own = Reception(problem.user_snrs[users], ground, problem.user_vertical_sq[users])
        nats, listeners = self._own.nats, problem.listeners
        if listeners.count:
            self._overheard = (Colluding if listeners.is_joint else Loudest)(listeners, path, times)
            nats = nats - self._overheard.nats
        self.signed: FloatArray = nats * self._scales
        self.values: FloatArray = np.maximum(self.signed, 0)
        """Zero where there is no secrecy, since the slot can stay silent."""

    def revive(self, entries: BoolArray) -> None:
        """Let the best of these entries go below zero, so that its gradient leads back to secrecy."""
        best = np.where(entries, self.signed, -np.inf).argmax()
        if entries.flat[best]:
            self.values.flat[best] = self.signed.flat[best]

    def derivatives(
        self, prices: FloatArray, softness: float, ridge: FloatArray | None
    ) -> tuple[ComplexArray, Matrices, FloatArray | None]:
        """Each rate's gradient, and minus the Hessian of each point's sum of rates times `prices`.

        `softness` and `ridge` are those of `overheard.py`.
        """
        problem, scales = self._problem, self._scales * (self.values != 0)
        weights, blur = prices * scales, BLUR * problem.altitude
        inverse = 1 / (self._distances + blur)
        directions = self._offsets * inverse
        slope, bend = self._own.falloff()
        gradients = directions * -slope
        across = slope * inverse
        radial = weights * (bend - across) * 0.5
        mean = (radial * (self._distances * inverse) + weights * across).sum(axis=0)
        twist = (radial * (directions * directions)).sum(axis=0)
        if problem.listeners.count:
            weight, relief = weights.sum(axis=0), self._overheard.relief(blur, softness, ridge)
            gradients += relief.gradient
            mean, twist, ridge = mean + weight * relief.mean, twist + weight * relief.twist, relief.ridge
        return gradients * scales, Matrices(mean, twist), ridge


def rate_table(problem: Problem, path: ComplexArray, times: FloatArray) -> FloatArray:
    """The rate of every user (rows) at every point (columns)."""
    return Rates(problem, path, times, np.arange(len(problem.users))[:, None]).values
