"""The path's part of the Newton system: a symmetric matrix of small blocks, at most two waypoints off the diagonal.

Throughout `newton/`, coordinates come first and waypoints last, which is quickest in NumPy: a path is (D, N), and a
block for each waypoint is (D, D, N). Nothing in this file depends on D.
"""

import numpy as np
from scipy.linalg.lapack import dpbtrf, dtbtrs

from secure_uav.model.geometry import FloatArray


def outer(weights: FloatArray, vectors: FloatArray, diagonal: FloatArray | None = None) -> FloatArray:
    """The blocks weight v v^T + diagonal I."""
    blocks: FloatArray = (weights * vectors)[:, None] * vectors
    if diagonal is not None:
        for axis in range(len(vectors)):
            blocks[axis, axis] += diagonal
    return blocks


class BandedMatrix:
    """Add to the blocks `own`, `next` and `second`, factor the matrix as L L^T, and then solve in O(N)."""

    def __init__(self, own: FloatArray, free: slice) -> None:
        """Only the `free` waypoints take part."""
        size, _, count = own.shape
        self.own, self.next, self.second = own, np.zeros((size, size, count - 1)), np.zeros((size, size, count - 2))
        self._free = free
        self._factor = np.zeros((count, size, 3 * size))

    def factor(self) -> None:
        """Cholesky's factorisation. Raises LinAlgError unless the matrix is positive definite."""
        band, size = self._factor, len(self.own)
        for axis in range(size):
            band[:, axis, : size - axis] = self.own[axis:, axis].T
            band[:-1, axis, size - axis : 2 * size - axis] = self.next[:, axis].T
            band[:-2, axis, 2 * size - axis : 3 * size - axis] = self.second[:, axis].T
        self._factor, failed = dpbtrf(band[self._free].reshape(-1, 3 * size).T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError

    def forward(self, forces: FloatArray) -> FloatArray:
        """L^-1 times each of these force fields (D, fields, N), as columns."""
        columns = forces[..., self._free].transpose(1, 2, 0).reshape(forces.shape[1], -1).T
        # The small offset keeps the decaying tails clear of denormal numbers, which are very slow.
        return np.asarray(dtbtrs(self._factor, columns + 1e-30, uplo="L", overwrite_b=1)[0])

    def backward(self, column: FloatArray) -> FloatArray:
        """L^-T times a column, as a move of each waypoint."""
        move = np.zeros(self.own.shape[1:])
        move[:, self._free] = dtbtrs(self._factor, column, uplo="L", trans="T")[0].reshape(-1, len(move)).T
        return move
