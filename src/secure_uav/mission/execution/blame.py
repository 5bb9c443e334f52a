"""Tells when a user is unserved only because a report is old or missing, so that no other cause is blamed."""

import math
from collections.abc import Mapping

import numpy as np

from secure_uav.mission.tracking.eavesdroppers import EavesdropperTracker
from secure_uav.mission.tracking.tracker import FROM_SCENARIO, Report, Tracker
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.model.scenario import Scenario

_OLD_S = 10.0
_CAUSED_BY_AN_EAVESDROPPER = (ReasonCode.NO_SECRECY, ReasonCode.EAVESDROPPER_NEAR)
_CAUSED_BY_A_WIDE_DISC = (*_CAUSED_BY_AN_EAVESDROPPER, ReasonCode.WEAK_SIGNAL, ReasonCode.NO_TIME)


def with_reports_blamed(
    reasons: Mapping[str, Reason], site: Scenario, users: Tracker, eavesdroppers: EavesdropperTracker, now_s: float
) -> dict[str, Reason]:
    """Return the planner's reasons, with another in place of each that comes down to an old or a missing report."""
    suspects = [user for user, why in reasons.items() if why.code in _CAUSED_BY_A_WIDE_DISC and user in users.reports]
    found = dict(reasons)
    if not suspects:
        return found
    old_users = _grown_old(users, now_s, site.uav.altitude_m)
    old_eavesdroppers = _grown_old(eavesdroppers, now_s, site.uav.altitude_m).values()
    loudest = _loudest_if_unreported([users.reports[user] for user in suspects], site, eavesdroppers, now_s)
    for user in suspects:
        here = users.reports[user].position
        near = (eve for eve in old_eavesdroppers if math.dist(eve.position, here) < 2 * _radius_m(eve, now_s))
        culprit = old_users.get(user) or next(near, None)
        if culprit is None and reasons[user].code in _CAUSED_BY_AN_EAVESDROPPER:
            culprit = loudest.get(user)
        if culprit:
            found[user] = _blaming(culprit, now_s, reasons[user])
    return found


def _grown_old(tracker: Tracker, now_s: float, altitude_m: float) -> dict[str, Report]:
    """Return the parties whose discs have grown, by age alone, to more than the altitude."""
    return {
        name: report
        for name, report in tracker.reports.items()
        if (age_s := now_s - report.stamp_s) > _OLD_S and age_s * report.top_speed_mps > altitude_m
    }


def _loudest_if_unreported(
    users: list[Report], site: Scenario, eavesdroppers: EavesdropperTracker, now_s: float
) -> dict[str, Report]:
    """Return the eavesdropper who hears best above each user, where that is an unreported one."""
    if not eavesdroppers.unreported:
        return {}
    reports = list(eavesdroppers.reports.values())
    above = Place(np.array([user.position for user in users], dtype=float), site.uav.lowest_m)
    snrs = np.concatenate(list(Propagation(site).snr_of_each_eavesdropper(above, eavesdroppers.discs(now_s))))
    return {
        user.id: reports[index]
        for user, index in zip(users, snrs.argmax(axis=0), strict=True)
        if index < len(reports) and reports[index].source == FROM_SCENARIO
    }


def _blaming(report: Report, now_s: float, planned: Reason) -> Reason:
    radius_m = round(_radius_m(report, now_s))
    if report.source == FROM_SCENARIO:
        if radius_m > round(report.uncertainty_m):
            return Reason.of(ReasonCode.UNREPORTED_EAVESDROPPER, eavesdropper=report.id, radius_m=radius_m)
        return Reason.of(ReasonCode.UNREPORTED_EAVESDROPPER, eavesdropper=report.id, cause=planned.words)
    return Reason.of(ReasonCode.OLD_REPORT, party=report.id, age_s=round(now_s - report.stamp_s), radius_m=radius_m)


def _radius_m(report: Report, now_s: float) -> float:
    return report.uncertainty_m + report.top_speed_mps * (now_s - report.stamp_s)
