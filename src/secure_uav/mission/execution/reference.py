"""The reference that the vehicle follows: a plan, a route of the executor's own, a stop along either, or a point."""

import math
import secrets
from collections.abc import Callable

import numpy as np

from secure_uav.mission.execution.vehicle_io import Odometry, Setpoint
from secure_uav.mission.route import Route
from secure_uav.mission.timed_plan import State, TimedPlan
from secure_uav.model.geometry import FloatArray, Point, as_point, length

_SPLICE_TOLERANCE = 0.01  # in m and m/s
_VERTICAL_ACCELERATION_MPS2 = 1.0
_VERTICAL_LEAD_M = 2.0  # the reference waits for a vehicle that is still spinning up
_LOOK_BACK_S = 5.0
_LONGEST_STEP_S = 0.1
_PACE_LAG_S = 0.2


class Reference:
    """Takes a plan only if it joins the present reference with no jump."""

    def __init__(self, now_s: float, odometry: Odometry) -> None:
        self.plan: TimedPlan | None = None
        self.pending: TimedPlan | None = None
        self.route: Route | None = None
        self._now_s = now_s
        self._path: Callable[[float], State]
        self._time_s = self._pace = self._slowing = 0.0  # the path's own clock, its rate, and how fast that falls
        self._offset: FloatArray = np.zeros(2)
        self.anchor(odometry)

    @property
    def hold_point(self) -> Point | None:
        """Where it stands waiting for a plan; None while it flies one or is still braking."""
        return None if self.plan or self.route or self._pace else as_point(self.state()[0])

    @property
    def latest_plan(self) -> TimedPlan | None:
        """The plan that was taken last, whether or not it has begun."""
        return self.pending or self.plan

    @property
    def is_idle(self) -> bool:
        """Whether it is at rest, with nothing more to fly."""
        if self.pending or self.route:
            return False
        return self._now_s >= self.plan.ends_s if self.plan else not self._pace

    def offer(self, now_s: float, plan: TimedPlan) -> str:
        """Take a plan for when it begins, or say why not."""
        if plan.hold_id != self.hold_id:
            return "it is stale: planned for an earlier run, or before the last stop"
        if plan.begins_s < min(now_s, self._now_s):
            return "it came too late"
        if self.plan is None and (self._pace or self.route):
            return "the vehicle is not at rest"
        here, there = self.plan.sample(plan.begins_s) if self.plan else self.state(), plan.sample(plan.begins_s)
        if max(length(here[0] - there[0]), length(here[1] - there[1])) > _SPLICE_TOLERANCE:
            return "it does not join the present path"
        self.pending = plan
        return ""

    def follow(self, route: Route) -> None:
        """Fly this route, which begins where it is at rest."""
        self.stop()
        self.route, self._path, self._offset = route, route.sample, np.zeros(2)
        self._time_s, self._pace, self._slowing = 0.0, 1.0, 0.0

    def route_ahead(self) -> FloatArray | None:
        """What is left of the route, if it flies one."""
        return self.route.ahead(self._time_s) if self.route else None

    def stop(self) -> None:
        """Give up the plan, and brake along its path, which is known to be clear."""
        if self.plan and self._now_s >= self.plan.ends_s:
            self._pace = 0.0
        self.plan = self.pending = self.route = None
        # Unpredictable, so that no plan from before a stop or a restart is ever taken.
        self.hold_id = secrets.randbits(63)

    def stop_at(self, odometry: Odometry) -> None:
        """Stop from where the vehicle really is, still following the turns of the path."""
        if self.plan is None and self.route is None:
            self.anchor(odometry)
            return
        position, path = odometry.position[:2], self._path
        past = np.linspace(self._time_s, max(self._time_s - _LOOK_BACK_S, self.plan.begins_s if self.plan else 0), 50)
        self._time_s = float(min(past, key=lambda time_s: length(path(time_s)[0] - position)))
        point, velocity, _ = path(self._time_s)
        self._offset = position - point
        self._pace = float(np.clip(odometry.velocity[:2] @ velocity / (length(velocity) ** 2 + 1e-9), 0, 1))
        self.stop()

    def anchor(self, odometry: Odometry) -> None:
        """Forget the path, and brake in a straight line from this state."""
        position, velocity = odometry.position[:2], odometry.velocity[:2]
        self._path = lambda time_s: (position + velocity * time_s, velocity, np.zeros(2))
        self._time_s, self._pace, self._slowing = 0.0, float(length(velocity) > 0.3), 0.0
        self._offset = np.zeros(2)
        self.z_m, self._climb, self._lift = float(odometry.position[2]), 0.0, 0.0
        self.stop()

    def restart(self, now_s: float) -> None:
        """After the clock jumped back."""
        self.stop()
        self._now_s = now_s

    def advance(
        self, now_s: float, braking_mps2: float, altitude_m: float, climb_mps: float, z_m: float | None, most_mps: float
    ) -> Setpoint:
        """The setpoint for now. `z_m` is the measured height, if it can be trusted.

        A plan keeps its times, but a route is flown no faster than `most_mps`, so that it waits for a slow vehicle.
        """
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        if self.pending and now_s >= self.pending.begins_s:
            self.plan, self.pending = self.pending, None
            self._path, self._pace, self._slowing, self._offset = self.plan.sample, 1.0, 0.0, np.zeros(2)
        if self.plan:
            self._time_s = now_s
        elif self.route:
            self._keep_pace(min(elapsed_s, _LONGEST_STEP_S), self.route, most_mps, braking_mps2)
        elif self._pace:
            self._brake(elapsed_s, braking_mps2)
        self._level(min(elapsed_s, _LONGEST_STEP_S), altitude_m, climb_mps, z_m)
        vertical = (self.z_m, self._climb, self._lift)
        position, velocity, acceleration = (
            np.array([*flat, up]) for flat, up in zip(self.state(), vertical, strict=True)
        )
        return Setpoint(position, velocity, acceleration, is_waiting=self.route is not None and self._pace < 0.99)

    def state(self) -> State:
        """The horizontal state at the last step."""
        position, velocity, acceleration = self._path(self._time_s)
        pace, slowing = self._pace, self._slowing if self._pace else 0.0
        return position + self._offset, pace * velocity, pace**2 * acceleration - slowing * velocity

    def _keep_pace(self, elapsed_s: float, route: Route, most_mps: float, limit: float) -> None:
        speed = max(length(route.sample(self._time_s)[1]), 1e-3)
        wanted = min(max(most_mps / speed, 0), 1)
        self._slowing = min(max((self._pace - wanted) / _PACE_LAG_S, -0.5 * limit / speed), limit / speed)
        self._pace -= self._slowing * elapsed_s
        self._time_s += self._pace * elapsed_s
        if self._time_s >= route.duration_s:
            self.route, self._pace = None, 0.0

    def _brake(self, elapsed_s: float, limit: float) -> None:
        """Slow the path's clock as hard as the acceleration that its turns leave over allows."""
        _, velocity, acceleration = self._path(self._time_s)
        speed = max(length(velocity), 1e-3)
        turning = self._pace**2 * acceleration
        along = float(turning @ velocity) / speed
        spare = math.sqrt(max(limit**2 - (length(turning) ** 2 - along**2), 0))
        self._slowing = max(along + spare, 0.1 * limit) / speed
        braking_s = min(elapsed_s, self._pace / self._slowing)
        self._time_s += (self._pace - self._slowing * braking_s / 2) * braking_s
        self._pace = self._pace - self._slowing * elapsed_s if braking_s == elapsed_s else 0.0

    def _level(self, elapsed_s: float, altitude_m: float, climb_mps: float, z_m: float | None) -> None:
        gap = altitude_m - self.z_m
        wanted = math.copysign(min(climb_mps, math.sqrt(_VERTICAL_ACCELERATION_MPS2 * abs(gap)), 2 * abs(gap)), gap)
        if z_m is None or (self.z_m - z_m) * math.copysign(1, gap) > _VERTICAL_LEAD_M:
            wanted = 0.0
        if elapsed_s > 0:
            limit = _VERTICAL_ACCELERATION_MPS2
            self._lift = min(max((wanted - self._climb) / elapsed_s, -limit), limit)
            self._climb += self._lift * elapsed_s
            self.z_m += self._climb * elapsed_s
