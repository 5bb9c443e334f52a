"""Reports of users and eavesdroppers."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point, Vector3
from secure_uav_planner.msg import Eavesdropper, EavesdropperArray, User, UserArray

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros.messages.common import from_moment, from_seconds, from_vector, header, to_moment, to_seconds


def to_reports(parties: Iterable[Any], stamp_s: float) -> list[Report]:
    """The reports in User or Eavesdropper messages. One with no stamp takes `stamp_s`, the array's."""
    return [
        Report(
            party.id,
            to_seconds(party.stamp) or stamp_s,
            (party.position.x, party.position.y),
            party.uncertainty_m,
            party.max_speed_mps,
            party.removed,
            getattr(party, "request_id", ""),
            getattr(party, "requested_bytes", 0),
            party.gain_db,
            party.height_m,
            (party.velocity.x, party.velocity.y) if party.has_velocity else None,
            to_moment(party.deadline) if isinstance(party, User) else None,
            getattr(party, "priority", 0) or 1.0,
            getattr(party, "public_key", ""),
        )
        for party in parties
    ]


def from_users(reports: Iterable[Report], stamp_s: float, frame_id: str) -> UserArray:
    """A `users` message."""
    users = [
        User(
            **_party(report),
            request_id=report.request_id,
            requested_bytes=int(report.requested_bytes),
            deadline=from_moment(report.deadline_s),
            priority=float(report.priority),
            public_key=report.public_key,
        )
        for report in reports
    ]
    return UserArray(header=header(stamp_s, frame_id), users=users)


def from_eavesdroppers(reports: Iterable[Report], stamp_s: float, frame_id: str) -> EavesdropperArray:
    """An `eavesdroppers` message."""
    eavesdroppers = [Eavesdropper(**_party(report)) for report in reports]
    return EavesdropperArray(header=header(stamp_s, frame_id), eavesdroppers=eavesdroppers)


def _party(report: Report) -> dict[str, Any]:
    return {
        "id": report.id,
        "stamp": from_seconds(report.stamp_s),
        "position": from_vector(Point, report.position),
        "uncertainty_m": float(report.uncertainty_m),
        "max_speed_mps": float(report.max_speed_mps),
        "removed": report.removed,
        "gain_db": float(report.gain_db),
        "height_m": float(report.height_m),
        "velocity": from_vector(Vector3, report.velocity_mps or ()),
        "has_velocity": report.velocity_mps is not None,
    }
