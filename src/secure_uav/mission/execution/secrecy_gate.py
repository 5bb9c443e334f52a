"""The secrecy gate: the two rates of the wiretap code, from the measured position and never from the plan."""

from typing import NamedTuple

from secure_uav.mission.tracker import Tracker
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link_budget import LinkBudget
from secure_uav.model.scenario import Radio


class Whereabouts(NamedTuple):
    """The UAV stays within these distances of `position` for as long as a command holds."""

    position: FloatArray
    horizontal_m: float
    vertical_m: float


def safe_rates(
    radio: Radio, uav: Whereabouts, users: Tracker, eavesdroppers: Tracker, until_s: float
) -> tuple[FloatArray, float]:
    """In bit/s: the codeword rate that each user surely decodes, and the redundancy that no eavesdropper beats."""
    link, point, height_m = LinkBudget(radio.snr_at_1m), uav.position[:2], uav.position[2]
    highest_m, lowest_m = height_m + uav.vertical_m, max(height_m - uav.vertical_m, 1e-3)
    codewords = link.codeword(point, *users.discs(until_s), highest_m, uav.horizontal_m)
    redundancy = link.redundancy(point, *eavesdroppers.discs(until_s), lowest_m, uav.horizontal_m)
    return radio.bandwidth_hz * codewords, radio.bandwidth_hz * float(redundancy)


def eavesdropper_fault(eavesdroppers: Tracker, now_s: float, timeout_s: float) -> str:
    """Why the picture of the eavesdroppers cannot be relied on; empty if it can."""
    for doubt in eavesdroppers.doubts.values():
        return f"eavesdroppers: {doubt}"
    if eavesdroppers.heard_s is None:
        return "no word on eavesdroppers yet"
    return "the eavesdropper reports have stopped" if now_s - eavesdroppers.heard_s > timeout_s else ""
