"""The best place from which to serve each user.

Where the eavesdroppers have the advantage, secrecy exists only near the user. Where the user has it, and an
eavesdropper is beside it, secrecy may exist only far away. So the search looks on rings of every size.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from secure_uav.model.channel import Channel
from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.planners.routes import Router

Merit = Callable[[IntArray, FloatArray], FloatArray]
"""How good each point is for the centre with each index; they broadcast."""

_PATTERN = np.array([(x, y) for x in (0, -1, 1, -2, 2) for y in (0, -1, 1, -2, 2)], dtype=float)
_ROUNDS = 6
_EDGE_POINTS = 400
_BEARINGS = 12
_RADII = np.repeat(2.0 ** np.arange(-1, 5), _BEARINGS)  # in `user_scales_m`
_RINGS = _RADII[:, None] * np.cos(np.arange(len(_RADII))[:, None] * 2 * np.pi / _BEARINGS - [0, np.pi / 2])
_FARTHER_COSTS = 0.1  # of the merit, for each doubling of the distance


def best_spots(channel: Channel, router: Router) -> tuple[FloatArray, FloatArray]:
    """For each user, the reachable point with the most secrecy, and that rate in bit/s/Hz."""

    def merit(users: IntArray, points: FloatArray) -> FloatArray:
        return promise(channel, *channel.snrs(users, points))

    spots = search(router, channel.users.centres, channel.user_scales_m, merit)
    return spots, channel.secrecy(np.arange(len(spots)), spots)


def promise(channel: Channel, own: FloatArray, overheard: FloatArray) -> FloatArray:
    """The secrecy rate. Where there is none it would near zero far away, so the ratio leads the way instead."""
    return np.where(own > overheard, channel.link.secrecy(own, overheard), own / (overheard + 1e-300) - 1)


def gathered(channel: Channel, router: Router, spots: FloatArray, altitudes: float) -> FloatArray:
    """Each spot drawn towards those within about this distance, as far as its user keeps half of its rate.

    One pass serves users who are near each other, so a tour through these points is more like the flight.
    """
    points, every = spots, np.arange(len(spots))
    for _ in range(3):
        weights = np.exp(-cdist(points, points, "sqeuclidean") / (altitudes * channel.altitude_m) ** 2)
        points = weights @ points / weights.sum(axis=1)[:, None]
    trials = spots[:, None] + np.linspace(1, 0, 6)[:, None] * (points - spots)[:, None]
    rates = channel.secrecy(every[:, None], trials)
    is_good = (rates >= 0.5 * rates[:, -1:]) & router.reaches(trials)
    is_good[:, -1] = True
    return np.asarray(trials[every, is_good.argmax(axis=1)])


def reaches_m(channel: Channel, spots: FloatArray) -> FloatArray:
    """For each user, the radius of the first ring round its spot that has no secrecy; infinite if all have some."""
    scales_m = channel.user_scales_m[:, None]
    rates = channel.secrecy(np.arange(len(spots))[:, None], spots[:, None] + scales_m[..., None] * _RINGS)
    is_dead = (rates <= 0).reshape(len(spots), len(_RADII) // _BEARINGS, _BEARINGS).all(axis=2)
    return np.asarray(np.where(is_dead, scales_m * _RADII[::_BEARINGS], np.inf).min(axis=1))


def search(router: Router, centres: FloatArray, scales_m: FloatArray, merit: Merit) -> FloatArray:
    """Round each centre, the reachable point of the most merit. A nearer one wins if it is about as good."""
    every = np.arange(len(centres))

    def judged(trials: FloatArray) -> FloatArray:
        return np.where(router.reaches(trials), merit(every[:, None], trials), -np.inf)

    def refined(spots: FloatArray, scales_m: FloatArray) -> FloatArray:
        for stride in 0.4 * 0.4 ** np.arange(_ROUNDS):
            trials = spots[:, None] + (stride * scales_m)[:, None, None] * _PATTERN
            spots = trials[every, judged(trials).argmax(axis=1)]
        return spots

    spots = router.nearest(centres)
    if len(blocked := np.flatnonzero(~router.reaches(centres))):
        # The point nearest to a user who is inside a zone may face an eavesdropper.
        edge = router.edge_points(_EDGE_POINTS)
        table = merit(blocked[:, None], np.broadcast_to(edge, (len(blocked), *edge.shape)))
        is_better = table.max(axis=1) > merit(blocked, spots[blocked])
        spots[blocked[is_better]] = edge[table.argmax(axis=1)[is_better]]
    spots = refined(spots, scales_m)

    trials = centres[:, None] + scales_m[:, None, None] * _RINGS
    table = judged(trials)
    table = np.where(table > 0, table * (1 - _FARTHER_COSTS) ** np.log2(4 * _RADII), table)
    best, is_better = table.argmax(axis=1), table.max(axis=1) > merit(every, spots)
    if not is_better.any():
        return spots
    return np.where(is_better[:, None], refined(trials[every, best], scales_m * _RADII[best]), spots)
