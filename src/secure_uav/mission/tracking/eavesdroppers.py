"""Tracks the eavesdroppers, and keeps the threat that the scenario declares in force whatever the reports leave out."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from secure_uav.mission.tracking.tracker import FROM_MESSAGE, FROM_POSE, FROM_SCENARIO, Report, Tracker
from secure_uav.model.geometry import Point
from secure_uav.model.parties import Eavesdropper, EavesdropperArea
from secure_uav.model.scenario import Scenario


class Bounds(NamedTuple):
    """The figures of an eavesdropper that secrecy rests on. In each, more is worse."""

    uncertainty_m: float = 0.0
    max_speed_mps: float = 0.0
    gain_db: float = 0.0
    height_m: float = 0.0

    @classmethod
    def of(cls, party: Eavesdropper | EavesdropperArea | Report) -> "Bounds":
        """Return a party's bounds. An area does not move."""
        speed_mps = 0.0 if isinstance(party, EavesdropperArea) else party.max_speed_mps
        return cls(party.uncertainty_m, speed_mps, party.gain_db, party.height_m)

    @classmethod
    def worst_of(cls, several: Iterable["Bounds"]) -> "Bounds":
        """Return the greatest of each figure, or zeros if there are no bounds."""
        return cls(*map(max, zip(*several, strict=True)))


class EavesdropperTracker(Tracker):
    """A tracker that begins with the scenario's eavesdroppers, and fills in the bounds that a report leaves at 0.

    A listed eavesdropper is *unreported* until its first report, and stays until it is removed. Meanwhile its disc
    grows at its top speed from the start of the mission.

    Args:
        site: The scenario, whose eavesdroppers are the listed ones.
    """

    def __init__(self, site: Scenario) -> None:
        super().__init__()
        self.listed = {eve.id: eve for eve in site.eavesdroppers}
        self.mission_start_s: float | None = None
        """When the listed eavesdroppers were at their positions. Until it is known, their discs do not grow."""
        self._listed_bounds = {name: Bounds.of(self._as_report(name, 0.0)) for name in self.listed}
        self._worst = Bounds.worst_of([*self._listed_bounds.values(), *map(Bounds.of, site.eavesdropper_areas)])
        self._assume(self.listed)

    @property
    def unreported(self) -> list[str]:
        """The ids of the listed eavesdroppers that have been neither reported nor removed."""
        return [name for name, report in self.reports.items() if report.source == FROM_SCENARIO]

    @property
    def removed(self) -> list[str]:
        """The ids of the listed eavesdroppers that have been removed."""
        return [name for name in self.listed if name not in self.reports]

    def bounds_of(self, name: str) -> Bounds:
        """Return what the scenario lists for this id or, for an unknown one, the worst of all that it lists."""
        return self._listed_bounds.get(name, self._worst)

    def note_mission_start(self, start_s: float | None) -> None:
        """Let the discs of the unreported grow from this time. A later flight does not shrink them again."""
        if self.mission_start_s is None and start_s is not None:
            self.mission_start_s = start_s
            self._assume(self.unreported)

    def follow(self, unreported: Collection[str], start_s: float | None) -> None:
        """Take over the executor's list of the unreported, since this node may have missed a report or a removal."""
        if outdated := set(self.unreported).difference(unreported):
            self.forget(outdated)
        self._assume([name for name in unreported if name in self.listed and name not in self.reports])
        self.note_mission_start(start_s)

    def listed_tracks(self) -> list[Report]:
        """Return the listed eavesdroppers that a pose may continue: those that can move, and have no other source."""
        return [self.reports[name] for name in self._left_to_poses() if self._listed_bounds[name].max_speed_mps]

    def fixed_ones_seen(self, stamp_s: float, poses: Collection[Point], pose_error_m: float) -> list[Report]:
        """Return a report, as it is listed, of each eavesdropper that cannot move and has had a pose on its disc.

        The pose may be that of a passer-by, so it needs a track of its own as well.
        """
        reports = []
        for name in self._left_to_poses():
            listed = self._as_report(name, stamp_s)
            if listed.max_speed_mps:
                continue
            gaps_m = (math.dist(pose, listed.position) - listed.uncertainty_m for pose in poses)
            if self.reports[name].source == FROM_POSE or any(gap_m <= pose_error_m for gap_m in gaps_m):
                reports.append(replace(listed, source=FROM_POSE))
        return reports

    def _left_to_poses(self) -> list[str]:
        """Return the ids of the listed eavesdroppers that have no reports or fixes of their own."""
        sources = {name: self.reports[name].source for name in self.listed if name in self.reports}
        return [
            name
            for name, source in sources.items()
            if source == FROM_POSE or (source == FROM_SCENARIO and name not in self.doubts)
        ]

    def restore(self, reports: Sequence[Report], doubts: Mapping[str, str]) -> None:
        """Load the reports from before a restart. Those that only stood for the scenario give way to today's file."""
        super().restore([report for report in reports if report.source != FROM_SCENARIO], doubts)

    def shift_time(self, by_s: float) -> None:
        """Shift the stamps after the clock has jumped back. Nobody waits for a new report of the unreported."""
        doubts_before = dict(self.doubts)
        super().shift_time(by_s)
        if self.mission_start_s is not None:
            self.mission_start_s += by_s
        for name in self.unreported:
            del self.doubts[name]
            if name in doubts_before:
                self.doubts[name] = doubts_before[name]

    def _accept(self, now_s: float, report: Report) -> None:
        if (earlier := self.reports.get(report.id)) and earlier.source == FROM_SCENARIO:
            self.forget([report.id])  # any report is better than the scenario, whatever its stamp
        # Only a message states figures of its own. Those of a pose or a fix are just the parameters' defaults.
        raised = {
            key: listed
            for key, listed in self.bounds_of(report.id)._asdict().items()
            if listed > (given := getattr(report, key)) and (given == 0 or report.source != FROM_MESSAGE)
        }
        super()._accept(now_s, replace(report, **raised) if raised else report)

    def _assume(self, names: Iterable[str]) -> None:
        for name in names:
            if self.mission_start_s is None:
                self.reports[name] = replace(self._as_report(name, 0.0), max_speed_mps=0.0)
            else:
                self.reports[name] = self._as_report(name, self.mission_start_s)
            self._columns = None

    def _as_report(self, name: str, stamp_s: float) -> Report:
        eve = self.listed[name]
        speed_mps = max(eve.max_speed_mps, math.hypot(*eve.velocity_mps))
        bounds = Bounds.of(eve)._replace(max_speed_mps=speed_mps)
        return Report(name, stamp_s, eve.position, source=FROM_SCENARIO, **bounds._asdict())
