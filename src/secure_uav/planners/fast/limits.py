"""The speed and acceleration limits, as rows (bound^2 - |u|^2) / 2 >= 0 in differences u of the path."""

import numpy as np

from secure_uav.model.geometry import ComplexArray, FloatArray
from secure_uav.planners.fast.banded import BandedMatrix, outer_entries
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.problem import Problem


class Limits:
    """One row for each step, one for each waypoint's change of step, and a last one that keeps the stretch up.

    In a trial of whole slots, time to spare must go to users who are short and not into a stretch below 1.
    """

    def __init__(self, problem: Problem, flight: Flight, *, is_trial: bool) -> None:
        count, groups = len(flight.path), len(flight.stretch)
        cells = np.eye(groups)[flight.users[0]] if groups > 1 else np.ones((count, 1))
        self._steps, self._least_stretch = count - 1, 1 - 0.05 / count if is_trial else 0.0
        scale = 1.0 if is_trial else float(flight.stretch[0])
        self._start_step, self._end_step = scale * problem.start_step, scale * problem.end_step
        self._max_change = problem.max_change
        self._spans = 0.5 * (cells[1:] + cells[:-1])
        self.cost: FloatArray = self._spans.sum(axis=0)
        """The flight's duration in slots is this times the stretch."""
        self._spans = np.vstack([self._spans, cells[: count if self._max_change else 0], cells[:1]])
        self.rows = len(self._spans)
        self._powers = np.repeat([1.0, 2.0, 1.0], [self._steps, self.rows - count, 1])

    def differences(self, path: ComplexArray, *, is_move: bool = False) -> ComplexArray:
        """Each row's u, or its change if `path` is a move."""
        steps = path[1:] - path[:-1]
        floor = [0 if is_move else self._least_stretch]
        if not self._max_change:
            return np.concatenate((steps, floor))
        padded = np.concatenate(([0 if is_move else self._start_step], steps, [0 if is_move else self._end_step]))
        return np.concatenate((steps, (padded[1:] - padded[:-1]) * (1 / self._max_change), floor))

    def bounds(self, stretch: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's bound^2, and the derivative of half of that by each stretch."""
        spans = self._spans @ stretch
        squared = spans * spans
        squared[self._steps : -1] **= 2
        return squared, (self._powers * squared / spans)[:, None] * self._spans

    def excess(self, used_sq: FloatArray) -> float:
        """By what factor time must be stretched to keep every limit, given each row's |u|^2 / bound^2."""
        return float(max(used_sq[: self._steps].max() ** 0.5, used_sq[self._steps : -1].max(initial=0) ** 0.25))

    def spread(self, forces: ComplexArray, out: ComplexArray) -> None:
        """The transpose of `differences`: adds forces on the rows to `out`, as forces on the waypoints."""
        on_steps = forces[:, : self._steps]
        if self._max_change:
            on_steps = on_steps + (forces[:, self._steps : -2] - forces[:, self._steps + 1 : -1]) * (
                1 / self._max_change
            )
        out[:, 1:] += on_steps
        out[:, :-1] -= on_steps

    def stiffen(self, matrix: BandedMatrix, u: ComplexArray, prices: FloatArray, stiffness: FloatArray) -> None:
        """Add each row's price I + stiffness u u^T."""
        blocks = outer_entries(stiffness, u)
        blocks[::2] += prices
        on_steps = blocks[:, : self._steps]
        if self._max_change:
            # As a matrix in the steps, a change of step adds to both of them and couples them.
            changes = blocks[:, self._steps : -1] * self._max_change**-2
            on_steps = on_steps + changes[:, :-1] + changes[:, 1:]
            coupling = changes[:, 1:-1]
            matrix.own[:, 1:-1] += 2 * coupling
            matrix.next[:, :-1] -= coupling
            matrix.next[:, 1:] -= coupling
            matrix.second += coupling
        matrix.own[:, 1:] += on_steps
        matrix.own[:, :-1] += on_steps
        matrix.next -= on_steps
