"""The executor's own way home: the route, how long it takes, and when to leave. It needs no planner."""

import math
from concurrent.futures import Future
from functools import partial

import numpy as np

from secure_uav.mission.execution.clock import Clock
from secure_uav.mission.execution.flight.battery import Battery
from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.status import Reserve, WayHomeStatus
from secure_uav.mission.submit import Submit
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.airspace import Airspace
from secure_uav.model.geometry import FloatArray, Point, length, lengths
from secure_uav.navigation.home_routes import HomeRoutes
from secure_uav.navigation.route import Route

_LOOK_UP_PERIOD_S = 0.5
_SAME_PLACE_M = 0.3
_LOW_HOP_M = 3.0  # before a longer route, the UAV climbs to its altitude
_SLACK_S = 1.0
_CLIMB_GRACE_S = 10.0


class WayHome:
    """Keeps a route home and its duration, and says when to leave. Call `update` at each step.

    The routes are rebuilt whenever the airspace, the clearances or home change.
    """

    def __init__(self, follower: PlanFollower, clock: Clock, submit: Submit) -> None:
        self.battery = Battery()
        self.trip_s = 0.0
        self._follower, self._clock, self._submit = follower, clock, submit
        self._routes: HomeRoutes | None = None
        self._building: Future[HomeRoutes] | None = None
        self._built_for: object = None
        self._home: Point | None = None
        self._looked_s, self._failure, self._is_homeward = -math.inf, "", False
        self._is_rebuilt = False

    @property
    def end(self) -> Point | None:
        """Where the flight will end; None if anywhere."""
        return self._routes.end if self._routes and not self._building else self._home

    @property
    def diversion(self) -> str:
        """Why the flight will not end at home; empty if it will."""
        return self._failure or (self._routes.diversion if self._routes else "")

    @property
    def is_battery_binding(self) -> bool:
        """Whether the charge runs out before the flight time."""
        return self._charge_left_s() < self._flight_left_s()

    @property
    def time_left_s(self) -> float:
        """The time until the UAV must be at its end."""
        if not self._follower.settings.home_in_time:
            return self._flight_left_s()
        return min(self._flight_left_s(), self._charge_left_s()) - self._follower.altitude.landing_s

    @property
    def is_due(self) -> bool:
        """Whether the UAV must turn home now. With `home_in_time` off: whether it is idle and out of time."""
        if not self._follower.settings.home_in_time:
            return self._follower.is_idle and self.time_left_s < _SLACK_S
        return self.time_left_s <= self._reserve().added_to(self.trip_s)

    def status(self, why: str) -> WayHomeStatus | None:
        """The way home as it is published; None until there are routes. `why` is why the UAV turned home."""
        if self._routes is None:
            return None
        note = "; ".join(filter(None, (why, self.diversion)))
        end, limits = self._routes.end, self._follower.trip_limits
        return WayHomeStatus(end, self.trip_s, self.time_left_s, self._reserve(), limits, note, self.is_battery_binding)

    def update(self, airspace: Airspace, home: Point | None) -> None:
        """Keep the routes and the trip's duration current."""
        follower, now_s, self._home = self._follower, self._clock.now_s, home
        if (state := follower.reference_state) is None:
            return
        is_time = not 0 <= now_s - self._looked_s < _LOOK_UP_PERIOD_S
        wanted = (airspace, follower.clearances, home)
        if wanted != self._built_for and self._building is None and (is_time or self._built_for):
            room_m, altitude = follower.uav.building_clearance_m + follower.clearances.full_m, follower.altitude
            taken = partial(altitude.town.ground_taken, clearance_m=room_m) if altitude.lands_in_town else None
            self._built_for, self._building = wanted, self._submit(partial(HomeRoutes, *wanted, state[0], taken))
        if self._building and self._building.done():
            if error := self._building.exception():
                self._failure, self._built_for = f"no route home can be found ({error})", None
            else:
                self._failure, self._routes = "", self._building.result()
            self._building, self._is_rebuilt, is_time = None, True, True
        if is_time:
            self._looked_s = now_s
            trip_s = self._routes.trip_s(*state[:2], follower.trip_limits) if self._routes else None
            if trip_s is None:
                self._built_for = None
            else:
                climbs = self._is_far(_LOW_HOP_M) or self._must_climb()
                self.trip_s = trip_s + (follower.altitude.climb_s if climbs else 0)

    def is_as_quick(self, timed: TimedPlan) -> bool:
        """Whether this plan gets to the end no later than the executor's own route would."""
        is_there = self.end is None or math.dist(timed.plan.waypoints[-1], self.end) < _SAME_PLACE_M
        return is_there and timed.ends_s - self._clock.now_s <= self.trip_s + _SLACK_S

    def is_away_from_end(self) -> bool:
        """Whether the reference would have to move to be at the end."""
        return self._is_far(_SAME_PLACE_M) or self._must_climb()

    def has_arrived(self, waited_s: float) -> bool:
        """Whether the UAV is at rest at the end. One that may end anywhere must still not end in a zone."""
        follower, routes, state = self._follower, self._routes, self._follower.reference_state
        if routes is None or state is None or self._building or not follower.is_at(routes.end, waited_s):
            return False
        if self._must_climb() and not self._cannot_climb(waited_s):
            return False
        return routes.end is not None or routes.way_out(state[0], follower.route_limits) is None

    def steer(self, *, is_homeward: bool, waited_s: float) -> None:
        """Fly home if `is_homeward`, and otherwise only out of forbidden airspace. `waited_s` is the time at rest."""
        follower, routes, ahead = self._follower, self._routes, self._follower.route_ahead
        if routes is None or self._building or self._failure or (state := follower.reference_state) is None:
            return
        is_rebuilt, self._is_rebuilt = self._is_rebuilt, False
        if ahead is not None:
            is_wrong = routes.end is not None and math.dist(ahead[-1], routes.end) > _SAME_PLACE_M
            is_wrong |= is_rebuilt and self._is_detour(ahead)
            if self._is_homeward and (is_wrong or not is_homeward):
                follower.stop()
        elif is_homeward and follower.latest_plan and not self.is_as_quick(follower.latest_plan):
            follower.stop()
        elif follower.is_idle and follower.is_steering and (routes.end is None or self.is_away_from_end()):
            self._is_homeward = is_homeward and routes.end is not None
            route = (routes.route if self._is_homeward else routes.way_out)(state[0], follower.route_limits)
            if route:
                self._set_off(route, waited_s)
            elif follower.altitude.holds_by_a_building:
                follower.altitude.climb()

    def _set_off(self, route: Route, waited_s: float) -> None:
        """Fly the route once the UAV has climbed. It goes lower only if it must, and no building is in the way."""
        follower, descends = self._follower, self._follower.uav.descent is not None
        is_hop = not descends and length(route.points[-1] - route.points[0]) < _LOW_HOP_M
        is_urgent = self._cannot_climb(waited_s) or (descends and not self._is_homeward)  # or it is leaving a zone
        may_go = not follower.altitude.climb_s or is_hop or (is_urgent and follower.altitude.is_clear(route.points))
        if self._is_homeward or not may_go:
            follower.altitude.climb()
        if may_go and len(route.points) > 1:
            follower.follow(route)

    def _is_detour(self, ahead: FloatArray) -> bool:
        """Whether a stop and a new route would be quicker, as when a zone has been lifted."""
        limits = self._follower.route_limits
        left_s = lengths(np.diff(ahead, axis=0)).sum() / limits.speed_mps
        return bool(left_s > self.trip_s + limits.speed_mps / limits.acceleration_mps2)

    def _must_climb(self) -> bool:
        return self.end is not None and self._follower.altitude.is_low and self._clock.start_s is not None

    def _cannot_climb(self, waited_s: float) -> bool:
        return waited_s > self._follower.altitude.full_climb_s + _CLIMB_GRACE_S

    def _is_far(self, distance_m: float) -> bool:
        state = self._follower.reference_state
        return state is not None and self.end is not None and math.dist(state[0], self.end) > distance_m

    def _reserve(self) -> Reserve:
        settings = self._follower.settings
        return Reserve(settings.home_reserve_s, settings.home_reserve_share) if settings.home_in_time else Reserve()

    def _flight_left_s(self) -> float:
        return self._follower.uav.max_flight_time_s - self._clock.flown_s

    def _charge_left_s(self) -> float:
        settings = self._follower.settings
        return (
            self.battery.lasts_until_s(settings.battery_reserve) - self._clock.now_s
            if settings.home_in_time
            else math.inf
        )
