"""Feeds the trackers from the NavSatFix of each party that carries a phone or a GPS tag."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from sensor_msgs.msg import NavSatFix, NavSatStatus

from secure_uav.errors import FieldError, InputError, quote
from secure_uav.mission.tracking.tracker import FROM_FIX, FROM_SCENARIO, Report, Tracker
from secure_uav.model.origin import Origin
from secure_uav.model.parties import MOST_UNCERTAINTY_M
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.inputs.poses import PoseSettings
from secure_uav.ros.inputs.reports import update
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import horizontal_error_m, to_covariance, to_seconds


@dataclass(frozen=True)
class FixSettings(Settings):
    """Who sends a NavSatFix. Give the planner and the executor the same values."""

    users: str = setting("", "Space-separated ids of the users who publish a NavSatFix on users/ID/fix")
    eavesdroppers: str = setting("", "Space-separated ids of those on eavesdroppers/ID/fix")

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("users", "eavesdroppers"):
            for name in self.ids(field):
                if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,30}", name):
                    raise FieldError(
                        field, name, "an id in a topic has letters, digits and _, and begins with a letter"
                    )

    def ids(self, field: str) -> list[str]:
        """The ids in the field `users` or `eavesdroppers`, without repeats."""
        return list(dict.fromkeys(getattr(self, field).replace(",", " ").split()))


def listen_for_fixes(
    node: ManagedNode, origin: Origin | None, users: Sequence[Tracker], eavesdroppers: Sequence[Tracker]
) -> None:
    """Subscribe to the fix of each party that the parameters name. Raises InputError."""
    settings, poses = node.parameters.read(FixSettings), node.parameters.read(PoseSettings)
    for kind, trackers in (("user", users), ("eavesdropper", eavesdroppers)):
        for name in settings.ids(f"{kind}s"):
            if origin is None:
                raise InputError(f"the parameter fixes.{kind}s needs a scenario with an origin")
            for tracker in trackers:
                if name not in tracker.reports or tracker.reports[name].source == FROM_SCENARIO:
                    tracker.doubts[name] = f"{quote(name)} has sent no fix yet"
            on_fix = partial(_on_fix, node, origin, trackers, replace(poses.report(kind), id=name, source=FROM_FIX))
            node.subscribe(NavSatFix, f"{kind}s/{name}/fix", on_fix, qos.EVERY_SAMPLE)


def _on_fix(node: ManagedNode, origin: Origin, trackers: Sequence[Tracker], template: Report, fix: NavSatFix) -> None:
    is_on_earth = abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180 and (fix.latitude or fix.longitude)
    if fix.status.status == NavSatStatus.STATUS_NO_FIX or not is_on_earth:
        for tracker in trackers:  # the last fix stands, and its disc goes on growing
            tracker.refuse(f"{quote(template.id)} has no fix")
        return
    stamp_s, position = to_seconds(fix.header.stamp) or node.now_s(), origin.to_local(fix.latitude, fix.longitude)
    if not (error_m := horizontal_error_m(to_covariance(fix.position_covariance))) <= MOST_UNCERTAINTY_M:
        for tracker in trackers:
            tracker.doubt(
                template.id, f"its position_covariance gives an error of {error_m:g} m; send zeros if it is unknown"
            )
        return
    radius_m = max(error_m, template.uncertainty_m)
    update(node, trackers, stamp_s, [replace(template, stamp_s=stamp_s, position=position, uncertainty_m=radius_m)])
