"""From a fractional association to whole slots. The paper does not say how; this is our reading."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray


def round_association(association: FloatArray, shares: FloatArray) -> IntArray:
    """Each slot's user. `shares` is the part of each user's file that each slot would deliver.

    A slot goes to the user with the most of it. Then the worst-served user takes slots from others, for as long as
    each of them stays better served than it was.
    """
    shares, slots = np.maximum(shares, 0), np.arange(shares.shape[1])
    owners = np.where(association.max(axis=0) > 1e-3, association.argmax(axis=0), shares.argmax(axis=0))
    for _ in range(10 * len(slots)):
        held = shares[owners, slots]
        served = np.bincount(owners, held, len(shares))
        worst = served.argmin()
        spare = (served[owners] - held > served[worst] + 1e-9) & (shares[worst] > 1e-9)
        if not spare.any():
            break
        owners[np.where(spare, shares[worst] / (held + 1e-9), -1).argmax()] = worst
    return np.asarray(owners)


def least_share(owners: IntArray, shares: FloatArray) -> float:
    """The part of its file that the worst-served user gets."""
    held = np.maximum(shares[owners, np.arange(len(owners))], 0)
    return float(np.bincount(owners, held, len(shares)).min())
