"""The time that is left along a plan or a flight, against what the way home needs, by the executor's default rule."""

import math
from dataclasses import dataclass

import numpy as np

from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import Reserve
from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import HomeRoutes, RouteLimits, climb_s
from secure_uav.plots.course import Course

_MOST_SAMPLES = 120
_NO_LIMIT_MPS2 = 1e3


@dataclass(frozen=True, eq=False)
class TimeBudget:
    """All times are on the flight's clock."""

    times_s: FloatArray
    trips_s: FloatArray
    """The trip home from where the UAV is at each time; NaN where no route was found."""
    reserve: Reserve
    limit_s: float
    """The lesser of the flight time, and the time until the battery is down to `battery_reserve`."""
    battery_reserve: float
    last_byte_s: float

    @property
    def needed_s(self) -> FloatArray:
        """Each trip with the reserve."""
        return np.array([self.reserve.added_to(trip_s) for trip_s in self.trips_s])

    @property
    def tightest(self) -> int:
        """The index of the moment, up to the last byte, with the least time to spare."""
        return int(np.nan_to_num(self.spare_s, nan=np.inf)[self.times_s <= self.last_byte_s].argmin())

    @property
    def spare_s(self) -> FloatArray:
        """At each time, how much later the UAV could turn home from there."""
        return self.limit_s - self.times_s - self.needed_s


def time_budget(scenario: Scenario, course: Course) -> TimeBudget:
    """The trips go round the zones that are known at the start, and against the simulated wind, if there is one."""
    uav, world, settings = scenario.uav, scenario.simulation, ExecutorSettings()
    busy = np.flatnonzero([bool(user) for user in course.path_users])
    first = min(int(np.searchsorted(course.times_s, 0)), len(course.times_s) - 1)
    last_byte = int(busy.max(initial=first))
    rows = np.union1d(np.linspace(first, len(course.times_s) - 1, _MOST_SAMPLES).astype(int), [last_byte])
    points, steps_s = course.path[:, :2], np.maximum(np.diff(course.times_s, append=np.inf), 1e-9)
    velocities = np.diff(points, axis=0, append=points[-1:]) / steps_s[:, None]

    clearances = Clearances(uav.uncertainty_m + settings.max_tracking_error_m, uav.uncertainty_m)
    routes = HomeRoutes(scenario.with_towers().airspace, clearances, uav.end_point, np.array(uav.start, dtype=float))
    acceleration_mps2 = settings.acceleration_share * (uav.max_acceleration_mps2 or _NO_LIMIT_MPS2)
    airspeed_mps = min(world.max_airspeed_mps or math.inf, uav.max_speed_mps if any(world.wind_mps) else math.inf)
    limits = RouteLimits(settings.speed_share * uav.max_speed_mps, acceleration_mps2, world.wind_mps, airspeed_mps)
    trips_s = np.array([routes.trip_s(points[row], velocities[row], limits) for row in rows], dtype=float)
    if uav.descent and uav.end_point:
        trips_s += [climb_s(round(uav.altitude_m - course.path[row, 2]), uav.descent.climb_mps) for row in rows]
    return TimeBudget(
        course.times_s[rows],
        trips_s,
        Reserve(settings.home_reserve_s, settings.home_reserve_share),
        min(uav.max_flight_time_s, (world.battery_s or math.inf) * (1 - settings.battery_reserve)),
        settings.battery_reserve,
        float(course.times_s[last_byte]),
    )
