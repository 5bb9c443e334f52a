"""The eavesdroppers' log snr along a path, with its gradient and Hessian.

Where two receivers hear equally well and only the better one counts, log snr has a crease. For the derivatives it is
rounded: receiver i counts with a share proportional to 1 / (how far it is below the best + a width). `memory` is a
running mean of those shares, which keeps a waypoint from jumping to and fro across the crease.
"""

from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import BoolArray, FloatArray
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.newton.banded import outer
from secure_uav.planners.trajectory.rate_model import RateModel
from secure_uav.planners.trajectory.splines import with_height

_ALMOST_THE_END = 1 - 1e-6  # a corner belongs to the side that begins there, so that the two never tie


class Hearing(NamedTuple):
    """The log snr of some receivers at each waypoint, and the geometry that its derivatives need."""

    log_snr: FloatArray
    slope: FloatArray
    """By the ground distance, times the receiver's sign."""
    bend: FloatArray
    distances: FloatArray
    is_round: FloatArray
    """1 where the receiver's nearest point is a centre or a corner, and 0 along a side."""
    offsets: FloatArray
    """From that point to the waypoint."""
    by_height: FloatArray
    """The first derivative by the height, the mixed one with the ground distance, and the second. Empty if level."""

    @classmethod
    def of(
        cls, found: FloatArray, log_gains: FloatArray, signs: FloatArray, is_round: FloatArray, offsets: FloatArray
    ) -> "Hearing":
        """From `SnrTable.at`. A sign is 0 where the ground distance does not change."""
        by_height = found[:0, 0] if found.shape[1] == 1 else np.array([found[0, 1], found[1, 1] * signs, found[0, 2]])
        slope, bend = found[1, 0] * signs, found[2, 0] * abs(signs)
        return cls(found[0, 0] + log_gains, slope, bend, np.hypot(*offsets), is_round, offsets, by_height)

    def derivatives(self, blur: float) -> tuple[FloatArray, FloatArray]:
        """The gradients and the Hessians. `blur` rounds the tip of the cone above a centre."""
        inverse = 1 / (self.distances + blur)
        directions, across = self.offsets * inverse, self.slope * inverse * self.is_round
        gradients, hessians = self.slope * directions, outer(self.bend - across, directions, across)
        if not len(self.by_height):
            return gradients, hessians
        rise, mixed, bend = self.by_height
        return with_height(gradients, hessians, rise, mixed * directions, bend)

    def only(self, *index: object) -> "Hearing":
        """These receivers, or these pairs of receiver and waypoint."""
        return Hearing(*(part[(..., *index)] for part in self))  # type: ignore[arg-type]


class Eavesdroppers:
    """What they hear together at each waypoint of a path (D, N)."""

    def __init__(self, model: RateModel, path: FloatArray, times: FloatArray) -> None:
        self._model, self._each = model, _hearing(model, path, times)
        levels = self._each.log_snr
        if model.collusion:
            self._discs = slice(model.outlines[0].first if model.outlines else None)
            levels = np.vstack(
                [levels[self._discs], *(levels[first:end].max(axis=0) for first, end, _ in model.outlines)]
            )
            self.log_snr: FloatArray = np.log(np.exp(levels).sum(axis=0))
            self._weights = np.exp(levels - self.log_snr)
        else:
            self.log_snr = levels.max(axis=0)

    def derivatives(self, blur: float, width: float, memory: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gradient and the Hessian. It updates `memory`, a table by receiver and waypoint that begins as zeros."""
        if not self._model.collusion:
            return _of_the_best(self._each, blur, width, memory)
        gradients, hessians = self._each.only(self._discs, slice(None)).derivatives(blur)
        for first, end, _ in self._model.outlines:
            sides = self._each.only(slice(first, end), slice(None))
            gradient, hessian = _of_the_best(sides, blur, width, memory[first:end])
            gradients = np.concatenate((gradients, gradient[:, None]), axis=1)
            hessians = np.concatenate((hessians, hessian[:, :, None]), axis=2)
        gradient = (self._weights * gradients).sum(axis=1)
        hessian = (self._weights * hessians + outer(self._weights, gradients)).sum(axis=2)
        return gradient, hessian - gradient[:, None] * gradient


def _hearing(model: RateModel, path: FloatArray, times: FloatArray) -> Hearing:
    rows = model.eavesdroppers
    offsets = path[:2, None] - rows.starts.T[..., None] - rows.steps.T[..., None] * times
    signs, is_round = rows.signs[:, None], np.ones(offsets.shape[1:])
    is_near = np.ones(is_round.shape, dtype=bool)
    for first, end, is_inside in model.outlines:
        spans, own = rows.spans.T[:, first:end, None], offsets[:, first:end]
        is_near[first:end] = _is_enclosed(own, spans) != is_inside
        along = (own * spans).sum(axis=0) / (spans * spans).sum(axis=0)
        own -= np.clip(along, 0, _ALMOST_THE_END) * spans
        is_round[first:end] = (along < 0) | (along > 1)
    ground = np.maximum(signs * np.hypot(*offsets) - rows.radii[:, None], 0) * is_near
    below = path[2] - rows.heights[:, None] if len(path) > 2 else None
    found = model.snr_table.at(rows.profiles[:, None], ground, below)
    return Hearing.of(found, rows.log_gains[:, None], signs * (ground > 0), is_round, offsets)


def _is_enclosed(offsets: FloatArray, spans: FloatArray) -> BoolArray:
    """Whether a ray from each waypoint crosses the sides an odd number of times."""
    is_level = (offsets[1] < 0) != (offsets[1] < spans[1])
    is_beyond = (offsets[0] * spans[1] < offsets[1] * spans[0]) == (spans[1] > 0)
    return np.asarray((is_level & is_beyond).sum(axis=0) % 2 == 1)


def _of_the_best(each: Hearing, blur: float, width: float, memory: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The derivatives of the greatest log snr of several receivers, with its creases rounded over this distance."""
    if len(memory) == 1:
        gradients, hessians = each.derivatives(blur)
        return gradients[:, 0], hessians[:, :, 0]
    best = np.argsort(-each.log_snr, axis=0, kind="stable")[: tuning.Newton.STRONGEST_RECEIVERS]
    near = best, np.arange(memory.shape[1])
    each = each.only(*near)
    gradients, hessians = each.derivatives(blur)
    closeness = 1 / (each.log_snr[0] - each.log_snr + width * np.abs(each.slope[0]) + 1e-12)
    shares = closeness / closeness.sum(axis=0)
    remembered = 0.5 * (memory[near] + shares) if memory.any() else shares
    memory[:] = 0
    memory[near] = remembered
    stiffness = remembered * closeness
    mean = (stiffness * gradients).sum(axis=1) / stiffness.sum(axis=0)
    return (shares * gradients).sum(axis=1), (shares * hessians + outer(stiffness, gradients - mean[:, None])).sum(
        axis=2
    )
