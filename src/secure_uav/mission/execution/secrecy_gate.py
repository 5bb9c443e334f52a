"""May we transmit, and at which two rates of the wiretap code? From the measured position and never from the plan."""

from secure_uav.mission.execution.plan_follower import PlanFollower, Whereabouts
from secure_uav.mission.execution.states import Fault
from secure_uav.mission.tracker import Tracker
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link_budget import LinkBudget
from secure_uav.model.scenario import Radio


def secrecy_faults(now_s: float, follower: PlanFollower, eavesdroppers: Tracker) -> dict[Fault, str]:
    """What forbids transmitting, besides the faults of the vehicle."""
    settings, faults = follower.settings, {}
    if follower.is_height_in_doubt:
        faults[Fault.HEIGHT_IN_DOUBT] = "the error of the height exceeds altitude_tolerance_m"
    if doubt := _eavesdropper_doubt(eavesdroppers, now_s, settings.eavesdropper_timeout_s):
        faults[Fault.EAVESDROPPERS_IN_DOUBT] = doubt
    if follower.odometry:
        uav = follower.whereabouts(now_s + settings.command_lapse_s)
        if abs(uav.position[2] - follower.uav.altitude_m) + uav.vertical_m > settings.altitude_tolerance_m:
            faults[Fault.OFF_ALTITUDE] = "the UAV is not surely at its altitude"
    return faults


def safe_rates(
    radio: Radio, uav: Whereabouts, users: Tracker, eavesdroppers: Tracker, until_s: float
) -> tuple[FloatArray, float]:
    """In bit/s: the codeword rate that each user surely decodes, and the redundancy that no eavesdropper beats."""
    link, point, height_m = LinkBudget(radio.snr_at_1m), uav.position[:2], uav.position[2]
    highest_m, lowest_m = height_m + uav.vertical_m, max(height_m - uav.vertical_m, 1e-3)
    codewords = link.codeword(point, *users.discs(until_s), highest_m, uav.horizontal_m)
    redundancy = link.redundancy(point, *eavesdroppers.discs(until_s), lowest_m, uav.horizontal_m)
    return radio.bandwidth_hz * codewords, radio.bandwidth_hz * float(redundancy)


def _eavesdropper_doubt(eavesdroppers: Tracker, now_s: float, timeout_s: float) -> str:
    """Why the picture of the eavesdroppers cannot be relied on; empty if it can."""
    for doubt in eavesdroppers.doubts.values():
        return f"eavesdroppers: {doubt}"
    if eavesdroppers.heard_s is None:
        return "no word on eavesdroppers yet"
    return "the eavesdropper reports have stopped" if now_s - eavesdroppers.heard_s > timeout_s else ""
