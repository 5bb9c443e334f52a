"""The reference that the vehicle follows: a plan, a route of the executor's own, a stop along either, or a point."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.mission.execution.flight.height import Height
from secure_uav.mission.execution.vehicle_io import Odometry, Setpoint
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.geometry import FloatArray, Point, State, as_point, length
from secure_uav.navigation.route import Route

_SPLICE_TOLERANCE = 0.01  # in m and m/s
_PUT_OFF_S = 0.05
_LOOK_BACK_S = 5.0
_LONGEST_STEP_S = 0.1
_CLOCK_RATE_LAG_S = 0.2


class Reference:
    """Generates the setpoints. It accepts a plan only if that joins the present reference with no jump.

    A stop or a wait slows the clock of the path, so the vehicle stays on the path.
    """

    def __init__(self, now_s: float, odometry: Odometry) -> None:
        self.plan: TimedPlan | None = None
        self.pending: TimedPlan | None = None
        self.route: Route | None = None
        self._now_s = now_s
        self._path: Callable[[float], State]
        # The path's own clock, its rate against real time, and how fast that rate falls.
        self._time_s = self._clock_rate = self._clock_slowing = 0.0
        self._offset: FloatArray = np.zeros(2)
        self.anchor(odometry)

    @property
    def hold_point(self) -> Point | None:
        """Where the reference holds for a plan; None while it follows a plan or a route, or is still braking."""
        return None if self.plan or self.route or self._clock_rate else as_point(self.state()[0])

    @property
    def follows_heights(self) -> bool:
        """Whether the height is that of a plan, which it flies or brakes along."""
        return self._has_heights and (self._now_s < self.plan.ends_s if self.plan else bool(self._clock_rate))

    @property
    def latest_plan(self) -> TimedPlan | None:
        """The plan that was accepted last, whether or not it has begun."""
        return self.pending or self.plan

    @property
    def is_idle(self) -> bool:
        """Whether the reference is at rest, with nothing more to fly."""
        if self.pending or self.route:
            return False
        return self._now_s >= self.plan.ends_s if self.plan else not self._clock_rate

    def offer(self, now_s: float, plan: TimedPlan, held_m: float) -> str:
        """Queue a plan for its start time. Returns why it is refused; empty if it is accepted.

        A vehicle at rest has missed nothing, so it puts a late plan off until now. `held_m` is its height at rest.
        """
        if plan.hold_id != self.hold_id:
            return "it is stale: planned for an earlier run, or before the last stop"
        if plan.begins_s < min(now_s, self._now_s):
            is_newer = self.plan is None or plan.id > self.plan.id
            if not (self.is_idle and is_newer) or any(plan.start_velocity_mps):
                return "it came too late"
            plan = replace(plan, start_s=max(now_s, self._now_s) + _PUT_OFF_S + plan.plan.slot_s / 2)
        if self.plan is None and (self._clock_rate or self.route):
            return "the vehicle is not at rest"
        there = plan.sample(plan.begins_s)
        at_rest = np.append(self.state()[0], held_m)[: len(there[0])], 0 * there[1]
        here = self.plan.sample(plan.begins_s) if self.plan else at_rest
        if max(length(here[0] - there[0]), length(here[1] - there[1])) > _SPLICE_TOLERANCE:
            return "it does not join the present path"
        self.pending = plan
        return ""

    def follow(self, route: Route) -> None:
        """Fly this route, which must begin where the reference is at rest."""
        self.stop()
        self.route, self._path, self._offset, self._has_heights = route, route.sample, np.zeros(2), False
        self._time_s, self._clock_rate, self._clock_slowing = 0.0, 1.0, 0.0

    def route_ahead(self) -> FloatArray | None:
        """What is left of the route, if it flies one."""
        return self.route.ahead(self._time_s) if self.route else None

    def stop(self) -> None:
        """Give up the plan, and brake along its path, which is known to be clear."""
        if self.plan and self._now_s >= self.plan.ends_s:
            self._clock_rate = 0.0
        self.plan = self.pending = self.route = None
        # Unpredictable, so that no plan from before a stop or a restart is ever taken.
        self.hold_id = secrets.randbits(63)

    def stop_at(self, odometry: Odometry) -> None:
        """Stop from where the vehicle really is, still following the turns of the path."""
        if self.plan is None and self.route is None:
            self.anchor(odometry)
            return
        size, path = 2 + self._has_heights, self._path
        position = odometry.position[:size]
        past = np.linspace(self._time_s, max(self._time_s - _LOOK_BACK_S, self.plan.begins_s if self.plan else 0), 50)
        self._time_s = float(min(past, key=lambda time_s: length(path(time_s)[0] - position)))
        point, velocity, _ = path(self._time_s)
        self._offset = (position - point)[:2]
        if self._has_heights:
            self.height.join(float(point[2]), float(position[2]))
        self._clock_rate = float(np.clip(odometry.velocity[:size] @ velocity / (length(velocity) ** 2 + 1e-9), 0, 1))
        self.stop()

    def anchor(self, odometry: Odometry) -> None:
        """Forget the path, and brake in a straight line from this state."""
        position, velocity = odometry.position[:2], odometry.velocity[:2]
        self._path = lambda time_s: (position + velocity * time_s, velocity, np.zeros(2))
        self._time_s, self._clock_rate, self._clock_slowing = 0.0, float(length(velocity) > 0.3), 0.0
        self._offset, self._has_heights, self.height = np.zeros(2), False, Height(float(odometry.position[2]))
        self.stop()

    def restart(self, now_s: float) -> None:
        """Drop the plan and take the new time, after the clock has jumped back."""
        self.stop()
        self._now_s = now_s

    def advance(
        self, now_s: float, braking_mps2: float, altitude_m: float, climb_mps: float, z_m: float | None, most_mps: float
    ) -> Setpoint:
        """The setpoint for now. `z_m` is the measured height, if it can be trusted.

        A plan keeps its times, but a route is flown no faster than `most_mps`, so that it waits for a slow vehicle.
        """
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        was_following, step_s = self.follows_heights, min(elapsed_s, _LONGEST_STEP_S)
        if self.pending and now_s >= self.pending.begins_s:
            self.plan, self.pending = self.pending, None
            self._path, self._clock_rate, self._clock_slowing, self._offset = self.plan.sample, 1.0, 0.0, np.zeros(2)
            self._has_heights = self.plan.plan.altitudes_m is not None
            if self._has_heights and not was_following:
                self.height.join(float(self.plan.path[0, 2]), self.height.z_m)
        if self.plan:
            self._time_s = now_s
        elif self.route:
            self._advance_route(step_s, self.route, most_mps, braking_mps2)
        elif self._clock_rate:
            self._brake(elapsed_s, braking_mps2)
        if was_following or self.follows_heights:
            self.height.follow(step_s, *(float(part[2]) for part in self._on_path()))
        else:
            self.height.move(step_s, altitude_m, climb_mps, z_m)
        vertical = (self.height.z_m, self.height.climb_mps, self.height.acceleration_mps2)
        position, velocity, acceleration = (
            np.array([*flat, up]) for flat, up in zip(self.state(), vertical, strict=True)
        )
        return Setpoint(position, velocity, acceleration, is_waiting=self.route is not None and self._clock_rate < 0.99)

    def state(self) -> State:
        """The horizontal state at the last step."""
        position, velocity, acceleration = self._on_path()
        return position[:2] + self._offset, velocity[:2], acceleration[:2]

    def _advance_route(self, elapsed_s: float, route: Route, most_mps: float, limit: float) -> None:
        speed = max(length(route.sample(self._time_s)[1]), 1e-3)
        wanted = min(max(most_mps / speed, 0), 1)
        self._clock_slowing = min(
            max((self._clock_rate - wanted) / _CLOCK_RATE_LAG_S, -0.5 * limit / speed), limit / speed
        )
        self._clock_rate -= self._clock_slowing * elapsed_s
        self._time_s += self._clock_rate * elapsed_s
        if self._time_s >= route.duration_s:
            self.route, self._clock_rate = None, 0.0

    def _brake(self, elapsed_s: float, limit: float) -> None:
        """Slow the path's clock, with all the acceleration that the path's turns leave unused."""
        _, velocity, acceleration = self._path(self._time_s)
        speed = max(length(velocity), 1e-3)
        turning = self._clock_rate**2 * acceleration
        along = float(turning @ velocity) / speed
        spare = math.sqrt(max(limit**2 - (length(turning) ** 2 - along**2), 0))
        self._clock_slowing = max(along + spare, 0.1 * limit) / speed
        braking_s = min(elapsed_s, self._clock_rate / self._clock_slowing)
        self._time_s += (self._clock_rate - self._clock_slowing * braking_s / 2) * braking_s
        self._clock_rate = self._clock_rate - self._clock_slowing * elapsed_s if braking_s == elapsed_s else 0.0

    def _on_path(self) -> State:
        """The state at the last step, with the path's own number of coordinates and without the offset."""
        position, velocity, acceleration = self._path(self._time_s)
        rate, slowing = self._clock_rate, self._clock_slowing if self._clock_rate else 0.0
        return position, rate * velocity, rate**2 * acceleration - slowing * velocity
