"""A task in the optimiser's units.

The unit of length is the longest step of one slot, and the unit of time is a slot. Each user's rate is a share of its
peak rate, so its demand is the number of slots that it would take at its hover point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import BoolArray, FloatArray, lengths
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.roofs import Roofs
from secure_uav.planners import tuning
from secure_uav.planners.budget import Budget
from secure_uav.planners.task import Task, user_extent
from secure_uav.planners.trajectory.heights import HeightLimits
from secure_uav.planners.trajectory.obstacles import Contacts, Obstacles
from secure_uav.planners.trajectory.rate_model import RateModel
from secure_uav.planners.trajectory.tables import RATE_ERROR
from secure_uav.planners.trajectory.variables import Trajectory


class Limit(NamedTuple):
    """A bound of 1 on the length of each step, or of each change of step, with its coordinates weighted."""

    is_on_change: bool
    forward: FloatArray
    backward: FloatArray
    """The weights of the coordinates that are negative. A descent has another limit than a climb."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The data of the trajectory problem. `newton/iterate.py` states the problem itself."""

    unit_m: float
    altitude: float
    """The scale on which rates change along the path."""
    rates: RateModel
    demand: FloatArray
    fastest_party_step: float
    """The farthest that any user or eavesdropper moves in a slot."""
    limits: tuple[Limit, ...]
    """The first is the horizontal speed's."""
    start: FloatArray
    start_step: FloatArray
    """The step before the first waypoint."""
    end: FloatArray | None
    end_step: FloatArray
    """The step after the last waypoint. It is zero, unless this is a segment of a longer flight."""
    obstacles: Obstacles | None
    heights: HeightLimits | None
    budget: Budget
    last_slots: FloatArray | None = None
    """For each user, the last slot that is in time. It binds whole slots; a relaxation has `Phases` in its place."""

    @classmethod
    def of(cls, task: Task, peak_rates: FloatArray) -> "Problem":
        """Scale a task, with these rates in bit/s/Hz as the users' units."""
        scenario, channel, uav = task.scenario, task.channel, task.scenario.uav
        unit_m, obstacles = scenario.max_step_m, None
        if not scenario.airspace.is_open:
            around = np.vstack([task.braking[:, :2], task.hover_points[:, :2], uav.end_point or uav.start])
            if task.tracks:
                around = np.vstack([around, user_extent(scenario, channel)])
            obstacles = Obstacles(scenario.airspace, around, uav.altitude_m, unit_m)
        party_steps = np.vstack([channel.user_steps, channel.eavesdropper_steps])
        return cls(
            unit_m=unit_m,
            altitude=channel.scale_m / unit_m,
            rates=RateModel.of(channel, unit_m, peak_rates),
            demand=channel.demand / peak_rates * (1 + RATE_ERROR),
            fastest_party_step=float(lengths(party_steps).max(initial=0)) / unit_m,
            limits=tuple(_limits(scenario)),
            start=uav.start_position / unit_m,
            start_step=uav.start_velocity * scenario.slot_s / unit_m,
            end=None if uav.end_position is None else uav.end_position / unit_m,
            end_step=np.array([*task.end_velocity_mps, 0.0][: len(uav.start_velocity)]) * scenario.slot_s / unit_m,
            obstacles=obstacles,
            heights=HeightLimits(Roofs(scenario), unit_m) if uav.descent else None,
            budget=task.budget,
        )

    @property
    def user_count(self) -> int:
        """How many users it has."""
        return len(self.demand)

    @property
    def has_contacts(self) -> bool:
        """Whether anything bounds the space."""
        return bool(self.obstacles or self.heights)

    def contacts(self, path: FloatArray) -> Contacts:
        """The rows for the zones, and then those for the heights."""
        is_fixed = self.end is not None
        found = [self.obstacles.contacts(path[:, :2], end_is_fixed=is_fixed)] if self.obstacles else []
        if self.heights:
            found = [level._replace(normals=np.dstack([level.normals, 0 * level.gaps])) for level in found]
            found.append(self.heights.contacts(path, end_is_fixed=is_fixed))
        return found[0] if len(found) == 1 else Contacts(*map(np.concatenate, zip(*found, strict=True)))

    def without_acceleration_limits(self) -> "Problem":
        """The problem with its limits on speed alone."""
        return replace(self, limits=tuple(limit for limit in self.limits if not limit.is_on_change))

    def only(self, users: Sequence[int]) -> "Problem":
        """The problem for these users alone."""
        lasts = None if self.last_slots is None else self.last_slots[list(users)]
        return replace(self, rates=self.rates.only(users), demand=self.demand[list(users)], last_slots=lasts)

    def in_time(self, start: Trajectory) -> BoolArray | None:
        """Which entries of `start.users` are before their user's deadline; None if there are no deadlines."""
        if start.phases:
            return start.phases.of_waypoints <= start.phases.last_of_users[start.users]
        return None if self.last_slots is None else start.slot_times <= self.last_slots[start.users]

    def within(self, share: float) -> "Problem":
        """The same problem for a stage that may use this share of the time that is left."""
        return replace(self, budget=self.budget.part(share))

    def padded(self, rates: FloatArray | float = 1.0) -> "Problem":
        """The problem for a relaxation, with tiny files enlarged to a good part of a slot at these rates.

        A relaxation would serve a tiny file at the very edge of secrecy, where the rate's gradient vanishes.
        """
        return replace(self, demand=np.maximum(self.demand, tuning.Trajectory.LEAST_DEMAND * rates))


def _limits(scenario: Scenario) -> Iterator[Limit]:
    unit_m, across = scenario.max_step_m, np.array([1.0, 1.0, 0.0][: 3 if scenario.uav.descent else 2])
    yield Limit(False, across, across)
    if scenario.uav.max_acceleration_mps2:
        yield Limit(True, *[across * unit_m / scenario.max_step_change_m] * 2)
    if scenario.uav.descent:
        climb, descent, change = ((1 - across) * unit_m / most_m for most_m in scenario.max_rise)
        yield Limit(False, climb, descent)
        yield Limit(True, change, change)
