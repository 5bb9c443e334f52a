"""The gate: whether to transmit, and for which worst-case snr. It uses the measured position, never the plan."""

import math

from secure_uav.mission.execution.flight.plan_follower import PlanFollower
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.tracking.tracker import Report, Tracker
from secure_uav.model.geometry import FloatArray, length
from secure_uav.model.link.coding import capacity
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.model.radio import from_db
from secure_uav.model.scenario import Scenario

_OVERSPEED = 1.1  # a controller that catches up flies faster than the limit
_OVERACCELERATION = 2.0
_VELOCITY_ERROR_MPS = _VERTICAL_DRIFT_MPS = 1.0
_ROLL_DEG_PER_S2 = 1000.0  # how briskly a multirotor may begin to lean
_HOVERING_MPS = 1.0


def secrecy_faults(now_s: float, follower: PlanFollower, eavesdroppers: Tracker) -> dict[Fault, str]:
    """The faults that forbid transmitting, besides those of the vehicle, each with its message.

    The estimator's own variance only widens the error bounds, so that the radio works with a plain GPS.
    """
    settings, declared_m, faults = follower.settings, follower.error.declared_vertical_m, {}
    if declared_m + 2 * _VERTICAL_DRIFT_MPS * settings.command_lapse_s >= settings.altitude_tolerance_m:
        faults[Fault.HEIGHT_IN_DOUBT] = "the error of the height exceeds altitude_tolerance_m"
    if doubt := _eavesdropper_fault(eavesdroppers, now_s, settings.eavesdropper_timeout_s):
        faults[Fault.EAVESDROPPERS_IN_DOUBT] = doubt
    if follower.odometry:
        if follower.odometry.doubt:
            faults[Fault.POSITION_IN_DOUBT] = follower.odometry.doubt
        drift_m = _vertical_drift_m(follower, follower.odometry, now_s + settings.command_lapse_s)
        if follower.altitude.outside_band_m + declared_m + drift_m > settings.altitude_tolerance_m:
            faults[Fault.OFF_ALTITUDE] = "the UAV is not at its altitude"
        lean_deg = _lean_deg(follower, follower.odometry, now_s + settings.command_lapse_s)
        if (antenna := follower.antenna) and lean_deg > antenna.tilt_deg:
            if length(follower.odometry.velocity[:2]) < _HOVERING_MPS:
                faults[Fault.LEANS_AT_REST] = f"even at rest it leans by more than tilt_deg, {antenna.tilt_deg:g}"
            else:
                faults[Fault.LEANS] = f"it leans by more than tilt_deg, {antenna.tilt_deg:g}"
    return faults


def worst_snrs(
    site: Scenario,
    follower: PlanFollower,
    odometry: Odometry,
    users: Tracker,
    eavesdroppers: Tracker,
    lapses_s: float,
    ahead_s: float = 0.0,
) -> tuple[FloatArray, float]:
    """Return the least snr of each user until a command lapses, and the most of the eavesdroppers, at full power.

    With `ahead_s` it is a forecast for that much longer, by which a slow modem is set early. Secrecy never rests on
    that, so it leaves out how far the airframe could lean meanwhile.
    """
    until_s = lapses_s + ahead_s
    lean_deg = _lean_deg(follower, odometry, lapses_s) + _ROLL_DEG_PER_S2 * (lapses_s - odometry.stamp_s) ** 2 / 2
    propagation, error = Propagation(site, lean_deg), follower.error
    middle, horizontal_m = _swept_disc(follower, odometry, until_s)
    vertical_m = _vertical_drift_m(follower, odometry, until_s)
    place = Place(middle, odometry.position[2], error.horizontal_m + horizontal_m, error.vertical_m + vertical_m)
    discs = users.discs(until_s)
    strays_m = discs.radii - [report.uncertainty_m for report in users.reports.values()] if site.buildings else 0.0
    heard = float(propagation.eavesdropper_snr(place, eavesdroppers.discs(until_s)))
    return propagation.user_snr(place, discs, strays_m, heard), heard


def best_rate_bps(site: Scenario, user: Report | None, tolerance_m: float) -> float:
    """The highest codeword rate that this user can have: from straight above, and `tolerance_m` too low."""
    if modem := site.radio.modem:
        return max(mode.rate_bps for mode in modem.modes)
    height_m, gain = (user.height_m, from_db(user.gain_db)) if user else (0.0, 1.0)
    apart_m = max(site.uav.lowest_m - height_m, height_m - site.uav.altitude_m)
    snr = gain * Propagation(site).user_snr_at(0.0, max(apart_m - tolerance_m, 0))
    return site.radio.bandwidth_hz * float(capacity(snr))


def usual_errors_m(follower: PlanFollower) -> tuple[float, float]:
    """The horizontal and vertical error bounds to plan with, in metres: the gate's, at the odometry's usual age."""
    span_s, speed_mps = follower.settings.command_lapse_s + follower.monitor.usual_age_s, follower.uav.max_speed_mps
    horizontal_m = min(_OVERSPEED * speed_mps * span_s, _dead_reckoning_error_m(follower, speed_mps, 0, span_s))
    vertical_m = (_VERTICAL_DRIFT_MPS + max(follower.vertical_limits[:2]) / 2) * span_s
    return follower.error.horizontal_m + horizontal_m, follower.error.vertical_m + vertical_m


def _lean_deg(follower: PlanFollower, odometry: Odometry, until_s: float) -> float:
    """The measured lean, or the one that it is rising to while the command holds."""
    return odometry.lean_deg + max(follower.monitor.lean_rate_dps, 0) * max(until_s - odometry.stamp_s, 0)


def _swept_disc(follower: PlanFollower, odometry: Odometry, until_s: float) -> tuple[FloatArray, float]:
    """A disc that contains the UAV while the command holds: round the sample, or a smaller one by dead reckoning."""
    point, velocity, lapse_s = odometry.position[:2], odometry.velocity[:2], follower.settings.command_lapse_s
    (lead_s, span_s), state = _command_span_s(odometry, until_s, lapse_s), follower.reference_state
    any_direction_m = _OVERSPEED * max(follower.uav.max_speed_mps, length(velocity)) * max(span_s, lead_s)
    # Cross-check with the reference, so that a velocity in the wrong frame cannot narrow the error bound.
    miss_mps = length(velocity - state[1]) if state else math.inf
    on_course_m = _dead_reckoning_error_m(follower, length(velocity), miss_mps, max(span_s, lead_s))
    on_course_m += length(velocity) * lead_s / 2
    middle = point + velocity * (span_s - (lapse_s + lead_s) / 2)
    return (middle, on_course_m) if on_course_m < any_direction_m else (point, any_direction_m)


def _command_span_s(odometry: Odometry, until_s: float, lapse_s: float) -> tuple[float, float]:
    """How long a command holds before the sample's stamp (if our clock lags the sample's), and how long after it."""
    return max(odometry.stamp_s + lapse_s - until_s, 0), max(until_s - odometry.stamp_s, lapse_s)


def _dead_reckoning_error_m(follower: PlanFollower, speed_mps: float, miss_mps: float, span_s: float) -> float:
    swerve_mps = _OVERACCELERATION * (follower.uav.max_acceleration_mps2 or math.inf) * span_s
    return speed_mps * follower.settings.command_lapse_s / 2 + (miss_mps + _VELOCITY_ERROR_MPS + swerve_mps) * span_s


def _vertical_drift_m(follower: PlanFollower, odometry: Odometry, until_s: float) -> float:
    span_s = max(_command_span_s(odometry, until_s, follower.settings.command_lapse_s))
    return float(abs(odometry.velocity[2]) + _VERTICAL_DRIFT_MPS) * span_s


def _eavesdropper_fault(eavesdroppers: Tracker, now_s: float, timeout_s: float) -> str:
    """Why the eavesdropper reports cannot be relied on; empty if they can."""
    for doubt in eavesdroppers.doubts.values():
        return f"eavesdroppers: {doubt}"
    if eavesdroppers.heard_s is None:
        return "no eavesdropper report yet"
    if now_s - eavesdroppers.arrived_s > timeout_s:
        return "the eavesdropper reports have stopped"
    return (
        "the eavesdropper reports come too late" if eavesdroppers.arrived_s - eavesdroppers.heard_s > timeout_s else ""
    )
