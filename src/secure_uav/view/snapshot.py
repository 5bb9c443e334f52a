"""What the page is given, and what it may ask for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from secure_uav.mission.status import MissionState, Status
from secure_uav.model.geometry import FloatArray, Point, as_points
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.propagation import Discs
from secure_uav.model.scenario import Scenario

_MOST_CELLS, _MOST_WORK = 120**2, 2e6  # the work is cells times parties
_RAY_WORK = 100  # parties, for a user among buildings


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The mission at one moment. It is never changed, so another thread may draw it."""

    scene: Scenario
    """The site with the zones in force, and everyone as the gate sees them."""
    status: Status | None = None
    position: Point | None = None
    trail: FloatArray = field(default_factory=lambda: as_points([]))
    served: str | None = None
    executor: Mapping[str, str] = field(default_factory=dict)
    """The executor's diagnostics, with their message under `summary` or `fault`."""
    planner: Mapping[str, str] = field(default_factory=dict)
    is_live: bool = False
    """Whether the executor has been heard lately."""
    may_edit: bool = False
    setting: str = ""
    """The modem's mode and power while it sends."""
    heights: FloatArray = field(default_factory=lambda: as_points([]))
    """Rows of a time and the height then."""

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

    def headline(self) -> str:
        """What the UAV is doing, in words."""
        if self.status is None or not self.is_live:
            return "Waiting for the executor" if self.status is None else "No status from the executor"
        status, words = self.status, self.status.state.words.capitalize()
        if status.state is MissionState.SERVING:
            is_flying = status.plan is not None and status.stamp_s < status.plan.ends_s
            following = "Flying the plan" if is_flying else "Holding until a user can be served"
            words = f"Sending to {self.served}" if self.served else following if self.waiting else "Everyone is served"
        if status.state is MissionState.PILOTED:
            words = "A pilot or a failsafe has control"
        note = status.way_home.note if status.way_home else ""
        return "; ".join(filter(None, [words, note or (status.outcome.words if status.outcome else "")]))


@dataclass(frozen=True)
class Edits:
    """Changes to the built-in simulator's world. They may be called from any thread."""

    move: Callable[[str, Point], None]
    toggle_zone: Callable[[Point], None]
    """Adds a zone at this point, or removes the one that was added there."""
