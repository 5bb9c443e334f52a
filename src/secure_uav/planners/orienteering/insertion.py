"""Ranks users who move, by when each can be met and finished."""

import numpy as np

from secure_uav.planners.hover_tracks import HoverTracks
from secure_uav.planners.ordering.itineraries import itineraries
from secure_uav.planners.task import Task


def by_cheapest_insertion(task: Task, tracks: HoverTracks, users: list[int]) -> list[int]:
    """The users in the order in which they join an itinerary, each at the least cost in time."""
    order: tuple[int, ...] = ()
    joined: list[int] = []
    while left := [user for user in users if user not in order]:
        trials = [(*order[:place], user, *order[place:]) for user in left for place in range(len(order) + 1)]
        best = int(itineraries(task, tracks, np.array(trials)).costs.argmin())
        joined.append(left[best // (len(order) + 1)])
        order = trials[best]
    return joined
