"""The executor's diagnostics, and the warnings in them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from secure_uav.errors import quote
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.status import WayHomeStatus
from secure_uav.model.geometry import FloatArray
from secure_uav.model.reasons import HOW_TO_REPORT

_MOST_NAMED = 5


class ExecutorHealth(NamedTuple):
    """The executor's diagnostics after a step."""

    silence: str
    """Why the radio is silent; empty while it transmits."""
    warning: str
    """What holds the mission up, if anything."""
    odometry: Odometry | None
    """The latest valid sample, even if it is too old to use."""
    odometry_out_of_order: int
    tracking_error_m: float
    plan_begins_s: float | None
    charge: float | None
    route: FloatArray | None
    """What is left of the executor's own route, if it flies one."""
    hindrance: str
    """The part of `warning` that the status does not hold."""
    way_home: WayHomeStatus | None


def deadline_warning(in_danger: Mapping[str, str]) -> str:
    """Name the first of the users whose deadline is in danger, with why. Empty if there is none."""
    for user, why in in_danger.items():
        others = f" (and {len(in_danger) - 1} more)" if len(in_danger) > 1 else ""
        return f"the deadline of {quote(user)} is in danger{others}: it is {why}"
    return ""


def unreported_warning(names: Sequence[str]) -> str:
    """Name the scenario's eavesdroppers that no report has told of. Empty if there is none."""
    if not names:
        return ""
    named = ", ".join(map(quote, names[:_MOST_NAMED]))
    if len(names) > _MOST_NAMED:
        named += f" and {len(names) - _MOST_NAMED} more"
    return f"of the scenario's eavesdroppers, no report has told of {named}; each counts until then: {HOW_TO_REPORT}"
