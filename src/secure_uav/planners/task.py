"""The task: a scenario with the hover points, routes and budget that every method needs."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from secure_uav.errors import InputError, PlanningError
from secure_uav.model.airspace import Polygon
from secure_uav.model.deadlines import last_slots, late_priority
from secure_uav.model.geometry import AT_REST, BoolArray, FloatArray, Vector, as_points
from secure_uav.model.link.channel import Channel
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.motion import braking, least_slots, safe_braking
from secure_uav.navigation.roofs import with_heights
from secure_uav.navigation.router import RegionRouter, Router, free_space
from secure_uav.planners.budget import Budget
from secure_uav.planners.hover_points import best_hover_points, reaches_m
from secure_uav.planners.hover_tracks import HoverTracks, horizon
from secure_uav.planners.tuning import Deadlines, Solve

LEAST_RATE = 1e-6  # bit/s/Hz; less counts as no secrecy
MOST_AREA_SIDES = 64  # the optimiser replaces a polygon with more by a simpler one that covers the area
_MOST_AIRSPACE_CORNERS, _MOST_SIDES_TOGETHER = 60_000, 1000
_DASH_SAMPLES = 32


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
    """The waypoints from the start to a standstill, within the airspace."""
    hover_points: FloatArray
    """For each user, the best reachable place to hover."""
    peak_rates: FloatArray
    """The secrecy rate there, in bit/s/Hz."""
    previous: Plan | None
    budget: Budget
    tracks: HoverTracks | None = None
    """If anyone moves. `hover_points` are then where each user could first be finished, and `peak_rates` its best."""
    end_velocity_mps: Vector = AT_REST
    """The velocity after the last slot. It is zero, unless this is a segment of a longer flight."""

    @property
    def user_count(self) -> int:
        """How many users it has."""
        return len(self.hover_points)

    @cached_property
    def channel(self) -> Channel:
        """The scenario's channel."""
        return Channel(self.scenario)

    @cached_property
    def least_slots(self) -> FloatArray:
        """For each user, the fewest slots that can deliver its file; infinite if it gets away first."""
        slots = np.ceil(self.channel.demand / np.maximum(self.peak_rates, LEAST_RATE))
        if self.tracks:
            return np.where(self.tracks.totals[:, -1] < self.channel.demand, np.inf, slots)
        return np.asarray(slots)

    @cached_property
    def reaches_m(self) -> FloatArray:
        """For each user, roughly how far from its hover point it still has a useful rate; infinite if that is far."""
        return reaches_m(
            self.channel, best_hover_points(self.channel, self.router)[0] if self.tracks else self.hover_points
        )

    def distances(self, points: FloatArray) -> FloatArray:
        """Route lengths between these points, the first standstill and the end. A free end is near everything."""
        end = self.scenario.uav.end_position
        table = self.router.distances(np.vstack([points, self.braking[-1], self.braking[-1] if end is None else end]))
        if end is None:
            table[-1] = table[:, -1] = 0
        return table

    def only(self, users: Sequence[int]) -> "Task":
        """The same task for these users alone."""
        if (rows := list(users)) == list(range(self.user_count)):
            return self
        scenario = replace(self.scenario, users=tuple(self.scenario.users[k] for k in rows))
        tracks = self.tracks.only(rows) if self.tracks and rows else None
        return replace(
            self,
            scenario=scenario,
            hover_points=self.hover_points[rows],
            peak_rates=self.peak_rates[rows],
            tracks=tracks,
        )

    def without_deadlines(self) -> "Task":
        """The same task, if everyone could wait."""
        return replace(self, scenario=self.scenario.without_deadlines()) if self.scenario.has_deadlines else self

    def alone(self, user: int) -> "Task":
        """The task of finishing this user as soon as possible, wherever the UAV then is."""
        part = self.only([user]).without_deadlines()
        scenario = replace(part.scenario, uav=part.scenario.uav.ending_at(None))
        return replace(part, scenario=scenario, previous=None, end_velocity_mps=AT_REST)

    def may_be_on_time(self) -> BoolArray:
        """Whether each user has a deadline by which a dash to its hover point would deliver most of its file."""
        slots = np.nan_to_num(last_slots(self.scenario) + 1, posinf=0)
        return np.asarray(slots * self.dash_rates().mean(axis=1) >= Deadlines.DASH_SHARE * self.channel.demand)

    def stays_late(self, previous: Plan) -> BoolArray:
        """For each user, whether an earlier plan lists it as late, and its deadline is still out of reach."""
        is_listed = np.array([user.id in previous.late for user in self.scenario.users], dtype=bool)
        return np.asarray(is_listed & ~self.may_be_on_time())

    def dash_rates(self) -> FloatArray:
        """Each user's rate (row) at even times up to its deadline, if the UAV made straight for its hover point."""
        slots, start = np.nan_to_num(last_slots(self.scenario) + 1, posinf=0), self.braking[0]
        times, ways = np.outer(slots, (np.arange(_DASH_SAMPLES) + 0.5) / _DASH_SAMPLES), self.hover_points - start
        shares = np.minimum(times / np.maximum(least_slots(self.scenario, ways), 1e-9)[:, None], 1)
        points = start + shares[..., None] * ways[:, None]
        return np.maximum(self.channel.secrecy(np.arange(self.user_count)[:, None], points, times), 0)

    def cost(self, plan: Plan) -> tuple[bool, float, int]:
        """Of two plans for all its users, the better has the less: it fits, has less priority late, or is shorter."""
        return plan.slots > self.scenario.max_slots, late_priority(self.scenario, plan), plan.slots

    def within_flight_time(self) -> "Task":
        """The task with no look beyond the flight time. It is for explaining, and not for planning."""
        if self.tracks is None:
            return self
        tracks = self.tracks.until(self.scenario.max_slots)
        return replace(self, tracks=tracks, peak_rates=tracks.rates.max(axis=1))

    def refuse(self, method: str, *fields: str) -> None:
        """Raise InputError if the scenario uses one of these keys, which the method cannot honour."""
        scenario, areas = self.scenario, self.scenario.eavesdropper_areas
        is_used = {
            "no_fly_zones": bool(scenario.airspace.no_fly_zones),
            "geofence": scenario.airspace.geofence is not None,
            "inside": any(area.inside for area in areas),
            "outside": any(area.outside for area in areas),
            "velocity_mps": scenario.is_moving,
            "modem": scenario.radio.modem is not None,
            "antenna": scenario.radio.antenna is not None,
            "path_loss_exponent": scenario.radio.path_loss_exponent != 2,
            "descent": scenario.uav.descent is not None,
            "buildings": bool(scenario.buildings),
            "collusion": scenario.collusion and len(scenario.listeners) > 1,
        }
        if used := [field for field in fields if is_used[field]]:
            raise InputError(f"{method} cannot honour {' or '.join(used)}; use the method fast or hover")


Method = Callable[[Task], Plan]
"""A planning method. It serves all of the task's users, whatever the flight time, or raises TooLongError."""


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


def without_far_zones(scenario: Scenario) -> Scenario:
    """The scenario with only the zones that a plan could come near, directly or on its way round another."""
    uav, zones = scenario.uav, scenario.airspace.no_fly_zones
    if not zones:
        return scenario
    braking_m = math.hypot(*uav.start_velocity_mps) ** 2 / (uav.max_acceleration_mps2 or math.inf)
    room_m = Solve.ROOM_ALTITUDES * max([uav.altitude_m, *(user.height_m for user in scenario.users)]) + braking_m
    points = np.vstack([uav.start, uav.end_point or uav.start, user_extent(scenario, Channel(scenario))])
    boxes = np.array([zone.outline(covering=True).bounds for zone in zones]).reshape(-1, 2, 2)
    is_near = np.zeros(len(zones), dtype=bool)
    while True:
        known = np.vstack([points, *boxes[is_near]])
        low, high = known.min(axis=0) - room_m, known.max(axis=0) + room_m
        if (found := ((boxes[:, 0] < high) & (boxes[:, 1] > low)).all(axis=1)).sum() == is_near.sum():
            break
        is_near = found
    return replace(
        scenario, airspace=replace(scenario.airspace, no_fly_zones=tuple(itertools.compress(zones, is_near)))
    )


def within_tilt(scenario: Scenario) -> Scenario:
    """The scenario with no more acceleration than its antenna's tilt allows, unless the UAV needs it to stop."""
    if scenario.radio.antenna is None:
        return scenario
    uav = scenario.uav
    most_mps2 = min(uav.max_acceleration_mps2 or math.inf, scenario.radio.antenna.most_acceleration_mps2)
    gentle = replace(scenario, uav=replace(uav, max_acceleration_mps2=most_mps2))
    return gentle if scenario.airspace.admits(braking(gentle)[:, :2]) else scenario


def survey(scenario: Scenario, previous: Plan | None = None, budget: Budget | None = None) -> Task:
    """Work out the routes and hover points. Users with no secrecy are still in the result."""
    channel, uav = Channel(scenario), scenario.uav
    stop = safe_braking(scenario)
    router = Router()
    if not scenario.airspace.is_open:
        end = as_points(uav.end_point or uav.start)
        around = np.vstack([stop[:, :2], end, user_extent(scenario, channel)])
        router = RegionRouter(free_space(scenario.airspace, around, 3 * uav.altitude_m), stop[-1, :2])
        if uav.end_point and not scenario.airspace.admits(np.vstack([router.nearest(end), end])):
            raise InputError("uav.end cannot be reached: no-fly zones or the geofence cut it off from the start")
    router = with_heights(router, scenario)
    if not (scenario.is_moving and scenario.users):
        return Task(scenario, router, stop, *best_hover_points(channel, router), previous, budget or Budget())
    tracks = HoverTracks.of(scenario, channel, router)
    points, rates = tracks.first_points(channel.demand), tracks.rates.max(axis=1)
    return Task(scenario, router, stop, points, rates, previous, budget or Budget(), tracks)


def user_extent(scenario: Scenario, channel: Channel) -> FloatArray:
    """Where the users are at first, and at last."""
    return np.vstack([channel.user_centres(np.arange(len(channel.demand)), time) for time in (0, horizon(scenario))])
