"""Among zones and roofs, long slots are halved: the curve that is flown cuts each corner of a plan by a tau^2 / 8."""

import math
from dataclasses import replace

from secure_uav.mission.status import Status
from secure_uav.mission.timed_plan import MOST_SAG_M
from secure_uav.model.scenario import Scenario


def sag_m(slot_s: float, acceleration_mps2: float | None) -> float:
    """The farthest that the curve strays from a plan's straight lines."""
    return (acceleration_mps2 or 0) * slot_s**2 / 8


def with_short_slots(site: Scenario, status: Status) -> tuple[Scenario, Status]:
    """The site with the slot length to plan in, and the status with its plan in that length."""
    timed, acceleration_mps2 = status.plan, status.envelope.max_acceleration_mps2
    slot_s = timed.plan.slot_s if timed else site.slot_s
    is_tight = not site.airspace.is_open or bool(site.buildings and site.uav.descent)
    acceleration_mps2 = math.hypot(acceleration_mps2 or 0, status.envelope.max_vertical_acceleration_mps2)
    while is_tight and sag_m(slot_s, acceleration_mps2) > MOST_SAG_M:
        slot_s, timed = slot_s / 2, timed and timed.halved
    return replace(site, slot_s=slot_s), replace(status, plan=timed)
