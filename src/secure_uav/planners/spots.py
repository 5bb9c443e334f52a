"""The best place from which to serve each user."""

import numpy as np

from secure_uav.model.channel import Channel
from secure_uav.model.geometry import FloatArray
from secure_uav.planners.routes import Router

_PATTERN = np.array([(x, y) for x in (0, -1, 1, -2, 2) for y in (0, -1, 1, -2, 2)], dtype=float)
_ROUNDS = 6
_EDGE_POINTS = 400


def best_spots(channel: Channel, router: Router) -> tuple[FloatArray, FloatArray]:
    """For each user, the reachable point with the most secrecy, and that rate in bit/s/Hz."""
    users, spots = np.arange(len(channel.users)), router.nearest(channel.users)
    edge = router.edge_points(_EDGE_POINTS)
    if len(edge):
        # The point nearest to a user who is inside a zone may face an eavesdropper.
        table = channel.secrecy_table(edge)
        better = table.max(axis=1) > channel.secrecy(users, spots)
        spots = np.where(better[:, None], edge[table.argmax(axis=1)], spots)
    for stride in 0.4 * channel.altitude_m * 0.4 ** np.arange(_ROUNDS):
        trials = spots[:, None] + stride * _PATTERN
        rates = np.where(router.reaches(trials), channel.secrecy(users[:, None], trials), -np.inf)
        spots = trials[users, rates.argmax(axis=1)]
    return spots, channel.secrecy(users, spots)
