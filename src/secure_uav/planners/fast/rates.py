"""Secrecy rates along a path, with their first and second derivatives.

A gradient is a complex number. A symmetric 2x2 matrix is a pair (mean, twist): its quadratic form is
mean |x|^2 + Re(conj(twist) x^2), and its eigenvalues are mean +- |twist|.
"""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import BoolArray, ComplexArray, FloatArray, IntArray
from secure_uav.model.link_budget import Reception
from secure_uav.planners.fast.problem import Problem

_BLUR = 2e-3  # in altitudes; rounds the tip that a disc puts on the rate above its centre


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
    """The rates of `users` at each point: a column of indices gives a table, and a row one user for each point."""

    def __init__(self, problem: Problem, path: ComplexArray, users: IntArray) -> None:
        self._problem, self._scales = problem, problem.rate_scales[users]
        self._offsets = path - problem.users[users]
        self._distances = np.abs(self._offsets)
        self._own = Reception(problem.link, self._distances + problem.user_radii[users], problem.altitude)
        nats = self._own.nats
        if len(problem.eavesdroppers):
            self._eve_offsets = path - problem.eavesdroppers[:, None]
            self._eve_distances = np.abs(self._eve_offsets)
            self._eve_gaps = self._eve_distances - problem.eavesdropper_radii[:, None]
            self._least_gap = self._eve_gaps.min(axis=0)
            self._overheard = Reception(problem.link, np.maximum(self._least_gap, 0), problem.altitude)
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

        Where two eavesdroppers hear equally well, the rate has a ridge. It is rounded over a width of `softness`.
        `ridge` remembers which of them counted lately, which keeps a point from jumping to and fro across it.
        """
        problem, scales = self._problem, self._scales * (self.values != 0)
        weights, blur = prices * scales, _BLUR * problem.altitude
        inverse = 1 / (self._distances + blur)
        directions = self._offsets * inverse
        slope, bend = self._own.falloff()
        gradients = directions * -slope
        across = slope * inverse
        radial = weights * (bend - across) * 0.5
        mean = (radial * (self._distances * inverse) + weights * across).sum(axis=0)
        twist = (radial * (directions * directions)).sum(axis=0)
        if len(problem.eavesdroppers):
            weight, inverses = weights.sum(axis=0), 1 / (self._eve_distances + blur)
            normals = self._eve_offsets * inverses
            slope, bend = self._overheard.falloff()
            if len(normals) == 1:
                normal, inverse = normals[0], inverses[0]
            else:
                closeness = 1 / (self._eve_gaps - (self._least_gap - softness))
                shares = closeness / closeness.sum(axis=0)
                ridge = shares if ridge is None else 0.5 * (ridge + shares)
                normal, inverse = (shares * normals).sum(axis=0), inverses.max(axis=0)
                stiffness = ridge * closeness
                pulls, total = stiffness * normals, stiffness.sum(axis=0)
                pull, half = pulls.sum(axis=0), 0.5 * weight * slope
                mean += half * ((pulls * normals.conj()).real.sum(axis=0) - np.abs(pull) ** 2 / total)
                twist += half * ((pulls * normals).sum(axis=0) - pull * pull / total)
            gradients += normal * slope
            across = slope * inverse
            radial = weight * (bend * (self._least_gap > 0) - across) * 0.5
            mean -= radial + weight * across
            twist -= radial * (normal * normal)
        return gradients * scales, Matrices(mean, twist), ridge


def rate_table(problem: Problem, path: ComplexArray) -> FloatArray:
    """The rate of every user (rows) at every point (columns)."""
    return Rates(problem, path, np.arange(len(problem.users))[:, None]).values
