"""Data association: gives ids to poses that come without them, by matching them to tracks."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial.distance import cdist

from secure_uav.mission.tracking.eavesdroppers import Bounds, EavesdropperTracker
from secure_uav.mission.tracking.tracker import FROM_POSE, FROM_SCENARIO, Report, Tracker
from secure_uav.model.geometry import FloatArray, Point

_FASTEST_MPS = 50.0  # a user who keeps its index in the array may exceed the declared speed, up to this
_PREDICTED_S = 2.0
_MISSING = -1  # the index of a track that the last message left out


class PoseMatcher:
    """Assigns poses to tracks. A pose can continue a track if their discs meet, allowing for the top speed.

    A source is taken to keep its order until it shows that it does not. After that, the poses go to the tracks whose
    predictions they are nearest to.
    """

    def __init__(
        self, tracker: Tracker, template: Report, forget_after_s: float = 0.0, used: Iterable[str] = ()
    ) -> None:
        """Reports are copies of `template`, with its id and a number as theirs. No newcomer gets a name in `used`."""
        self._tracker, self._template, self._forget_after_s = tracker, template, forget_after_s
        numbered = re.compile(rf"{re.escape(template.id)}_(\d{{1,9}})")
        numbers = {name: int(found[1]) for name in (*tracker.reports, *used) if (found := numbered.fullmatch(name))}
        self._indices = {name: number for name, number in numbers.items() if name in tracker.reports}
        self._next, self._keeps_order = max(numbers.values(), default=-1) + 1, True

    @property
    def tracks(self) -> list[Report]:
        """The latest report of each party that came as a pose, and the listed ones that a pose may continue."""
        tracker = self._tracker
        names = [name for name in self._indices if name in tracker.reports and not self._is_listed(name)]
        listed = tracker.listed_tracks() if isinstance(tracker, EavesdropperTracker) else []
        return [tracker.reports[name] for name in names] + listed

    def match(self, stamp_s: float, poses: Mapping[int, Point]) -> list[Report]:
        """Turn one message's poses, keyed by their index in it, into reports."""
        tracks, indices = self.tracks, list(poses)
        self._indices = {track.id: self._indices.get(track.id, _MISSING) for track in tracks}
        if any(track.stamp_s > stamp_s and track.source != FROM_SCENARIO for track in tracks):
            self._tracker.refuse("the poses are out of order")
            return []
        points = np.array(list(poses.values()), dtype=float).reshape(-1, 2)
        apart_m = cdist(_positions(tracks), points)
        fits = apart_m <= np.array([self._reach_m(track, stamp_s) for track in tracks])[:, None]
        same_index = np.equal.outer([self._indices[track.id] for track in tracks], indices)
        if self._is_user and self._keeps_order and self._has_same_count(points):
            farthest_m = _FASTEST_MPS * np.array([stamp_s - track.stamp_s for track in tracks])[:, None]
            fits |= same_index & (apart_m <= farthest_m) & ~np.logical_or.outer(fits.any(axis=1), fits.any(axis=0))
        pairs = self._pairs(tracks, stamp_s, points, fits, same_index)

        owners = {column: row for row, column in pairs.items()}
        self._indices = {track.id: _MISSING for track in tracks}
        reports = []
        for column, index in enumerate(indices):
            owner = tracks[owners[column]] if column in owners else None
            name = owner.id if owner else self._new_name()
            self._indices[name] = index
            report = replace(self._template, id=name, stamp_s=stamp_s, position=poses[index], source=FROM_POSE)
            if owner and self._is_user:  # it must decode at whichever of the poses it really is
                doubt_m = float(cdist(points[[column]], points[fits[owners[column]]]).max(initial=0))
                report = replace(report, uncertainty_m=report.uncertainty_m + doubt_m)
            elif not self._is_user:
                report = _as_bad_as(report, [tracks[row] for row in np.flatnonzero(fits[:, column])])
            reports.append(report)
        reports += self._missing(tracks, stamp_s, pairs, fits)
        if isinstance(self._tracker, EavesdropperTracker):
            reports += self._tracker.fixed_ones_seen(stamp_s, poses.values(), self._template.uncertainty_m)
        return reports

    @property
    def _is_user(self) -> bool:
        return bool(self._template.requested_bytes)

    def _is_listed(self, name: str) -> bool:
        return isinstance(self._tracker, EavesdropperTracker) and name in self._tracker.listed

    def _has_same_count(self, points: FloatArray) -> bool:
        return len(points) == sum(index != _MISSING for index in self._indices.values())

    def _reach_m(self, track: Report, stamp_s: float) -> float:
        if track.id in self._tracker.doubts:  # time has jumped, so it may be anywhere
            return np.inf
        own_m = self._template.uncertainty_m if self._is_user else track.uncertainty_m
        return own_m + self._template.uncertainty_m + track.top_speed_mps * max(stamp_s - track.stamp_s, 0)

    def _pairs(
        self,
        tracks: list[Report],
        stamp_s: float,
        points: FloatArray,
        fits: NDArray[np.bool_],
        same_index: NDArray[np.bool_],
    ) -> dict[int, int]:
        """Assign a pose (column) to each track (row): as many pairs as possible, and of those the likeliest."""
        spans_s = np.minimum([stamp_s - track.stamp_s for track in tracks], _PREDICTED_S)
        velocities = np.array([self._tracker.velocity(track)[0] for track in tracks]).reshape(-1, 2)
        costs = cdist(_positions(tracks) + spans_s[:, None] * velocities, points, "sqeuclidean")
        # Noise alone must not hand a pose to a missing track, or neither track would ever be forgotten.
        costs[[self._indices[track.id] == _MISSING for track in tracks]] += (2 * self._template.uncertainty_m) ** 2
        likeliest = _assign(costs, fits)
        if self._keeps_order:
            rows, columns = np.nonzero(fits & same_index)
            if self._has_same_count(points) and len(rows) == len(points):
                return dict(zip(rows.tolist(), columns.tolist(), strict=True))
            # When someone comes or goes, the others move up without changing their order.
            order = [self._indices[tracks[row].id] for row in sorted(likeliest, key=likeliest.__getitem__)]
            order = [index for index in order if index != _MISSING]
            self._keeps_order = order == sorted(order)
        return likeliest

    def _missing(
        self, tracks: list[Report], stamp_s: float, pairs: Mapping[int, int], fits: NDArray[np.bool_]
    ) -> list[Report]:
        """Reports for the tracks with no pose: a removal once they time out, or else a wider disc.

        An eavesdropper's disc must cover every track that it could have been swapped with, since either may be gone.
        """
        rows, reports = [row for row in range(len(tracks)) if row not in pairs], []
        could_swap = np.zeros((len(tracks), len(tracks)), dtype=bool)
        could_swap[:, list(pairs)] = fits[:, list(pairs.values())]
        graph = csr_matrix(could_swap) if rows else None
        for row in rows:
            track = tracks[row]
            if track.source == FROM_SCENARIO:
                continue
            if 0 < self._forget_after_s < stamp_s - track.stamp_s and not self._is_listed(track.id):
                reports.append(Report(track.id, stamp_s, removed=True))
            elif not self._is_user and could_swap[row].any():
                others = [tracks[other] for other in breadth_first_order(graph, row, return_predecessors=False)]
                radii_m = [o.uncertainty_m + o.top_speed_mps * (track.stamp_s - o.stamp_s) for o in others]
                cover_m = (cdist([track.position], _positions(others)) + radii_m).max()
                reports.append(_as_bad_as(replace(track, uncertainty_m=float(cover_m)), others))
        return reports

    def _new_name(self) -> str:
        while (name := f"{self._template.id}_{self._next}") in self._tracker.reports or self._is_listed(name):
            self._next += 1
        self._next += 1
        return name


def _as_bad_as(report: Report, others: list[Report]) -> Report:
    """Give an eavesdropper the speed, the gain and the height of the worst of the others whom it may really be."""
    worst = Bounds.worst_of(map(Bounds.of, [report, *others]))
    return replace(report, max_speed_mps=worst.max_speed_mps, gain_db=worst.gain_db, height_m=worst.height_m)


def _positions(tracks: list[Report]) -> FloatArray:
    return np.array([track.position for track in tracks], dtype=float).reshape(-1, 2)


def _assign(costs: FloatArray, fits: NDArray[np.bool_]) -> dict[int, int]:
    rows, columns = linear_sum_assignment(np.where(fits, costs, 1 + costs[fits].sum()))
    return {row: column for row, column in zip(rows.tolist(), columns.tolist(), strict=True) if fits[row, column]}
