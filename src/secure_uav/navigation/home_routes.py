"""The shortest route home from anywhere. The executor flies it, and the planner leaves time for it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import FloatArray, Point, as_point, clip_length, length, lengths
from secure_uav.navigation.clearance import Clearances, InflatedAirspace
from secure_uav.navigation.route import Route
from secure_uav.navigation.router import RegionRouter

_SLOWEST_SHARE = 0.1  # of the speed, however strong the wind
_MOST_NUDGE_M = 1.0  # an end on the very edge is moved in, or any error would be a violation
_CLIMB_START_S = 3.0  # to gather speed, and to level off
_LAST_RESORT_M = 0.2  # the clearance of a passage that is the only way home


class RouteLimits(NamedTuple):
    """What a route is flown with."""

    speed_mps: float
    acceleration_mps2: float
    wind_mps: Point = (0.0, 0.0)
    airspeed_mps: float = math.inf
    """The top speed through the air. It and the wind count only in a trip's duration."""

    def ground_speeds_mps(self, headings: FloatArray) -> FloatArray:
        """The speed along each of these unit vectors, by the wind triangle. A tailwind gains nothing."""
        tailwind = headings @ self.wind_mps
        crosswind_sq = math.hypot(*self.wind_mps) ** 2 - tailwind**2
        speeds = tailwind + np.sqrt(np.maximum(self.airspeed_mps**2 - crosswind_sq, 0))
        return np.asarray(np.clip(speeds, _SLOWEST_SHARE * self.speed_mps, self.speed_mps))


def climb_s(below_m: float, climb_mps: float) -> float:
    """How long the climb takes with which the way home begins."""
    return below_m / climb_mps + _CLIMB_START_S if below_m > 0 else 0.0


GroundTaken = Callable[[Point], BaseGeometry]
"""Where a flight that is diverted to about this point cannot land."""


class HomeRoutes:
    """A tree of routes for one airspace. It is slow to build, on any thread, and quick to look up."""

    def __init__(
        self,
        airspace: Airspace,
        clearances: Clearances,
        home: Point | None,
        position: FloatArray,
        ground_taken: GroundTaken | None = None,
    ) -> None:
        """`home` is None if the flight may end anywhere. `position` is the UAV's."""
        self._ground_taken = ground_taken
        self.end = home
        """Where the routes lead: home, or the nearest place that is allowed and can be reached."""
        self.diversion = ""
        """Why that is not home, if it is not."""
        self._inflated: InflatedAirspace | None = None
        self._router: RegionRouter | None = None
        self._corners_from: Callable[[FloatArray], FloatArray] = lambda start: np.vstack([start, self.end or start])
        if not airspace.is_open:
            self._inflated = inflated = InflatedAirspace(airspace, clearances, np.vstack([position, home or position]))
            if home is not None:
                self._grow_tree(inflated, np.array(home, dtype=float), inflated.foothold(position))

    def way_out(self, position: FloatArray, limits: RouteLimits) -> Route | None:
        """The shortest way out of a zone, into the fence, or off their very edge; None if it is not needed."""
        if self._inflated is None or length((foothold := self._inflated.foothold(position)) - position) < 0.05:
            return None
        return Route(np.vstack([position, foothold]), *limits[:2], self._inflated)

    def route(self, position: FloatArray, limits: RouteLimits) -> Route | None:
        """From rest at this position to the end. None if the UAV has got to where this tree does not reach."""
        corners = [position]
        if self._inflated and (self._router is None or not self._router.reaches(position)):
            if not self._inflated.airspace.allows(position[None])[0] or self.end is None:
                corners.append(self._inflated.foothold(position))
            if self._router:
                corners.append(self._router.nearest(corners[-1][None])[0])
                if not self._inflated.airspace.admits(np.array(corners[-2:])):
                    return None
        return Route(np.vstack([*corners, self._corners_from(corners[-1])]), *limits[:2], self._inflated)

    def trip_s(self, position: FloatArray, velocity: FloatArray, limits: RouteLimits) -> float | None:
        """How long it takes to brake, and then to fly the route. None as for `route`."""
        braking_s = length(velocity) / limits.acceleration_mps2
        route = self.route(position, limits)
        if route is None:
            return None
        # The braking distance is added to the route, less the part that is flown in the route's direction.
        drift = velocity * braking_s / 2
        heading = route.points[min(1, len(route.points) - 1)] - position
        onward_m = float(drift @ heading) / length(heading) if heading.any() else 0.0
        detour_m = 0.0 if self.end is None else max(length(drift) - 2 * max(onward_m, 0), -onward_m)
        steps = np.diff(route.points, axis=0)
        spans = lengths(steps)
        headwind_s = spans @ (1 / limits.ground_speeds_mps(steps / spans[:, None]) - 1 / limits.speed_mps)
        return braking_s + route.duration_s + detour_m / limits.speed_mps + float(headwind_s)

    def _grow_tree(self, inflated: InflatedAirspace, home: FloatArray, start: FloatArray) -> None:
        is_allowed = bool(inflated.airspace.allows(home[None])[0])
        end = home + clip_length(inflated.foothold(home) - home, _MOST_NUDGE_M) if is_allowed else None
        region = inflated.region(start, end)
        if end is not None and not _holds(region, end):
            bolder = InflatedAirspace(inflated.airspace, Clearances(inflated.clearances.full_m, _LAST_RESORT_M), home)
            region = wider if _holds(wider := bolder.region(start, end), end) else region
        if region is None:
            self.end, self.diversion = as_point(start), "the no-fly zones leave no room to fly: holding"
            return
        self._router = RegionRouter(region, start)
        if end is None or not _holds(region, end):
            end = self._router.nearest(home[None])[0]
            if self._ground_taken and not (free := region - self._ground_taken(as_point(end))).is_empty:
                spot = shapely.get_coordinates(shapely.shortest_line(free, shapely.Point(home)))[:1]
                end = self._router.nearest(spot)[0]
            cause = "is cut off by no-fly zones" if is_allowed else "is in a no-fly zone or outside the fence"
            place = f"[{end[0]:.0f}, {end[1]:.0f}], {length(end - home):.0f} m from it"
            self.diversion = f"the end point {cause}: the flight ends at {place}"
        self.end, self._corners_from = as_point(end), self._router.routes_to(end)


def _holds(region: shapely.Polygon | None, point: FloatArray) -> bool:
    return region is not None and bool(region.distance(shapely.Point(point)) < 0.01)
