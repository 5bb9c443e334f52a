"""A plan with a start time, as a curve that a vehicle can follow."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from secure_uav.model.geometry import FloatArray, State, Vector, lengths
from secure_uav.model.plan import Plan, with_path

SHARP_BLEND_S = 0.06
"""The blend with no acceleration limit: nearly straight lines, but with turns that a vehicle can feed forward."""
MOST_SAG_M = 0.25
"""A curve that cuts a plan's corners by more than this is not stood for by the plan's straight lines."""


@dataclass(frozen=True, eq=False)
class TimedPlan:
    """Straight lines between the waypoints, with each turn spread over `blend_s` to either side.

    With a blend of half a slot this is the quadratic B-spline, which keeps exactly the plan's speed and
    acceleration. On a slot boundary the state depends on two waypoints only, so plans are spliced there.
    """

    id: int
    hold_id: int
    """The executor's `hold_id` when this plan was made."""
    start_s: float
    """The time of waypoint 0."""
    plan: Plan
    start_velocity_mps: Vector
    """With a third coordinate just if the plan has heights."""
    blend_s: float
    rates_bps: tuple[float, ...]
    """The planned secrecy rate of each slot."""

    @property
    def begins_s(self) -> float:
        """When slot 0 begins."""
        return self.start_s - self.plan.slot_s / 2

    @property
    def ends_s(self) -> float:
        """When the last slot ends, with the vehicle at rest."""
        return self.begins_s + self.plan.latency_s

    @cached_property
    def path(self) -> FloatArray:
        """The waypoints, with their heights if the plan has any."""
        plan = self.plan
        return plan.waypoints if plan.altitudes_m is None else np.column_stack([plan.waypoints, plan.altitudes_m])

    @cached_property
    def velocities(self) -> FloatArray:
        """Row n is the velocity on the way to waypoint n; the last row is the standstill after them."""
        return np.vstack([self.start_velocity_mps, np.diff(self.path, axis=0) / self.plan.slot_s, 0 * self.path[0]])

    @cached_property
    def peaks(self) -> tuple[float, float]:
        """The highest speed and acceleration that the plan asks for."""
        changes = np.diff(self.velocities, axis=0)
        return float(lengths(self.velocities[1:]).max()), float(lengths(changes).max()) / self.plan.slot_s

    @cached_property
    def vertical_peaks(self) -> tuple[float, float, float]:
        """The fastest climb, the fastest descent, and the highest acceleration up or down."""
        climbs = self.velocities[:, 2:].sum(axis=1)
        return float(climbs[1:].max()), float(-climbs[1:].min()), float(abs(np.diff(climbs)).max()) / self.plan.slot_s

    @cached_property
    def last_slots(self) -> Mapping[str | None, int]:
        """For each user in the schedule, its last slot."""
        return {user: slot for slot, user in enumerate(self.plan.schedule)}

    @cached_property
    def _sent(self) -> Mapping[str | None, tuple[list[float], list[float]]]:
        """For each user: the beginning and the end of each of its slots, and the bytes that are planned by then."""
        found, slot_s = dict[str | None, tuple[list[float], list[float]]](), self.plan.slot_s
        for slot, (user, rate) in enumerate(zip(self.plan.schedule, self.rates_bps, strict=True)):
            times, totals = found.setdefault(user, ([], []))
            before = totals[-1] if totals else 0.0
            times += [self.begins_s + slot * slot_s, self.begins_s + (slot + 1) * slot_s]
            totals += [before, before + (rate * slot_s / 8 if rate > 0 else 0)]
        return found

    def bytes_by(self, user: str, time_s: float) -> float:
        """What is planned for this user from the plan's beginning up to this time."""
        return _along(*self._sent[user], time_s) if user in self._sent else 0.0

    def first_s(self, user: str) -> float:
        """When this user's first slot begins; infinite if it has none."""
        return self._sent[user][0][0] if user in self._sent else math.inf

    def time_of(self, user: str, size: float) -> float:
        """The inverse of `bytes_by`, for a user in the schedule."""
        times, totals = self._sent[user]
        return _along(totals, times, size)

    @cached_property
    def halved(self) -> "TimedPlan":
        """The same B-spline in slots of half the length, by Chaikin's corner cutting."""
        plan, quarter_s = self.plan, self.plan.slot_s / 4
        halves = (self.path - quarter_s * self.velocities[:-1], self.path + quarter_s * self.velocities[1:])
        schedule = tuple(user for user in plan.schedule for _ in halves)
        rates = tuple(rate for rate in self.rates_bps for _ in halves)
        finer = with_path(replace(plan, slot_s=2 * quarter_s), np.hstack(halves).reshape(len(schedule), -1), schedule)
        blend_s = min(self.blend_s, quarter_s)
        return replace(self, start_s=self.start_s - quarter_s, plan=finer, blend_s=blend_s, rates_bps=rates)

    @cached_property
    def curve(self) -> tuple[FloatArray, FloatArray]:
        """Times and points, between which straight lines stay within `MOST_SAG_M` of what is flown."""
        before, changes, blend_s = self.velocities[:-1, None], np.diff(self.velocities, axis=0)[:, None], self.blend_s
        times = self.start_s + self.plan.slot_s * np.arange(self.plan.slots)
        if (sag_m := np.linalg.norm(changes, axis=2).max() * blend_s / 4) <= MOST_SAG_M:
            return times, self.path
        since_s = np.linspace(-blend_s, blend_s, 1 + math.ceil(math.sqrt(min(sag_m / MOST_SAG_M, 1e3))))[:, None]
        points = self.path[:, None] + before * since_s + changes * (since_s + blend_s) ** 2 / (4 * blend_s)
        return (times[:, None] + since_s.T).ravel(), points.reshape(-1, points.shape[2])

    def user_at(self, time_s: float) -> str | None:
        """Who is scheduled then."""
        slot = self.slot_at(time_s)
        return self.plan.schedule[slot] if 0 <= slot < self.plan.slots else None

    def slot_at(self, time_s: float) -> int:
        """The index of the slot that contains this time. It is out of range before and after the plan."""
        return math.floor((time_s - self.begins_s) / self.plan.slot_s + 1e-9)

    def sample(self, time_s: float) -> State:
        """The position, velocity and acceleration at this time."""
        slot = min(max(self.slot_at(time_s), 0), self.plan.slots - 1)
        since_s, blend_s = time_s - self.start_s - slot * self.plan.slot_s, self.blend_s
        before, after = self.velocities[slot], self.velocities[slot + 1]
        if not -blend_s <= since_s < blend_s:
            velocity = before if since_s < 0 else after
            return self.path[slot] + velocity * since_s, velocity, 0 * velocity
        acceleration, turning_s = (after - before) / (2 * blend_s), since_s + blend_s
        position = self.path[slot] + before * since_s + acceleration * (turning_s**2 / 2)
        return position, before + acceleration * turning_s, acceleration


def _along(xs: list[float], ys: list[float], x: float) -> float:
    """Linear interpolation, at the first place where `xs` reach x. For one number, NumPy's takes ten times as long."""
    after = bisect.bisect_left(xs, x := min(x, xs[-1]))
    if not after:
        return ys[0]
    return ys[after - 1] + (ys[after] - ys[after - 1]) * (x - xs[after - 1]) / (xs[after] - xs[after - 1])
