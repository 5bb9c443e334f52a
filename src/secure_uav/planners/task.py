"""What every method is given."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.model.airspace import Polygon
from secure_uav.model.channel import Channel
from secure_uav.model.geometry import FloatArray, Point, as_points
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.planners.motion import safe_braking
from secure_uav.planners.moving.outlook import Outlook, horizon
from secure_uav.planners.routes import RegionRouter, Router, free_space
from secure_uav.planners.spots import best_spots

LEAST_RATE = 1e-6  # bit/s/Hz; less counts as no secrecy
MOST_AREA_SIDES = 64  # the optimiser replaces a polygon with more by a simpler one that covers the area
_MOST_AIRSPACE_CORNERS, _MOST_SIDES_TOGETHER = 60_000, 1000


@dataclass(frozen=True)
class Deadline:
    """The moment by which a method must return its best plan so far."""

    at: float = math.inf

    def passed(self) -> bool:
        """Whether the time is up."""
        return time.monotonic() >= self.at

    def part(self, share: float) -> "Deadline":
        """An earlier deadline, after this share of the time that is left."""
        now = time.monotonic()
        return Deadline(now + share * (self.at - now))


class TooLongError(PlanningError):
    """The plan would have more slots than can be built."""

    def __init__(self, slots: float) -> None:
        super().__init__(f"the plan would need about {slots:.3g} slots")
        self.slots = slots


@dataclass(frozen=True, eq=False)
class Task:
    """A scenario and what is known of it. A method serves its users whatever the flight time."""

    scenario: Scenario
    router: Router
    braking: FloatArray
    """From the start to a standstill, within the airspace."""
    spots: FloatArray
    """For each user, the best reachable place to hover."""
    peak_rates: FloatArray
    """The secrecy rate there, in bit/s/Hz."""
    previous: Plan | None
    deadline: Deadline
    outlook: Outlook | None = None
    """If anyone moves. `spots` are then those of the first chance, and `peak_rates` the best of any time."""
    end_velocity_mps: Point = (0.0, 0.0)
    """At which the UAV flies on, if this is a piece of a longer flight."""

    @cached_property
    def channel(self) -> Channel:
        """The scenario's channel."""
        return Channel(self.scenario)

    @cached_property
    def least_slots(self) -> FloatArray:
        """For each user, the fewest slots that can deliver its file; infinite if it gets away first."""
        slots = np.ceil(self.channel.demand / np.maximum(self.peak_rates, LEAST_RATE))
        if self.outlook:
            return np.where(self.outlook.totals[:, -1] < self.channel.demand, np.inf, slots)
        return np.asarray(slots)

    def distances(self, spots: FloatArray) -> FloatArray:
        """Route lengths between these spots, the first standstill and the end. A free end is near everything."""
        end = self.scenario.uav.end_point
        table = self.router.distances(np.vstack([spots, self.braking[-1], end or self.braking[-1]]))
        if end is None:
            table[-1] = table[:, -1] = 0
        return table

    def only(self, users: Sequence[int]) -> "Task":
        """The same task for these users alone."""
        if (rows := list(users)) == list(range(len(self.spots))):
            return self
        scenario = replace(self.scenario, users=tuple(self.scenario.users[k] for k in rows))
        outlook = self.outlook.only(rows) if self.outlook and rows else None
        return replace(
            self, scenario=scenario, spots=self.spots[rows], peak_rates=self.peak_rates[rows], outlook=outlook
        )

    def refuse(self, method: str, *fields: str) -> None:
        """Raise InputError if the scenario uses one of these keys, which the method cannot honour."""
        scenario, areas = self.scenario, self.scenario.eavesdropper_areas
        is_used = {
            "no_fly_zones": bool(scenario.airspace.no_fly_zones),
            "geofence": scenario.airspace.geofence is not None,
            "inside": any(area.inside for area in areas),
            "outside": any(area.outside for area in areas),
            "velocity_mps": scenario.is_moving,
            "collusion": scenario.collusion and len(scenario.listeners) > 1,
        }
        if used := [field for field in fields if is_used[field]]:
            raise InputError(f"{method} cannot honour {' or '.join(used)}; use the method fast or hover")


def check_size(scenario: Scenario) -> None:
    """Refuse what would take minutes, or gigabytes."""
    if (corners := sum(shape.corner_count for shape, _ in scenario.airspace.shapes)) > _MOST_AIRSPACE_CORNERS:
        raise InputError(
            f"the no-fly zones and the geofence have {corners} corners together, and planning takes at most "
            f"{_MOST_AIRSPACE_CORNERS}; leave out far zones, or simplify them"
        )
    polygons = [area.shape for area in scenario.eavesdropper_areas if isinstance(area.shape, Polygon)]
    if (sides := sum(min(polygon.corner_count, MOST_AREA_SIDES) for polygon in polygons)) > _MOST_SIDES_TOGETHER:
        raise InputError(
            f"the eavesdroppers' areas have {sides} sides together, and planning takes at most "
            f"{_MOST_SIDES_TOGETHER}; merge neighbouring areas, or give them as circles"
        )


def check_ends(scenario: Scenario) -> None:
    """Refuse a start or an end where the UAV may not be."""
    for field, point in (("start", scenario.uav.start), ("end", scenario.uav.end_point)):
        if point is not None:
            for where in scenario.airspace.violations(as_points(point)):
                raise InputError(f"uav.{field} is {list(point)}, {where}; move it to where the UAV may fly")


def survey(scenario: Scenario, previous: Plan | None = None, deadline: Deadline | None = None) -> Task:
    """Work out the routes and spots. Users with no secrecy are still in the result."""
    channel, uav = Channel(scenario), scenario.uav
    braking = safe_braking(scenario)
    router = Router()
    if not scenario.airspace.is_open:
        end = as_points(uav.end_point or uav.start)
        around = np.vstack([braking, end, whereabouts(scenario, channel)])
        router = RegionRouter(free_space(scenario.airspace, around, 3 * uav.altitude_m), braking[-1])
        if uav.end_point and not scenario.airspace.admits(np.vstack([router.nearest(end), end])):
            raise InputError("uav.end cannot be reached: no-fly zones or the geofence cut it off from the start")
    if not (scenario.is_moving and scenario.users):
        return Task(scenario, router, braking, *best_spots(channel, router), previous, deadline or Deadline())
    outlook = Outlook.of(scenario, channel, router)
    spots, rates = outlook.first_spots(channel.demand), outlook.rates.max(axis=1)
    return Task(scenario, router, braking, spots, rates, previous, deadline or Deadline(), outlook)


def whereabouts(scenario: Scenario, channel: Channel) -> FloatArray:
    """Where the users are at first, and at last."""
    return np.vstack([channel.user_centres(np.arange(len(channel.demand)), time) for time in (0, horizon(scenario))])
