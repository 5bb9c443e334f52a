"""Ranks users who move, by when each can be met and finished."""

import numpy as np

from secure_uav.model.geometry import IntArray
from secure_uav.planners.hover_tracks import HoverTracks
from secure_uav.planners.ordering.itineraries import itineraries
from secure_uav.planners.task import Task


def by_cheapest_insertion(task: Task, tracks: HoverTracks, users: list[int], worth: IntArray) -> list[int]:
    """The users in the order in which they join an itinerary, each at the least cost in time for its worth."""
    order: tuple[int, ...] = ()
    joined: list[int] = []
    slots = 0.0
    while left := [user for user in users if user not in order]:
        trials = [(*order[:place], user, *order[place:]) for user in left for place in range(len(order) + 1)]
        costs = itineraries(task, tracks, np.array(trials)).costs
        best = int(((costs - slots) / np.repeat(worth[left], len(order) + 1)).argmin())
        joined.append(left[best // (len(order) + 1)])
        order, slots = trials[best], costs[best]
    return joined
