"""A task in the optimiser's units.

The unit of length is the longest step of one slot, and the unit of time is a slot. Each user's rate is a share of its
peak rate, so its demand is the number of slots that it would take at its hover point.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from secure_uav.model.geometry import FloatArray, lengths
from secure_uav.planners import tuning
from secure_uav.planners.budget import Budget
from secure_uav.planners.task import Task, user_extent
from secure_uav.planners.trajectory.obstacles import Obstacles
from secure_uav.planners.trajectory.rate_model import RateModel
from secure_uav.planners.trajectory.tables import RATE_ERROR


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
    max_change: float | None
    """The acceleration limit: the most that one step may differ from the next."""
    start: FloatArray
    start_step: FloatArray
    """The step before the first waypoint."""
    end: FloatArray | None
    end_step: FloatArray
    """The step after the last waypoint. It is zero, unless this is a segment of a longer flight."""
    obstacles: Obstacles | None
    budget: Budget

    @classmethod
    def of(cls, task: Task, peak_rates: FloatArray) -> "Problem":
        """Scale a task, with these rates in bit/s/Hz as the users' units."""
        scenario, channel, uav = task.scenario, task.channel, task.scenario.uav
        unit_m, obstacles = scenario.max_step_m, None
        if not scenario.airspace.is_open:
            around = np.vstack([task.braking, task.hover_points, uav.end_point or uav.start])
            if task.tracks:
                around = np.vstack([around, user_extent(scenario, channel)])
            obstacles = Obstacles(scenario.airspace, around, uav.altitude_m, unit_m)
        party_steps = np.vstack([channel.user_steps, channel.eavesdropper_steps])
        return cls(
            unit_m=unit_m,
            altitude=uav.altitude_m / unit_m,
            rates=RateModel.of(channel, unit_m, peak_rates),
            demand=channel.demand / peak_rates * (1 + RATE_ERROR),
            fastest_party_step=float(lengths(party_steps).max(initial=0)) / unit_m,
            max_change=scenario.max_step_change_m / unit_m if uav.max_acceleration_mps2 else None,
            start=np.array(uav.start) / unit_m,
            start_step=np.array(uav.start_velocity_mps) * scenario.slot_s / unit_m,
            end=None if uav.end_point is None else np.array(uav.end_point) / unit_m,
            end_step=np.array(task.end_velocity_mps) * scenario.slot_s / unit_m,
            obstacles=obstacles,
            budget=task.budget,
        )

    @property
    def user_count(self) -> int:
        """How many users it has."""
        return len(self.demand)

    def only(self, users: Sequence[int]) -> "Problem":
        """The problem for these users alone."""
        return replace(self, rates=self.rates.only(users), demand=self.demand[list(users)])

    def within(self, share: float) -> "Problem":
        """The same problem for a stage that may use this share of the time that is left."""
        return replace(self, budget=self.budget.part(share))

    def padded(self) -> "Problem":
        """The problem for a relaxation, with tiny files enlarged.

        A relaxation would serve a tiny file at the very edge of secrecy, where the rate's gradient vanishes.
        """
        return replace(self, demand=np.maximum(self.demand, tuning.Trajectory.LEAST_DEMAND))
