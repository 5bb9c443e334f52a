"""The speed and acceleration limits, as constraints (bound^2 - |u|^2) / 2 >= 0 on differences u of the path."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.newton.banded import BandedMatrix, outer
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Trajectory


class MotionLimits:
    """For each limit, a row for each step or for each waypoint. The last row is a floor on the time scale.

    In a trial the floor is just under 1, so that spare time goes to the users who are short.
    """

    _weights: FloatArray
    """What each coordinate of each row was multiplied by, in the last path."""

    def __init__(self, problem: Problem, start: Trajectory, *, is_trial: bool) -> None:
        count, cells, limits = start.count, start.scale_of_waypoints(), problem.limits
        self._floor = np.zeros((start.path.shape[1], 1))
        self._floor[0] = 1 - tuning.Newton.TRIAL_SPARE_SLOTS / count if is_trial else 0.0
        scale = 1.0 if is_trial else float(start.time_scale[0])
        self._start_step, self._end_step = scale * problem.start_step[:, None], scale * problem.end_step[:, None]
        spans = 0.5 * (cells[1:] + cells[:-1])
        self.duration_weights: FloatArray = spans.sum(axis=0)
        """The flight's duration in slots is this times the time scales."""
        self._spans = np.vstack([*(cells if limit.is_on_change else spans for limit in limits), cells[:1]])
        self.rows, sizes = len(self._spans), [count - 1 + limit.is_on_change for limit in limits]
        ends = np.cumsum(sizes).tolist()
        self._parts = [
            (limit.is_on_change, slice(end - size, end)) for limit, size, end in zip(limits, sizes, ends, strict=True)
        ]
        self._powers = np.repeat([*(1.0 + limit.is_on_change for limit in limits), 1.0], [*sizes, 1])
        self._forward, self._backward = (
            np.repeat([*weights, np.ones(len(self._floor))], [*sizes, 1], axis=0).T
            for weights in zip(*((limit.forward, limit.backward) for limit in limits), strict=True)
        )

    def differences(self, path: FloatArray, *, is_move: bool = False) -> FloatArray:
        """Each row's u, or its change if `path` is a move."""
        steps, fixed = path[:, 1:] - path[:, :-1], float(not is_move)
        padded = np.concatenate((fixed * self._start_step, steps, fixed * self._end_step), axis=1)
        parts = [padded[:, 1:] - padded[:, :-1] if is_on_change else steps for is_on_change, _ in self._parts]
        found = np.concatenate((*parts, fixed * self._floor), axis=1)
        if not is_move:
            self._weights = np.where(found > 0, self._forward, self._backward)
        return np.asarray(found * self._weights)

    def bounds(self, time_scale: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's bound^2, and the derivative of half of that by each time scale."""
        spans = self._spans @ time_scale
        squared = np.where(self._powers > 1, (spans * spans) ** 2, spans * spans)
        return squared, (self._powers * squared / spans)[:, None] * self._spans

    def slow_down(self, used_sq: FloatArray) -> float:
        """The factor on time that would keep every limit, given each row's |u|^2 / bound^2."""
        return float(max(used_sq[rows].max() ** (0.25 if is_on_change else 0.5) for is_on_change, rows in self._parts))

    def spread(self, forces: FloatArray, out: FloatArray) -> None:
        """The transpose of `differences`: adds forces on the rows to `out`, as forces on the waypoints."""
        forces = forces * self._weights[:, None]
        for is_on_change, rows in self._parts:
            part = forces[..., rows]
            on_steps = part[..., :-1] - part[..., 1:] if is_on_change else part
            out[..., 1:] += on_steps
            out[..., :-1] -= on_steps

    def add_to(self, matrix: BandedMatrix, u: FloatArray, prices: FloatArray, stiffness: FloatArray) -> None:
        """Add each row's price I + stiffness u u^T, carried over to the waypoints."""
        blocks = outer(stiffness, u, prices) * self._weights[:, None] * self._weights
        for is_on_change, rows in self._parts:
            on_steps = blocks[..., rows]
            if is_on_change:
                # As a matrix in the steps, a change of step adds to both of them and couples them.
                coupling, on_steps = on_steps[..., 1:-1], on_steps[..., :-1] + on_steps[..., 1:]
                matrix.own[..., 1:-1] += 2 * coupling
                matrix.next[..., :-1] -= coupling
                matrix.next[..., 1:] -= coupling
                matrix.second += coupling
            matrix.own[..., 1:] += on_steps
            matrix.own[..., :-1] += on_steps
            matrix.next -= on_steps
