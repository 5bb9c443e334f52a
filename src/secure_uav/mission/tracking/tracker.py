"""What is known of the users or the eavesdroppers, from their reports alone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.mission.tracking.velocity_filter import VelocityFilter
from secure_uav.model.checks import check_id, check_point, check_range, check_velocity
from secure_uav.model.geometry import FloatArray, Point
from secure_uav.model.link.propagation import Discs
from secure_uav.model.parties import LARGEST_BYTES, PRIORITY_RANGE, check_receiver
from secure_uav.model.scenario import MOST_PARTIES

CLOCK_SKEW_S = 0.2
"""A stamp may lie this far in the future; it then counts as now."""

FROM_MESSAGE, FROM_POSE, FROM_FIX, FROM_SCENARIO = "message", "pose", "fix", "scenario"
"""Where a report comes from. The last stands for a listed eavesdropper that nobody has reported yet."""

_NEW_TRACK_S = 0.9
_WHOLE_MESSAGE = "\0"  # a key of `doubts` that no id can be


@dataclass(frozen=True)
class Report:
    """One observation of a party: it was within `uncertainty_m` of `position` at `stamp_s`."""

    id: str
    stamp_s: float
    position: Point = (0.0, 0.0)
    uncertainty_m: float = 0.0
    max_speed_mps: float = 0.0
    removed: bool = False
    request_id: str = ""
    requested_bytes: float = 0.0
    gain_db: float = 0.0
    height_m: float = 0.0
    velocity_mps: Point | None = None
    """The reported velocity; None if the source gives none."""
    deadline_s: float | None = None
    """On the clock of the stamp."""
    priority: float = 1.0
    public_key: str = ""
    source: str = FROM_MESSAGE

    @property
    def top_speed_mps(self) -> float:
        """How fast the party's disc grows as the report ages."""
        return max(self.max_speed_mps, math.hypot(*self.velocity_mps or ()))


class _ReportTiming(NamedTuple):
    """Running means of the delay and the period of a party's reports."""

    delay_s: float = 0.0
    period_s: float = 1.0


class Tracker:
    """Keeps the latest valid report of each party. Only a removal makes a party go away."""

    def __init__(self) -> None:
        self.reports: dict[str, Report] = {}
        self.heard_s: float | None = None
        """The stamp of the latest valid message."""
        self.arrived_s = -math.inf
        """When the latest valid message arrived."""
        self.doubts: dict[str, str] = {}
        """For each party whose last report could not be used, why not."""
        self.refusals = 0
        self.last_refusal = ""
        self._removed_s: dict[str, float] = {}
        self._timings: dict[str, _ReportTiming] = {}
        self._filters: dict[str, VelocityFilter] = {}
        self._columns: tuple[Discs, FloatArray] | None = None

    def update(self, now_s: float, stamp_s: float, reports: Iterable[Report], fault: str = "") -> None:
        """Take a message. `fault` says why none of it can be used, such as a wrong frame."""
        fault = fault or future_fault(now_s, stamp_s)
        if fault:
            self.doubt(_WHOLE_MESSAGE, fault)
        elif self.heard_s is None or stamp_s >= self.heard_s:
            if self.heard_s is None or stamp_s > self.heard_s:  # a repeated message must not reset the time-out
                self.arrived_s = now_s
            self.heard_s = min(stamp_s, now_s)
            self.doubts.pop(_WHOLE_MESSAGE, None)
        for report in reports:
            if problem := fault or self._problem(now_s, report):
                self.doubt(report.id, problem)
            else:
                self._accept(now_s, report)
        self._columns = None

    def doubt(self, name: str, problem: str) -> None:
        """Refuse a party's report, and mark the party in `doubts` until it has a valid report or is removed."""
        if len(self.doubts) >= MOST_PARTIES and name not in self.doubts:
            name = _WHOLE_MESSAGE
        subject = "a message" if name == _WHOLE_MESSAGE else f"the report of {quote(name)}"
        self.doubts[name] = f"{subject} was refused: {problem}"
        self.refuse(self.doubts[name])

    def refuse(self, words: str) -> None:
        """Count a refused report for the diagnostics, without putting any party in doubt."""
        self.refusals, self.last_refusal = self.refusals + 1, words

    def forget(self, names: Iterable[str]) -> None:
        """Drop these parties, as if they had never been reported."""
        for name in names:
            for known in (self.reports, self.doubts, self._timings, self._filters):
                known.pop(name, None)
        self._columns = None

    def restore(self, reports: Sequence[Report], doubts: Mapping[str, str]) -> None:
        """Load the reports and doubts from before a restart. They do not count as a fresh message."""
        latest_s = max((report.stamp_s for report in reports), default=0.0)
        self.update(latest_s, latest_s, reports)
        self.heard_s = None
        self.doubts |= doubts

    def discs(self, at_s: float) -> Discs:
        """Each party's disc at this time, in the order of `reports`."""
        if self._columns is None:
            growth = np.array([(r.top_speed_mps, r.stamp_s) for r in self.reports.values()], dtype=float)
            self._columns = Discs.of(self.reports.values()), growth.reshape(-1, 2).T
        discs, (speed, stamp) = self._columns
        return discs._replace(radii=discs.radii + speed * np.maximum(at_s - stamp, 0))

    def usual_age_s(self, report: Report, now_s: float) -> float:
        """The report age to plan with: the party's mean, or more once its next report is overdue."""
        delay, period = self._timings.get(report.id, _ReportTiming())
        return max(delay + period / 2, now_s - report.stamp_s - period)

    def velocity(self, report: Report) -> tuple[Point, float]:
        """The reported velocity, or else an estimate; and how fast a prediction's error may grow, in m/s."""
        estimate = self._filters.get(report.id)
        velocity, doubt_mps = (estimate.velocity, estimate.doubt_mps) if estimate else (0j, 0.0)
        return report.velocity_mps or (velocity.real, velocity.imag), doubt_mps

    def is_new(self, report: Report) -> bool:
        """Whether the party has been tracked too briefly to estimate its velocity."""
        estimate = self._filters.get(report.id)
        return report.velocity_mps is None and (estimate is None or report.stamp_s - estimate.first_s < _NEW_TRACK_S)

    def shift_time(self, by_s: float) -> None:
        """Shift the stamps after the clock has jumped back. Every party is in doubt until it is reported again."""
        self.reports = {
            name: replace(r, stamp_s=r.stamp_s + by_s, deadline_s=None if r.deadline_s is None else r.deadline_s + by_s)
            for name, r in self.reports.items()
        }
        self.doubts |= {name: f"{quote(name)} has not been reported since time jumped back" for name in self.reports}
        self.heard_s, self._columns, self._removed_s, self._filters = None, None, {}, {}

    def _problem(self, now_s: float, report: Report) -> str:
        try:
            if not report.removed:  # a bad id must be removable too
                check_id("id", report.id)
                check_point("position", report.position)
                check_receiver(report.uncertainty_m, report.gain_db, report.height_m)
                check_range("max_speed_mps", report.max_speed_mps, 0, 1000)
                check_velocity("velocity", report.velocity_mps or (0, 0))
                check_range("requested_bytes", report.requested_bytes, 0, LARGEST_BYTES)
                check_range("priority", report.priority, *PRIORITY_RANGE)
        except InputError as error:
            return str(error)
        if not report.removed and report.id not in self.reports and len(self.reports) >= MOST_PARTIES:
            return f"there are already {MOST_PARTIES} parties"
        return future_fault(now_s, report.stamp_s)

    def _accept(self, now_s: float, report: Report) -> None:
        name, earlier = report.id, self.reports.get(report.id)
        latest_s = earlier.stamp_s if earlier else self._removed_s.get(name, -np.inf)
        if report.stamp_s < latest_s:
            self.refuse(f"the report of {quote(name)} is out of order")  # no doubt, since a newer one is known
            return
        if report.stamp_s > now_s:
            report = replace(report, stamp_s=now_s)
        self.doubts.pop(name, None)
        if report.removed:
            self.forget([name])
            self._removed_s[name] = report.stamp_s
            if len(self._removed_s) > MOST_PARTIES:
                del self._removed_s[next(iter(self._removed_s))]
            return
        self.reports[name] = report
        delay, period = self._timings.get(name, _ReportTiming(min(now_s - report.stamp_s, 1.0)))
        if earlier and report.stamp_s > earlier.stamp_s:
            # A gap counts for little, so that one outage does not widen the planned discs for long.
            delay += 0.2 * (min(now_s - report.stamp_s, 2 * delay + 1) - delay)
            gap_s = report.stamp_s - earlier.stamp_s
            period += 0.2 * (min(gap_s, 2 * period) - period)
        self._timings[name] = _ReportTiming(delay, period)
        if name not in self._filters:
            self._filters[name] = VelocityFilter(report.stamp_s, complex(*report.position))
        elif earlier and report.stamp_s > earlier.stamp_s and report.top_speed_mps:
            position = complex(*report.position)
            self._filters[name].update(report.stamp_s, position, report.uncertainty_m, report.top_speed_mps)


def future_fault(now_s: float, stamp_s: float) -> str:
    """A message if the stamp lies too far in the future; otherwise empty."""
    return "" if stamp_s <= now_s + CLOCK_SKEW_S else f"it is stamped {stamp_s - now_s:.3g} s in the future"
