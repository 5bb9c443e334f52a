"""The parameters of ArduCopter that a mission depends on. They are only ever read."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import GRAVITY_MPS2, lengths
from secure_uav.model.scenario import Scenario

_NEEDED = (
    *("GUID_TIMEOUT", "GUID_OPTIONS", "WP_SPD", "WP_SPD_UP", "WP_SPD_DN", "WP_ACC"),
    *("ATC_ANGLE_MAX", "PSC_ANGLE_MAX", "PSC_NE_JERK", "AHRS_EKF_TYPE", "EK3_POS_I_GATE", "EK3_POSNE_M_NSE"),
    *("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_TYPE", "FENCE_ALT_MAX", "FENCE_RADIUS", "FENCE_MARGIN"),
)
"""As ArduCopter 4.7 names them, in metres and degrees."""
_OLDER_NAMES = {
    "WPNAV_SPEED": ("WP_SPD", 0.01),
    "WPNAV_SPEED_UP": ("WP_SPD_UP", 0.01),
    "WPNAV_SPEED_DN": ("WP_SPD_DN", 0.01),
    "WPNAV_ACCEL": ("WP_ACC", 0.01),
    "ANGLE_MAX": ("ATC_ANGLE_MAX", 0.01),
    "PSC_JERK_XY": ("PSC_NE_JERK", 1.0),
    "PSC_JERK_NE": ("PSC_NE_JERK", 1.0),
}
"""Each with its new name, and the worth of its unit in the new one."""
_CEILING_FRAME, _ABOVE_HOME = "FENCE_ALT_MAX_TP", 1  # before 4.7 there is no such choice
NAMES = (_CEILING_FRAME, *_NEEDED, *_OLDER_NAMES)
_SHORTEST_TIMEOUT_S = 0.3  # three of our setpoints
_UNSTABILISED = 0b110000  # in GUID_OPTIONS: no control of the position, or of the velocity
_HEIGHT_FENCE, _ROUND_FENCE = 1, 2
_ACCELERATING_SHARE = 0.5  # of the lean; the rest is for drag and for corrections
_RAMP_S = 0.45  # in which the jerk limit must build up a plan's acceleration, or it overshoots turns by metres


class Limits(NamedTuple):
    """What the vehicle is set up to fly."""

    speed_mps: float
    climb_mps: float
    descent_mps: float
    acceleration_mps2: float


def unread(values: Mapping[str, float]) -> list[str]:
    """Every name under which a parameter that is still needed may be found."""
    known = _renamed(values)
    missing = [name for name in _NEEDED if name not in known]
    return missing + [old for old, (new, _) in _OLDER_NAMES.items() if new in missing]


def limits_of(values: Mapping[str, float]) -> Limits:
    """WP_SPD does not bind our setpoints, but it is the speed for which the airframe was set up."""
    values = _renamed(values)
    lean_deg = min(values["PSC_ANGLE_MAX"] or values["ATC_ANGLE_MAX"], 80)
    leaning_mps2 = _ACCELERATING_SHARE * GRAVITY_MPS2 * math.tan(math.radians(lean_deg))
    acceleration_mps2 = min(values["WP_ACC"], leaning_mps2, _RAMP_S * values["PSC_NE_JERK"])
    speeds_mps = (abs(values[name]) for name in ("WP_SPD", "WP_SPD_UP", "WP_SPD_DN"))
    return Limits(*(max(limit, 0.1) for limit in (*speeds_mps, acceleration_mps2)))


def _renamed(values: Mapping[str, float]) -> dict[str, float]:
    return {new: values[old] * unit for old, (new, unit) in _OLDER_NAMES.items() if old in values} | dict(values)


def objection_to(values: Mapping[str, float], site: Scenario, most_timeout_s: float) -> str:
    """Every parameter with which the mission must not take off, and what to do; empty if there is none."""
    found = "; ".join(_faults(values, site, most_timeout_s))
    return found and f"ArduPilot is not set up for this mission: {found}"


def _faults(values: Mapping[str, float], site: Scenario, most_timeout_s: float) -> Iterator[str]:
    if (timeout_s := values["GUID_TIMEOUT"]) > most_timeout_s + 1e-6:
        flown_m = timeout_s * min(site.uav.max_speed_mps, limits_of(values).speed_mps)
        yield f"GUID_TIMEOUT is {timeout_s:g} s, so it would fly on for {flown_m:.0f} m if we stopped; set it to 0.5"
    elif timeout_s < _SHORTEST_TIMEOUT_S - 1e-6:
        yield f"GUID_TIMEOUT is {timeout_s:g} s, so one lost setpoint would stop it; set it to 0.5"
    if int(values["GUID_OPTIONS"]) & _UNSTABILISED:
        yield "GUID_OPTIONS turns its position control off; clear bits 4 and 5"
    if values["AHRS_EKF_TYPE"] != 3:
        yield f"AHRS_EKF_TYPE is {values['AHRS_EKF_TYPE']:g}, and we can see a GPS glitch only in EKF3; set it to 3"
    fences = int(values["FENCE_TYPE"]) if values["FENCE_ENABLE"] or values["FENCE_AUTOENABLE"] else 0
    if fences & _HEIGHT_FENCE and values.get(_CEILING_FRAME, _ABOVE_HOME) != _ABOVE_HOME:
        yield f"{_CEILING_FRAME} does not count the fence's ceiling from home; set it to {_ABOVE_HOME}"
    elif fences & _HEIGHT_FENCE and site.uav.altitude_m > (top_m := values["FENCE_ALT_MAX"] - values["FENCE_MARGIN"]):
        yield f"FENCE_ALT_MAX allows {top_m:g} m, and uav.altitude_m is {site.uav.altitude_m:g}; fly lower"
    if fences & _ROUND_FENCE and _reach_m(site) > (radius_m := values["FENCE_RADIUS"] - values["FENCE_MARGIN"]):
        yield f"FENCE_RADIUS allows {radius_m:g} m from the start; give the scenario a geofence within that"


def _reach_m(site: Scenario) -> float:
    if (fence := site.airspace.geofence) is None:
        return math.inf
    return float(lengths(np.array(fence.outline(covering=False).exterior.coords) - site.uav.start).max())
