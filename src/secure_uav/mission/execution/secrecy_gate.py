"""May we transmit, and at which two rates of the wiretap code? From the measured position, never from the plan."""

import math

from secure_uav.mission.execution.plan_follower import PlanFollower
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.tracker import Tracker
from secure_uav.model.geometry import FloatArray, length
from secure_uav.model.link_budget import LinkBudget, Place, capacity
from secure_uav.model.scenario import Scenario

_OVERSPEED = 1.1  # a controller that catches up flies faster than the limit
_OVERACCELERATION = 2.0
_VELOCITY_ERROR_MPS = _VERTICAL_DRIFT_MPS = 1.0


def secrecy_faults(now_s: float, follower: PlanFollower, eavesdroppers: Tracker) -> dict[Fault, str]:
    """What forbids transmitting, besides the faults of the vehicle.

    The estimator's own variance only widens the margins, so that the radio works with a plain GPS.
    """
    settings, declared_m, faults = follower.settings, follower.error.declared_vertical_m, {}
    if declared_m + 2 * _VERTICAL_DRIFT_MPS * settings.command_lapse_s >= settings.altitude_tolerance_m:
        faults[Fault.HEIGHT_IN_DOUBT] = "the error of the height exceeds altitude_tolerance_m"
    if doubt := _eavesdropper_doubt(eavesdroppers, now_s, settings.eavesdropper_timeout_s):
        faults[Fault.EAVESDROPPERS_IN_DOUBT] = doubt
    if follower.odometry:
        drift_m = _vertical_drift_m(follower, follower.odometry, now_s + settings.command_lapse_s)
        if abs(follower.height_offset_m) + declared_m + drift_m > settings.altitude_tolerance_m:
            faults[Fault.OFF_ALTITUDE] = "the UAV is not at its altitude"
    return faults


def safe_rates(
    site: Scenario, follower: PlanFollower, odometry: Odometry, users: Tracker, eavesdroppers: Tracker, until_s: float
) -> tuple[FloatArray, float]:
    """In bit/s: the codeword rate that each user surely decodes, and the redundancy that no eavesdropper beats."""
    link, hertz, error = LinkBudget(site), site.radio.bandwidth_hz, follower.error
    (middle, across_m), up_m = _sweep(follower, odometry, until_s), _vertical_drift_m(follower, odometry, until_s)
    place = Place(middle, odometry.position[2], error.horizontal_m + across_m, error.vertical_m + up_m)
    own = link.user_snr(place, users.discs(until_s))
    overheard = link.eavesdropper_snr(place, eavesdroppers.discs(until_s))
    return hertz * capacity(own), hertz * float(capacity(overheard))


def best_rate_bps(site: Scenario) -> float:
    """What a user on the ground could decode from straight above."""
    return site.radio.bandwidth_hz * float(capacity(site.radio.snr_at_1m / site.uav.altitude_m**2))


def usual_margins(follower: PlanFollower) -> tuple[float, float]:
    """What to plan with: the horizontal and the vertical margin for odometry of its usual age."""
    span_s, speed_mps = follower.settings.command_lapse_s + follower.monitor.usual_age_s, follower.uav.max_speed_mps
    across_m = min(_OVERSPEED * speed_mps * span_s, _along_its_course_m(follower, speed_mps, 0, span_s))
    return follower.error.horizontal_m + across_m, follower.error.vertical_m + _VERTICAL_DRIFT_MPS * span_s


def _sweep(follower: PlanFollower, odometry: Odometry, until_s: float) -> tuple[FloatArray, float]:
    """A disc that holds the UAV for as long as the command does: round the sample, or a smaller one ahead of it."""
    point, velocity, lapse_s = odometry.position[:2], odometry.velocity[:2], follower.settings.command_lapse_s
    (lead_s, span_s), state = _reach_s(odometry, until_s, lapse_s), follower.reference_state
    anywhere_m = _OVERSPEED * max(follower.uav.max_speed_mps, length(velocity)) * max(span_s, lead_s)
    # The reference is a second witness, so that a velocity in the wrong frame cannot narrow the margin.
    doubt_mps = length(velocity - state[1]) if state else math.inf
    onward_m = _along_its_course_m(follower, length(velocity), doubt_mps, max(span_s, lead_s))
    onward_m += length(velocity) * lead_s / 2
    middle = point + velocity * (span_s - (lapse_s + lead_s) / 2)
    return (middle, onward_m) if onward_m < anywhere_m else (point, anywhere_m)


def _reach_s(odometry: Odometry, until_s: float, lapse_s: float) -> tuple[float, float]:
    """How far a command reaches before the sample, which is ahead of a clock that lags, and how far after it."""
    return max(odometry.stamp_s + lapse_s - until_s, 0), max(until_s - odometry.stamp_s, lapse_s)


def _along_its_course_m(follower: PlanFollower, speed_mps: float, doubt_mps: float, span_s: float) -> float:
    swerve_mps = _OVERACCELERATION * (follower.uav.max_acceleration_mps2 or math.inf) * span_s
    return speed_mps * follower.settings.command_lapse_s / 2 + (doubt_mps + _VELOCITY_ERROR_MPS + swerve_mps) * span_s


def _vertical_drift_m(follower: PlanFollower, odometry: Odometry, until_s: float) -> float:
    span_s = max(_reach_s(odometry, until_s, follower.settings.command_lapse_s))
    return float(abs(odometry.velocity[2]) + _VERTICAL_DRIFT_MPS) * span_s


def _eavesdropper_doubt(eavesdroppers: Tracker, now_s: float, timeout_s: float) -> str:
    """Why the picture of the eavesdroppers cannot be relied on; empty if it can."""
    for doubt in eavesdroppers.doubts.values():
        return f"eavesdroppers: {doubt}"
    if eavesdroppers.heard_s is None:
        return "no word on eavesdroppers yet"
    if now_s - eavesdroppers.arrived_s > timeout_s:
        return "the eavesdropper reports have stopped"
    return (
        "the eavesdropper reports come too late" if eavesdroppers.arrived_s - eavesdroppers.heard_s > timeout_s else ""
    )
