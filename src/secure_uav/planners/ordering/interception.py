"""Hovering among parties that move: wait ahead of each user, and hop on as often as it takes."""

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray, lengths
from secure_uav.model.plan import SILENT
from secure_uav.navigation.motion import along, least_slots
from secure_uav.planners.hover_tracks import HoverTracks, horizon
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import Task, TooLongError
from secure_uav.planners.tuning import Moving

_WAITS = np.geomspace(1 / 300, 1, 24)  # as shares of the longest that is tried


def intercept(task: Task, tracks: HoverTracks, order: Order) -> tuple[FloatArray, IntArray]:
    """The waypoints, and each slot's user. Raises TooLongError if someone gets away."""
    scenario, channel, path = task.scenario, task.channel, task.braking
    owners = np.zeros(0, dtype=np.intp)

    def flown_to(point: FloatArray, wait: int) -> FloatArray:
        leg = along(scenario, task.router.route(path[-1], point))
        return np.vstack([path, path[-1], leg, np.tile(leg[-1] if len(leg) else path[-1], (wait, 1))])

    for user in order:
        left = channel.demand[user] * (1 + 1e-9)
        while left > 0:
            if len(owners) == len(path):
                if len(path) > scenario.max_slots or (stop := _next_stop(task, tracks, user, path, left)) is None:
                    raise TooLongError(horizon(scenario))
                path = flown_to(*stop)
            slots = np.arange(len(owners), len(path))
            totals = np.cumsum(np.maximum(channel.secrecy(user, path[slots], slots), 0) * (1 - 1e-6))
            taken = min(int(np.searchsorted(totals, left)) + 1, len(slots))
            owners, left = np.r_[owners, [user] * taken], left - totals[taken - 1]
        while len(path) > max(len(owners), len(task.braking)) and (path[-1] == path[-2]).all():
            path = path[:-1]
    if (end := scenario.uav.end_position) is not None and (path[-1] != end).any():
        path = flown_to(end, 0)
    return path, np.r_[owners, [SILENT] * (len(path) - len(owners))].astype(np.intp)


def _next_stop(
    task: Task, tracks: HoverTracks, user: int, path: FloatArray, left: float
) -> tuple[FloatArray, int] | None:
    """The stop, and the slots to wait there, that deliver most for the time that they take."""
    step_m, track = task.scenario.max_step_m, tracks.points[user]
    between = task.router.nearest(np.vstack([track[:-1] + share * np.diff(track, axis=0) for share in (1 / 3, 2 / 3)]))
    points = np.vstack([path[-1], track, between])
    gaps_m, change_m = lengths(points - path[-1]), min(task.scenario.max_step_change_m, step_m)
    travel = (
        1
        + least_slots(task.scenario, points - path[-1])
        + np.minimum(step_m / change_m, 2 * np.sqrt(gaps_m / change_m))
    )
    waits = np.unique(np.ceil(_WAITS * min(60 + 10 * left / task.peak_rates[user], horizon(task.scenario))))
    spans = np.diff(waits, prepend=0)
    times = len(path) + travel[:, None] + waits - spans / 2
    rates = task.channel.secrecy(user, np.repeat(points[:, None], len(waits), axis=1), times)
    totals = np.cumsum(np.maximum(rates, 0) * spans, axis=1)
    worth = np.where(totals >= 1.02 * left, Moving.FINISHING_BONUS * left, np.minimum(totals, left)) / (
        travel[:, None] + waits
    )
    point, wait = np.unravel_index(worth.argmax(), worth.shape)
    return (points[point], int(waits[wait])) if worth.max() > 0 else None
