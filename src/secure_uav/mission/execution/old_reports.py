"""Tells when a user has no secrecy only because a report is old, so that no other cause is blamed."""

import math

from secure_uav.mission.tracking.tracker import Report, Tracker
from secure_uav.model.reasons import Reason, ReasonCode

_OLD_S = 10.0
_CAUSED_BY_A_WIDE_DISC = (
    ReasonCode.NO_SECRECY,
    ReasonCode.WEAK_SIGNAL,
    ReasonCode.NO_TIME,
    ReasonCode.EAVESDROPPER_NEAR,
)


class OldReports:
    """The parties whose discs have grown, by age alone, to more than the altitude."""

    def __init__(self, users: Tracker, eavesdroppers: Tracker, now_s: float, altitude_m: float) -> None:
        self._users, self._now_s = users.reports, now_s
        self._old_users, self._old_eavesdroppers = (
            {
                name: report
                for name, report in tracker.reports.items()
                if (age_s := now_s - report.stamp_s) > _OLD_S and age_s * report.top_speed_mps > altitude_m
            }
            for tracker in (users, eavesdroppers)
        )

    def cause(self, user: str, reason: Reason) -> Reason:
        """The user's own old report, or that of an eavesdropper whose disc has grown near it; or else `reason`."""
        if reason.code not in _CAUSED_BY_A_WIDE_DISC or user not in self._users:
            return reason
        here, eves = self._users[user].position, self._old_eavesdroppers.values()
        near = (eve for eve in eves if math.dist(eve.position, here) < 2 * self._radius_m(eve))
        if (old := self._old_users.get(user) or next(near, None)) is None:
            return reason
        figures = {"age_s": round(self._now_s - old.stamp_s), "radius_m": round(self._radius_m(old))}
        return Reason.of(ReasonCode.OLD_REPORT, party=old.id, **figures)

    def _radius_m(self, report: Report) -> float:
        return report.uncertainty_m + report.top_speed_mps * (self._now_s - report.stamp_s)
