"""The panels with who is served when, and with how much of each file has arrived."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from secure_uav import palette
from secure_uav.plots.canvas import label
from secure_uav.plots.course import Course


def draw_schedule(axes: Axes, course: Course, most_names: int) -> None:
    """A row for each user, with its deadline. More than `most_names` have no names, and are in the order of service."""
    users, edges_s = course.scenario.users, course.edges_s
    colours = palette.user_colours(user.id for user in users)
    is_named = len(users) <= most_names
    order = colours if is_named else dict.fromkeys([*(name for name in course.served if name in colours), *colours])
    rows = {name: row for row, name in enumerate(order)}
    for name, run in itertools.groupby(range(len(course.served)), course.served.__getitem__):
        if name in rows:
            steps = list(run)
            span = (edges_s[steps[0]], edges_s[steps[-1] + 1] - edges_s[steps[0]])
            axes.broken_barh([span], (rows[name] - 0.4, 0.8), color=colours[name], linewidth=0.3 if is_named else 1)
    if due := [(user.deadline_s, rows[user.id]) for user in users if user.deadline_s]:
        size = 6 if is_named else 3
        axes.plot(*np.array(due).T, "D", color="black", markerfacecolor="white", markersize=size, label="deadline")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, borderaxespad=0)
    if is_named:
        axes.set_yticks(range(len(rows)), [label(name) for name in order if name], fontsize=8)
    axes.set(ylabel="user served" if is_named else "users, in turn", ylim=(max(len(rows), 1) - 0.4, -0.6))


def draw_delivery(axes: Axes, course: Course) -> None:
    """Each user's share of its file."""
    colours = palette.user_colours(user.id for user in course.scenario.users)
    for user in course.scenario.users:
        shares = np.minimum(100 * course.delivered[user.id] / user.size_bytes, 100)
        axes.plot(course.edges_s, shares, color=colours[user.id])
    axes.set(ylabel="delivered (%)", ylim=(-3, 103))
    axes.grid(alpha=0.2)
