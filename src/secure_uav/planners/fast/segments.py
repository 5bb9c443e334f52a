"""Cuts a long plan into segments, each a task of its own that joins the plan at both ends, and splices them back."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secure_uav.model.geometry import AT_REST, FloatArray, IntArray
from secure_uav.model.plan import SILENT, Plan, owners_of, path_of, plan_along, plan_from_owners
from secure_uav.navigation.motion import safe_braking
from secure_uav.planners.task import Task, survey
from secure_uav.planners.tuning import Segments

_NEGLIGIBLE = 1e-7  # of a file


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan that is being worked on, and need not be valid. A segment is a range of its slots."""

    task: Task
    path: FloatArray
    owners: IntArray
    sent: FloatArray
    """What each slot delivers, as a share of its user's file."""

    @classmethod
    def of(cls, task: Task, path: FloatArray, owners: IntArray) -> "Draft":
        """A draft of this flight, in which slots with no secrecy become silent."""
        sent = _shares(task, path, owners, 0)
        return cls(task, path, np.where(sent > 0, owners, SILENT), sent)

    @classmethod
    def of_plan(cls, task: Task, plan: Plan) -> "Draft":
        """A draft of this plan."""
        return cls.of(task, path_of(task.scenario, plan), owners_of(task.scenario, plan))

    @property
    def slots(self) -> range:
        """The whole draft as one segment."""
        return range(len(self.path))

    def to_plan(self) -> Plan:
        """The draft as a plan, which is not verified."""
        return plan_from_owners(self.task.scenario, self.path, self.owners)

    def delivered(self, segment: range) -> FloatArray:
        """For each user, the share of its file that the segment delivers."""
        at = slice(segment.start, segment.stop)
        return np.asarray(np.bincount(self.owners[at] + 1, self.sent[at], self.task.user_count + 1)[1:], dtype=float)

    def owed_by(self, segment: range) -> FloatArray:
        """For each user, the share of its file that falls to this segment, if all segments keep their proportions."""
        return self.delivered(segment) / np.maximum(self.delivered(self.slots), 1e-300)

    def cut_near(self, users: float, leeway: float) -> int:
        """A slot before which about this many users have been served, and the fewest are half served."""
        progress, divided = self._progress
        off = np.abs(progress - users)
        return int((divided + 10 * np.maximum(off - leeway, 0) + 1e-3 * off).argmin())

    def divided(self, count: int, shift: float = 0.0) -> list[range]:
        """Into about this many segments with as many users each. `shift` moves the cuts by a share of a segment."""
        size = self._progress[0][-1] / count
        cuts = {self.cut_near((index + shift) * size, Segments.CUT_LEEWAY * size) for index in range(1, count)}
        edges = [0]
        for cut in sorted(cuts):
            edges += [cut] * (edges[-1] + 3 < cut < len(self.path) - 3)
        return [range(*pair) for pair in itertools.pairwise([*edges, len(self.path)])]

    def task_of(self, segment: range, owed: FloatArray, end: FloatArray | None = None) -> Task:
        """The task of delivering these shares in place of this segment. With `end`, it stops there and does not rejoin.

        To plan it, pass it through `with_tracks`. Raises PlanningError if the UAV is too fast to stop short of a zone.
        """
        task, slot_s, uav = self.task, self.task.scenario.slot_s, self.task.scenario.uav
        end_velocity, users = task.end_velocity_mps, np.flatnonzero(owed > _NEGLIGIBLE)
        if segment.start:
            start, before = self.path[segment.start], self.path[segment.start - 1]
            uav = uav.starting_at(start, (start - before) / slot_s)
        if end is not None:
            uav, end_velocity = uav.ending_at(end), AT_REST
        elif segment.stop < len(self.path):
            last, after = self.path[segment.stop - 1 : segment.stop + 1]
            uav, end_velocity = uav.ending_at(last), tuple(((after - last) / slot_s).tolist())
        chosen = [(task.scenario.users[k], float(owed[k])) for k in users]
        files = tuple(replace(user, size_bytes=max(share * user.size_bytes, 1)) for user, share in chosen)
        scenario = replace(task.scenario, uav=uav, users=files).after(segment.start * slot_s)
        points, rates = task.hover_points[users], task.peak_rates[users]
        return Task(scenario, task.router, safe_braking(scenario), points, rates, None, task.budget, None, end_velocity)

    def plan_of(self, segment: range, part: Task) -> Plan:
        """The segment as it is, for the users of its task."""
        ids, wanted = [user.id for user in self.task.scenario.users], {user.id for user in part.scenario.users}
        names = (
            None if owner == SILENT else ids[owner] for owner in self.owners[segment.start : segment.stop].tolist()
        )
        schedule = tuple(name if name in wanted else None for name in names)
        return plan_along(part.scenario.slot_s, self.path[segment.start : segment.stop], schedule)

    def with_segment(self, segment: range, plan: Plan) -> "Draft":
        """The draft with this plan in the segment's place."""

        def spliced(old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate((old[: segment.start], new, old[segment.stop :]))

        path, owners = path_of(self.task.scenario, plan), owners_of(self.task.scenario, plan)
        if self.task.tracks:  # all that follows is flown at another time
            return Draft.of(self.task, spliced(self.path, path), spliced(self.owners, owners))
        sent = _shares(self.task, path, owners, segment.start)
        return Draft(self.task, spliced(self.path, path), spliced(self.owners, owners), spliced(self.sent, sent))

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


def with_tracks(part: Task) -> Task:
    """A segment's task with hover tracks for its own times, if anyone moves. It is slow, and only planning needs it."""
    if not part.scenario.is_moving:
        return part
    return replace(survey(part.scenario, part.previous, part.budget), end_velocity_mps=part.end_velocity_mps)


def _shares(task: Task, path: FloatArray, owners: IntArray, first_slot: int) -> FloatArray:
    sent, busy = np.zeros(len(path)), np.flatnonzero(owners != SILENT)
    rates = task.channel.secrecy(owners[busy], path[busy], busy + first_slot)
    sent[busy] = np.maximum(rates, 0) / task.channel.demand[owners[busy]]
    return sent
