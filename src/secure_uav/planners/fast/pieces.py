"""A stretch of a flight as a task of its own, which begins and ends as the flight does there."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secure_uav.model.geometry import FloatArray, IntArray, Point, as_point
from secure_uav.model.plan import SILENT, Plan, owners_of, plan_from_owners
from secure_uav.planners.motion import safe_braking
from secure_uav.planners.task import Task, survey

_NEGLIGIBLE = 1e-7  # of a file
_CUT_LEEWAY = 0.25  # of a piece's users: how far a cut may move so as to divide nobody's file


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan that is being worked on, and need not be valid. A piece is a range of its slots."""

    task: Task
    path: FloatArray
    owners: IntArray
    sent: FloatArray
    """What each slot delivers, as a share of its user's file."""

    @classmethod
    def of(cls, task: Task, path: FloatArray, owners: IntArray) -> "Draft":
        """Slots with no secrecy become silent."""
        sent = _shares(task, path, owners, 0)
        return cls(task, path, np.where(sent > 0, owners, SILENT), sent)

    @property
    def slots(self) -> range:
        """The whole as a piece."""
        return range(len(self.path))

    def to_plan(self) -> Plan:
        """Unverified."""
        return plan_from_owners(self.task.scenario, self.path, self.owners)

    def delivered(self, piece: range) -> FloatArray:
        """For each user, the share of its file."""
        at = slice(piece.start, piece.stop)
        return np.asarray(np.bincount(self.owners[at] + 1, self.sent[at], len(self.task.spots) + 1)[1:], dtype=float)

    def owed_by(self, piece: range) -> FloatArray:
        """For each user, the share of its file that falls to this piece, if each does its present part."""
        return self.delivered(piece) / np.maximum(self.delivered(self.slots), 1e-300)

    def cut_near(self, users: float, leeway: float) -> int:
        """A slot before which about this many users have been served, and the fewest are half served."""
        progress, divided = self._progress
        off = np.abs(progress - users)
        return int((divided + 10 * np.maximum(off - leeway, 0) + 1e-3 * off).argmin())

    def divided(self, count: int, shift: float = 0.0) -> list[range]:
        """Into about this many pieces with as many users each. `shift` moves the cuts by a share of a piece."""
        size = self._progress[0][-1] / count
        cuts = {self.cut_near((index + shift) * size, _CUT_LEEWAY * size) for index in range(1, count)}
        edges = [0]
        for cut in sorted(cuts):
            edges += [cut] * (edges[-1] + 3 < cut < len(self.path) - 3)
        return [range(*pair) for pair in itertools.pairwise([*edges, len(self.path)])]

    def part(self, piece: range, owed: FloatArray, end: Point | None = None) -> Task:
        """The task of delivering these shares in place of this piece. With `end`, it stops there and does not rejoin.

        To plan it, pass it through `surveyed`. Raises PlanningError if the UAV is too fast to stop short of a zone.
        """
        task, slot_s, uav = self.task, self.task.scenario.slot_s, self.task.scenario.uav
        end_velocity, users = task.end_velocity_mps, np.flatnonzero(owed > _NEGLIGIBLE)
        if piece.start:
            start, before = self.path[piece.start], self.path[piece.start - 1]
            uav = replace(uav, start=as_point(start), start_velocity_mps=as_point((start - before) / slot_s))
            uav = replace(uav, end=task.scenario.uav.end_point or "free")
        if end is not None:
            uav, end_velocity = replace(uav, end=end), (0.0, 0.0)
        elif piece.stop < len(self.path):
            last, after = self.path[piece.stop - 1 : piece.stop + 1]
            uav, end_velocity = replace(uav, end=as_point(last)), as_point((after - last) / slot_s)
        chosen = [(task.scenario.users[k], float(owed[k])) for k in users]
        files = tuple(replace(user, size_bytes=max(share * user.size_bytes, 1)) for user, share in chosen)
        scenario = replace(task.scenario, uav=uav, users=files).after(piece.start * slot_s)
        spots, rates = task.spots[users], task.peak_rates[users]
        return Task(
            scenario, task.router, safe_braking(scenario), spots, rates, None, task.deadline, None, end_velocity
        )

    def plan_of(self, piece: range, part: Task) -> Plan:
        """The piece as it is, for the users of its task."""
        ids, wanted = [user.id for user in self.task.scenario.users], {user.id for user in part.scenario.users}
        names = (None if owner == SILENT else ids[owner] for owner in self.owners[piece.start : piece.stop].tolist())
        schedule = tuple(name if name in wanted else None for name in names)
        return Plan(part.scenario.slot_s, self.path[piece.start : piece.stop], schedule)

    def with_piece(self, piece: range, plan: Plan) -> "Draft":
        """With this plan in the piece's place."""

        def spliced(old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate((old[: piece.start], new, old[piece.stop :]))

        owners = owners_of(self.task.scenario, plan)
        if self.task.outlook:  # all that follows is flown at another time
            return Draft.of(self.task, spliced(self.path, plan.waypoints), spliced(self.owners, owners))
        sent = _shares(self.task, plan.waypoints, owners, piece.start)
        return Draft(
            self.task, spliced(self.path, plan.waypoints), spliced(self.owners, owners), spliced(self.sent, sent)
        )

    @cached_property
    def _progress(self) -> tuple[FloatArray, FloatArray]:
        """Before each slot: the files that have been delivered, and the users who are served on both sides of it."""
        count, busy = len(self.path), np.flatnonzero(self.owners != SILENT)
        totals = np.r_[self.delivered(self.slots), 1][self.owners]
        firsts = busy[np.unique(self.owners[busy], return_index=True)[1]]
        lasts = busy[::-1][np.unique(self.owners[busy][::-1], return_index=True)[1]]
        begun = np.bincount(firsts + 1, minlength=count + 1) - np.bincount(lasts + 1, minlength=count + 1)
        parts = self.sent / np.maximum(totals, 1e-300)
        return np.cumsum(parts) - parts, np.cumsum(begun[:count], dtype=float)


def surveyed(part: Task) -> Task:
    """Among movers, a piece has spots of its own. Finding them takes far longer than verifying it."""
    if not part.scenario.is_moving:
        return part
    return replace(survey(part.scenario, part.previous, part.deadline), end_velocity_mps=part.end_velocity_mps)


def _shares(task: Task, path: FloatArray, owners: IntArray, first_slot: int) -> FloatArray:
    sent, busy = np.zeros(len(path)), np.flatnonzero(owners != SILENT)
    rates = task.channel.secrecy(owners[busy], path[busy], busy + first_slot)
    sent[busy] = np.maximum(rates, 0) / task.channel.demand[owners[busy]]
    return sent
