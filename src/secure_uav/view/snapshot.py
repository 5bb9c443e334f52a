"""What the page is given, and what it may ask for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secure_uav.mission.status import MissionState, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.airspace import Shape
from secure_uav.model.geometry import FloatArray, Point, as_points
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.propagation import Discs
from secure_uav.model.scenario import Scenario
from secure_uav.view.result import Result

_MOST_CELLS, _MOST_WORK = 120**2, 1e6  # the work is cells times parties
_RAY_WORK = 100  # parties, for a user among buildings


class Zone(NamedTuple):
    """A no-fly zone, with its name for an operator."""

    label: str
    shape: Shape
    own_id: str = ""
    """Its id, if it was added on the page."""


class Radio(NamedTuple):
    """The command in force, while it sends."""

    user: str
    secret_bps: float
    mode: str
    power_dbm: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The mission at one moment. It is never changed, so another thread may draw it."""

    scene: Scenario
    """The site, and everyone as the gate sees them."""
    status: Status | None = None
    heard_at: float = -math.inf
    """When the status came, by `time.monotonic`."""
    zones: tuple[Zone, ...] = ()
    position: Point | None = None
    velocity: Point = (0.0, 0.0)
    has_old_position: bool = False
    trail: FloatArray = field(default_factory=lambda: as_points([]))
    heights: FloatArray = field(default_factory=lambda: as_points([]))
    """Rows of a time and the height then."""
    radio: Radio | None = None
    executor: Mapping[str, str] = field(default_factory=dict)
    """The values of the executor's diagnostics."""
    is_planner_gone: bool = False
    problems: tuple[str, ...] = ()
    """What the nodes have refused or failed at just now."""
    news: str = ""
    """How the zones have just changed."""
    moving: frozenset[str] = frozenset()
    """The users who have just been dragged. Until they jump, their discs cover both places."""
    ages_s: Mapping[str, float] = field(default_factory=dict)
    """Of each party's last report."""
    files: Mapping[str, str] = field(default_factory=dict)
    """The name of each user's file, where the scenario gives it."""
    may_edit: bool = False
    ended_s: float | None = None
    result: Result | None = None
    earlier_plan: TimedPlan | None = None
    """The plan before the one in the status."""
    unreported: frozenset[str] = frozenset()
    """The scenario's eavesdroppers that have had no report yet."""

    @property
    def is_over(self) -> bool:
        """Whether the mission has ended."""
        return self.result is not None or (self.status is not None and self.status.state is MissionState.FINISHED)

    @property
    def plan(self) -> TimedPlan | None:
        """The plan, while it is being flown."""
        status = self.status
        is_flown = status and status.plan and status.stamp_s < status.plan.ends_s and not self.is_over
        return status.plan if status and is_flown else None

    @property
    def route(self) -> FloatArray:
        """What it flies next, other than `plan`: the executor's own route, or the earlier plan up to the hand-over."""
        status, timed, earlier = self.status, self.plan, self.earlier_plan
        if status and timed and earlier and earlier.hold_id == timed.hold_id and status.stamp_s < timed.begins_s:
            return earlier.plan.waypoints[max(earlier.slot_at(status.stamp_s), 0) : earlier.slot_at(timed.start_s) + 1]
        return as_points(status.route if status and not self.is_over else [])

    @cached_property
    def next_send(self) -> tuple[str, float, float] | None:
        """Whom the plan serves next, in how many seconds, and how far from here."""
        if not (self.status and (timed := self.plan)):
            return None
        waiting, now_s = {self.scene.users[index].id for index in self.waiting}, self.status.stamp_s
        for slot in range(max(timed.slot_at(now_s), 0), timed.plan.slots):
            if (user := timed.plan.schedule[slot]) and user in waiting:
                away_m = math.dist(timed.plan.waypoints[slot], self.position or self.scene.uav.start)
                return user, max(timed.begins_s + slot * timed.plan.slot_s - now_s, 0), away_m
        return None

    @cached_property
    def waiting(self) -> list[int]:
        """The indices of the users who have bytes left."""
        left = {account.user for account in self.status.accounts if account.bytes_left} if self.status else set()
        return [index for index, user in enumerate(self.scene.users) if user.id in left]

    @property
    def height_m(self) -> float:
        """The UAV's, or its altitude until that is known."""
        return float(self.heights[-1, 1]) if len(self.heights) else self.scene.uav.altitude_m

    def hidden(self) -> FloatArray:
        """Where the waiting users are whom a building hides from the UAV."""
        users = Discs.of(self.scene.users[index] for index in self.waiting)
        if self.position is None:
            return users.centres[:0]
        return users.centres[
            self.scene.buildings.blocks(users.centres, users.heights, np.array(self.position), self.height_m)
        ]

    def secrecy(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The best secrecy rate of a waiting user from this height, on a grid from the south; NaN for none."""
        uav, rays = self.scene.uav, _RAY_WORK * len(self.waiting) * bool(self.scene.buildings)
        side = max(int(min(_MOST_CELLS, _MOST_WORK / (1 + len(self.scene.parties) + rays)) ** 0.5), 1)
        shares = (np.arange(side) + 0.5) / side
        points = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=-1)
        if uav.descent:
            points = np.dstack([points, np.full((side, side), min(max(self.height_m, uav.lowest_m), uav.altitude_m))])
        rates = Channel(self.scene).secrecy(np.array(self.waiting, dtype=int)[:, None, None], points)
        best = rates.max(axis=0, initial=0)
        return np.where(best > 0, best, np.nan)


@dataclass(frozen=True)
class Edits:
    """Changes to the built-in simulator's world. They may be called from any thread."""

    move: Callable[[str, Point], None]
    add_zone: Callable[[Point], None]
    remove_zone: Callable[[str], None]
