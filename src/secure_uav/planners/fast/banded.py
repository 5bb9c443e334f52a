"""The path's part of the Newton system: symmetric, with 2x2 blocks at most two waypoints off the diagonal."""

import numpy as np
from scipy.linalg.lapack import dpbtrf, dtbtrs

from secure_uav.model.geometry import ComplexArray, FloatArray


def outer_entries(weights: FloatArray, vectors: ComplexArray) -> FloatArray:
    """Rows xx, xy and yy of each weight times v v^T."""
    x, y = vectors.real, vectors.imag
    weighted = weights * x
    return np.array([weighted * x, weighted * y, weights * y * y])


class BandedMatrix:
    """Add to `own`, `next` and `second` (rows xx, xy and yy of each block), factor as L L^T, then solve in O(N)."""

    def __init__(self, own: FloatArray, free: slice) -> None:
        count = own.shape[1]
        self.own, self.next, self.second = own, np.zeros((3, count - 1)), np.zeros((3, count - 2))
        self._free = free
        self._factor = np.zeros((count, 2, 6))

    def factor(self) -> None:
        """Raises LinAlgError unless the matrix is positive definite."""
        band = self._factor
        band[:, 0, :2], band[:, 1, 0] = self.own[:2].T, self.own[2]
        band[:-1, 0, 2:4], band[:-1, 1, 1:3] = self.next[:2].T, self.next[1:].T
        band[:-2, 0, 4:6], band[:-2, 1, 3:5] = self.second[:2].T, self.second[1:].T
        self._factor, failed = dpbtrf(band[self._free].reshape(-1, 6).T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError

    def forward(self, forces: ComplexArray) -> FloatArray:
        """L^-1 times each row of forces on the free waypoints, as columns."""
        columns = np.ascontiguousarray(forces[:, self._free]).view(float).T
        # The small offset keeps the decaying tails clear of denormal numbers, which are very slow.
        return np.asarray(dtbtrs(self._factor, columns + 1e-30, uplo="L", overwrite_b=1)[0])

    def backward(self, column: FloatArray) -> ComplexArray:
        """L^-T times a column, as a move of each waypoint."""
        move = np.zeros(self.own.shape[1], dtype=complex)
        move[self._free] = dtbtrs(self._factor, column, uplo="L", trans="T")[0].view(complex)
        return move
