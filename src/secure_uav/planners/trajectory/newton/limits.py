"""The speed and acceleration limits, as constraints (bound^2 - |u|^2) / 2 >= 0 on differences u of the path."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.planners import tuning
from secure_uav.planners.trajectory.newton.banded import BandedMatrix, outer
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.variables import Trajectory


class MotionLimits:
    """A row for each step, one for each waypoint's change of step, and a last one that is a floor on the time scale.

    In a trial the floor is just under 1, so that spare time goes to the users who are short.
    """

    def __init__(self, problem: Problem, start: Trajectory, *, is_trial: bool) -> None:
        count, cells = start.count, start.scale_of_waypoints()
        self._steps, self._max_change = count - 1, problem.max_change
        self._floor = np.zeros((start.path.shape[1], 1))
        self._floor[0] = 1 - tuning.Newton.TRIAL_SPARE_SLOTS / count if is_trial else 0.0
        scale = 1.0 if is_trial else float(start.time_scale[0])
        self._start_step, self._end_step = scale * problem.start_step[:, None], scale * problem.end_step[:, None]
        self._spans = 0.5 * (cells[1:] + cells[:-1])
        self.duration_weights: FloatArray = self._spans.sum(axis=0)
        """The flight's duration in slots is this times the time scales."""
        self._spans = np.vstack([self._spans, cells[: count if self._max_change else 0], cells[:1]])
        self.rows = len(self._spans)
        self._powers = np.repeat([1.0, 2.0, 1.0], [self._steps, self.rows - count, 1])

    def differences(self, path: FloatArray, *, is_move: bool = False) -> FloatArray:
        """Each row's u, or its change if `path` is a move."""
        steps, fixed = path[:, 1:] - path[:, :-1], float(not is_move)
        if not self._max_change:
            return np.concatenate((steps, fixed * self._floor), axis=1)
        padded = np.concatenate((fixed * self._start_step, steps, fixed * self._end_step), axis=1)
        return np.concatenate((steps, (padded[:, 1:] - padded[:, :-1]) / self._max_change, fixed * self._floor), axis=1)

    def bounds(self, time_scale: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's bound^2, and the derivative of half of that by each time scale."""
        spans = self._spans @ time_scale
        squared = spans * spans
        squared[self._steps : -1] **= 2
        return squared, (self._powers * squared / spans)[:, None] * self._spans

    def slow_down(self, used_sq: FloatArray) -> float:
        """The factor on time that would keep every limit, given each row's |u|^2 / bound^2."""
        return float(max(used_sq[: self._steps].max() ** 0.5, used_sq[self._steps : -1].max(initial=0) ** 0.25))

    def spread(self, forces: FloatArray, out: FloatArray) -> None:
        """The transpose of `differences`: adds forces on the rows to `out`, as forces on the waypoints."""
        on_steps = forces[..., : self._steps]
        if self._max_change:
            changes = forces[..., self._steps : -1] / self._max_change
            on_steps = on_steps + changes[..., :-1] - changes[..., 1:]
        out[..., 1:] += on_steps
        out[..., :-1] -= on_steps

    def add_to(self, matrix: BandedMatrix, u: FloatArray, prices: FloatArray, stiffness: FloatArray) -> None:
        """Add each row's price I + stiffness u u^T, carried over to the waypoints."""
        blocks = outer(stiffness, u, prices)
        on_steps = blocks[..., : self._steps]
        if self._max_change:
            # As a matrix in the steps, a change of step adds to both of them and couples them.
            changes = blocks[..., self._steps : -1] * self._max_change**-2
            on_steps = on_steps + changes[..., :-1] + changes[..., 1:]
            coupling = changes[..., 1:-1]
            matrix.own[..., 1:-1] += 2 * coupling
            matrix.next[..., :-1] -= coupling
            matrix.next[..., 1:] -= coupling
            matrix.second += coupling
        matrix.own[..., 1:] += on_steps
        matrix.own[..., :-1] += on_steps
        matrix.next -= on_steps
