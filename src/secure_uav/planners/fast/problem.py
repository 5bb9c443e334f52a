"""A task in the optimiser's units.

Points are complex numbers, which halves the number of array operations. The unit of length is the longest step
of one slot. Rates are fractions of each user's peak rate, so a demand is a number of slots of perfect hovering.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.model.geometry import ComplexArray, FloatArray, as_points, lengths
from secure_uav.model.link_budget import NATS_PER_BIT, NEAREST_M
from secure_uav.planners.fast.contacts import Obstacles
from secure_uav.planners.fast.listeners import Listeners
from secure_uav.planners.spots import best_spots, reaches_m
from secure_uav.planners.task import Deadline, Task, whereabouts

_LEAST_DEMAND = 0.5


def to_complex(points: ArrayLike, unit_m: float) -> ComplexArray:
    """Points in metres as complex numbers in this unit."""
    return np.asarray(as_points(points) @ np.array([1, 1j]) / unit_m)


@dataclass(frozen=True, eq=False)
class Problem:
    """The numbers of a task that the optimiser reads."""

    unit_m: float
    altitude: float
    users: ComplexArray
    user_steps: ComplexArray
    top_step: float
    """The farthest that anyone moves in a slot."""
    user_radii: FloatArray
    user_snrs: FloatArray
    user_vertical_sq: FloatArray
    reaches: Callable[[], FloatArray]
    """How far from its best spot each user has secrecy, roughly. A replan seldom asks."""
    rate_scales: FloatArray
    """Turns nats into fractions of each user's peak rate."""
    demand: FloatArray
    listeners: Listeners
    max_change: float | None
    """The most that one step may differ from the next."""
    start_step: complex
    end_step: complex
    """The step after the last waypoint. It is zero, unless this is a piece of a longer flight."""
    start: complex
    end: complex | None
    obstacles: Obstacles | None
    deadline: Deadline

    @classmethod
    def of(cls, task: Task) -> "Problem":
        """Scale a task."""
        scenario, channel, uav = task.scenario, task.channel, task.scenario.uav
        unit, users = scenario.max_step_m, channel.users
        vertical_m = np.maximum(np.abs(uav.altitude_m - users.heights), NEAREST_M)
        obstacles = None
        if not scenario.airspace.is_open:
            around = np.vstack([task.braking, task.spots, uav.end_point or uav.start])
            if task.outlook:
                around = np.vstack([around, whereabouts(scenario, channel)])
            obstacles = Obstacles(scenario.airspace, around, 4 * uav.altitude_m, unit)

        @cache
        def reaches() -> FloatArray:
            return reaches_m(channel, best_spots(channel, task.router)[0] if task.outlook else task.spots) / unit

        return cls(
            unit_m=unit,
            altitude=uav.altitude_m / unit,
            users=to_complex(users.centres, unit),
            user_steps=to_complex(channel.user_steps, unit),
            top_step=float(lengths(np.vstack([channel.user_steps, channel.eavesdropper_steps])).max(initial=0)) / unit,
            user_radii=(users.radii + channel.blur_m) / unit,
            user_snrs=channel.link.user_snr_at_1m * users.gains / unit**2,
            user_vertical_sq=(vertical_m / unit) ** 2,
            reaches=reaches,
            rate_scales=channel.link.kept_share / (NATS_PER_BIT * task.peak_rates),
            demand=channel.demand / task.peak_rates,
            listeners=Listeners(channel, unit),
            max_change=scenario.max_step_change_m / unit if uav.max_acceleration_mps2 else None,
            start_step=complex(*uav.start_velocity_mps) * scenario.slot_s / unit,
            end_step=complex(*task.end_velocity_mps) * scenario.slot_s / unit,
            start=complex(*uav.start) / unit,
            end=None if uav.end_point is None else complex(*uav.end_point) / unit,
            obstacles=obstacles,
            deadline=task.deadline,
        )

    def only(self, users: Sequence[int]) -> "Problem":
        """For these users alone."""
        rows = list(users)
        names = ("users", "user_steps", "user_radii", "user_snrs", "user_vertical_sq", "rate_scales", "demand")
        return replace(
            self, reaches=lambda: self.reaches()[rows], **{name: getattr(self, name)[rows] for name in names}
        )

    def hurried(self, share: float) -> "Problem":
        """The same problem for a stage that may use this share of the time that is left."""
        return replace(self, deadline=self.deadline.part(share))

    def padded(self) -> "Problem":
        """For fractional flights. They would serve a tiny file at the very edge of secrecy, where gradients vanish."""
        return replace(self, demand=np.maximum(self.demand, _LEAST_DEMAND))

    def to_metres(self, path: ComplexArray) -> FloatArray:
        """Waypoints from a path."""
        return np.column_stack([path.real, path.imag]) * self.unit_m
