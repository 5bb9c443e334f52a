"""In flight: a zone round each user whom the UAV cannot pass over."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from secure_uav.mission.tracking.tracker import Report
from secure_uav.model.airspace import Shape
from secure_uav.model.geometry import Point
from secure_uav.model.people import is_in_the_way, zone_round
from secure_uav.model.scenario import SAG_M
from secure_uav.model.uav import Uav

_SLACK_M, _SLACK_S = 0.5, 2.0  # a zone has room for this much noise, and for this long of its user's motion


class _Kept(NamedTuple):
    centre: Point
    radius_m: float
    zone: Shape


class UserZones:
    """A zone moves only when its user nears its edge, since each change costs new routes and perhaps a new plan."""

    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}

    def round(self, users: Mapping[str, Report], uav: Uav) -> tuple[Shape, ...]:
        """Return the zones for the users' latest reports."""
        sag_m = 0.0 if uav.descent else SAG_M
        high = (report for report in users.values() if is_in_the_way(uav, report.height_m, sag_m))
        self._kept = {report.id: self._zone_of(report, uav) for report in high}
        return tuple(kept.zone for kept in self._kept.values())

    def _zone_of(self, report: Report, uav: Uav) -> _Kept:
        needed_m = report.uncertainty_m + uav.building_clearance_m
        slack_m = _SLACK_M + _SLACK_S * report.top_speed_mps
        old = self._kept.get(report.id)
        if old and 0 <= old.radius_m - needed_m - math.dist(old.centre, report.position) <= 2 * slack_m:
            return old
        return _Kept(report.position, needed_m + slack_m, zone_round(report.id, [report.position], needed_m + slack_m))
