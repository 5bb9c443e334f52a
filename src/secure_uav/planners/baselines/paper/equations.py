"""The closed-form pieces of Algorithm 1."""

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.coding import NATS_PER_BIT, capacity


def rate_minorant(a1: FloatArray | float, a2: FloatArray | float, y0_sq: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Proposition 3: log2(1 + a1 / (a2 + |y|^2)) >= offset - slope |y|^2, with equality where |y|^2 = y0_sq."""
    slope = a1 / ((a1 + a2 + y0_sq) * (a2 + y0_sq) * NATS_PER_BIT)
    return capacity(a1 / (a2 + y0_sq)) + slope * y0_sq, slope


def best_auxiliary(association: FloatArray) -> FloatArray:
    """Lemma 2: X = sqrt(KN) (2E - 1) / (2 |2E - 1|_F) + 1/2, or 1/2 where any X will do."""
    signs = 2 * association - 1
    norm = np.linalg.norm(signs)
    return np.asarray(0.5 + signs * (np.sqrt(signs.size) / (2 * norm) if norm > 1e-12 else 0.0))


def binary_penalty(association: FloatArray, auxiliary: FloatArray) -> float:
    """h(E, X) = KN - tr{(2E - 1)(2X - 1)^T}."""
    return float(association.size - ((2 * association - 1) * (2 * auxiliary - 1)).sum())
