"""What it is worth to serve each user, as whole numbers, so that a bisection on their sum ends."""

import numpy as np

from secure_uav.model.deadlines import priorities
from secure_uav.model.geometry import IntArray
from secure_uav.planners.task import Task
from secure_uav.planners.tuning import Orienteering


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
    bonus = worth * task.may_be_on_time() if task.scenario.has_deadlines else 0 * worth
    worth = worth * (1 + bonus.sum()) + bonus
    return np.asarray(worth // np.gcd.reduce(worth))
