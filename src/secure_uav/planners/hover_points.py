"""Finds each user's hover point: the reachable place where it has the most secrecy.

Where the eavesdroppers have the advantage, secrecy exists only near the user. Where the user has it, and an
eavesdropper is beside it, secrecy may exist only far away. So the search looks on rings of every size.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.navigation.roofs import HeightRouter
from secure_uav.navigation.router import Router
from secure_uav.planners.tuning import HoverSearch

Merit = Callable[[IntArray, FloatArray], FloatArray]
"""How good each point is for the centre with each index; they broadcast."""

_PATTERN = np.array([(x, y) for x in (0, -1, 1, -2, 2) for y in (0, -1, 1, -2, 2)], dtype=float)
_RADII = np.repeat(HoverSearch.RING_RADII, HoverSearch.BEARINGS)
_RINGS = _RADII[:, None] * np.cos(np.arange(len(_RADII))[:, None] * 2 * np.pi / HoverSearch.BEARINGS - [0, np.pi / 2])


def best_hover_points(channel: Channel, router: Router) -> tuple[FloatArray, FloatArray]:
    """For each user, the reachable point with the most secrecy, and that rate in bit/s/Hz."""

    def merit(users: IntArray, points: FloatArray) -> FloatArray:
        return channel.coding.merit(*channel.snrs(users, points))

    points = search(router, channel.users.centres, channel.user_scales_m, merit)
    return points, channel.secrecy(np.arange(len(points)), points)


def clustered(channel: Channel, router: Router, points: FloatArray, altitudes: float) -> FloatArray:
    """Each hover point drawn towards those within about this distance, as far as its user keeps half of its rate.

    One pass serves users who are near each other, so a tour through these points is more like the flight.
    """
    means, every = points, np.arange(len(points))
    for _ in range(3):  # rounds of mean shift
        weights = np.exp(-cdist(means[:, :2], means[:, :2], "sqeuclidean") / (altitudes * channel.scale_m) ** 2)
        means = weights @ means / weights.sum(axis=1)[:, None]
    trials = points[:, None] + np.linspace(1, 0, 6)[:, None] * (means - points)[:, None]
    rates = channel.secrecy(every[:, None], trials)
    is_good = (rates >= 0.5 * rates[:, -1:]) & router.reaches(trials)
    is_good[:, -1] = True
    return np.asarray(trials[every, is_good.argmax(axis=1)])


def reaches_m(channel: Channel, points: FloatArray) -> FloatArray:
    """For each user, the radius of the first ring round its hover point that is of little use; infinite if none is."""
    scales_m, users = channel.user_scales_m[:, None], np.arange(len(points))
    offsets = np.pad(_RINGS, ((0, 0), (0, points.shape[1] - 2)))
    rates = channel.secrecy(users[:, None], points[:, None] + scales_m[..., None] * offsets)
    rings = rates.reshape(len(points), len(HoverSearch.RING_RADII), HoverSearch.BEARINGS)
    is_poor = np.maximum(rings, 0).mean(axis=2) <= HoverSearch.USEFUL_SHARE * channel.secrecy(users, points)[:, None]
    return np.asarray(np.where(is_poor, scales_m * np.array(HoverSearch.RING_RADII), np.inf).min(axis=1))


def search(router: Router, centres: FloatArray, scales_m: FloatArray, merit: Merit) -> FloatArray:
    """A pattern search round each centre for the reachable point of the most merit.

    A nearer one wins if it is about as good. Lower is nearly always better, so with `descent` it searches along the
    floor, and then straight up from there. Only where that finds no secrecy does it search at the ceiling.
    """
    if not isinstance(router, HeightRouter):
        return _level_search(router, centres, scales_m, merit)
    every, ceiling_m = np.arange(len(centres)), router.roofs.ceiling_m

    def best_of(rows: IntArray, trials: FloatArray) -> tuple[FloatArray, FloatArray]:
        table = merit(rows[:, None], trials)
        return trials[np.arange(len(rows)), table.argmax(axis=1)], table.max(axis=1, initial=-np.inf)

    def column(places: FloatArray) -> FloatArray:
        trials = np.repeat(router.lowest(places)[:, None], HoverSearch.HEIGHTS, axis=1)
        trials[..., 2] = np.geomspace(trials[:, 0, 2], ceiling_m, HoverSearch.HEIGHTS, axis=1)
        return trials

    low = _level_search(router.level, centres, scales_m, lambda rows, places: merit(rows, router.lowest(places)))
    points, merits = best_of(every, np.hstack([column(low), column(router.level.nearest(centres))]))
    if len(poor := np.flatnonzero(merits <= 0)):
        high = _level_search(
            router.level, centres[poor], scales_m[poor], lambda rows, places: merit(poor[rows], places)
        )
        points[poor] = best_of(poor, np.hstack([points[poor, None], column(high)]))[0]
    return points


def _level_search(router: Router, centres: FloatArray, scales_m: FloatArray, merit: Merit) -> FloatArray:
    every = np.arange(len(centres))

    def judged(trials: FloatArray) -> FloatArray:
        return np.where(router.reaches(trials), merit(every[:, None], trials), -np.inf)

    def refined(points: FloatArray, scales_m: FloatArray) -> FloatArray:
        for stride in HoverSearch.SHRINKING ** np.arange(1, HoverSearch.ROUNDS + 1):
            trials = points[:, None] + (stride * scales_m)[:, None, None] * _PATTERN
            points = trials[every, judged(trials).argmax(axis=1)]
        return points

    points = router.nearest(centres)
    if len(blocked := np.flatnonzero(~router.reaches(centres))):
        # The point nearest to a user who is inside a zone may face an eavesdropper.
        edge = router.edge_points(HoverSearch.EDGE_POINTS)
        table = merit(blocked[:, None], np.broadcast_to(edge, (len(blocked), *edge.shape)))
        is_better = table.max(axis=1) > merit(blocked, points[blocked])
        points[blocked[is_better]] = edge[table.argmax(axis=1)[is_better]]
    points = refined(points, scales_m)

    trials = centres[:, None] + scales_m[:, None, None] * _RINGS
    table = judged(trials)
    table = np.where(table > 0, table * (1 - HoverSearch.DISTANCE_COST) ** np.log2(4 * _RADII), table)
    best, is_better = table.argmax(axis=1), table.max(axis=1) > merit(every, points)
    if not is_better.any():
        return points
    return np.where(is_better[:, None], refined(trials[every, best], scales_m * _RADII[best]), points)
