"""Chooses between the two kinds of `Tours`."""

from secure_uav.planners.ordering.moving import MovingTours
from secure_uav.planners.ordering.still import StillTours
from secure_uav.planners.ordering.tours import Tours
from secure_uav.planners.task import Task


def tours_of(task: Task) -> Tours:
    """The tours that suit this task."""
    return MovingTours(task, task.tracks) if task.tracks else StillTours(task)
