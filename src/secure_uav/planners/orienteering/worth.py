"""What it is worth to serve each user, as whole numbers, so that a bisection on their sum ends."""

import numpy as np

from secure_uav.model.deadlines import last_slots, priorities
from secure_uav.model.geometry import BoolArray, IntArray
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Orienteering

_ENOUGH = 0.8  # of a file, since the dash is not the best flight


def worth_of(task: Task) -> IntArray:
    """In proportion to the priority, so 1 for each if they are alike.

    A deadline that may be kept adds a little: so little that all of them together only break a tie.
    """
    if not task.user_count:
        return np.zeros(0, dtype=np.intp)
    weights = priorities(task.scenario)
    unit = max(weights.min() / Orienteering.PRIORITY_STEPS, weights.sum() / Orienteering.MOST_WORTH)
    worth = np.maximum(np.round(weights / unit), 1).astype(np.intp)
    worth //= np.gcd.reduce(worth)
    bonus = worth * _may_be_on_time(task) if task.scenario.has_deadlines else 0 * worth
    worth = worth * (1 + bonus.sum()) + bonus
    return np.asarray(worth // np.gcd.reduce(worth))


def _may_be_on_time(task: Task) -> BoolArray:
    """Whether each user has a deadline by which a dash to its hover point would deliver most of its file."""
    slots = np.nan_to_num(last_slots(task.scenario) + 1, posinf=0)
    return np.asarray(slots * task.dash_rates().mean(axis=1) >= _ENOUGH * task.channel.demand)
