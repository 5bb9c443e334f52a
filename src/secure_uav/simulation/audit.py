"""Judges a flight log against the true motion of everyone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import FloatArray, lengths
from secure_uav.model.link_budget import LinkBudget
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import RELATIVE_TOLERANCE
from secure_uav.simulation.parties import true_positions

_NEAR_M = 2.0


@dataclass(frozen=True, eq=False)
class Audit:
    """What a flight really achieved."""

    airtime_s: float
    leaked_s: float
    last_byte_s: float
    duration_s: float
    delivered: Mapping[str, FloatArray]
    """For each user, the bytes that it has decoded in secret by each row of the log."""
    incomplete: tuple[str, ...]
    """The users who did not get their whole file."""
    violations: tuple[str, ...]
    """Leaks, flight outside the airspace, and an end away from the scenario's."""


def audit(scenario: Scenario, log: FlightLog) -> Audit:
    """A command holds until the next row, so it must be right at both, for the whole of each party's disc."""
    link, hertz = LinkBudget(scenario.radio.snr_at_1m), scenario.radio.bandwidth_hz
    points, heights = log.positions[:, :2], np.maximum(log.positions[:, 2], 1)
    tracks = np.array([true_positions(scenario, eve, log.times_s) for eve in scenario.eavesdroppers])
    radii = np.array([eve.uncertainty_m for eve in scenario.eavesdroppers])
    held_s, users = np.diff(log.times_s), np.array(log.users[:-1], dtype=object)
    codeword, redundancy = log.codeword_bps[:-1], log.redundancy_bps[:-1]
    overheard = hertz * link.redundancy(points, tracks, radii, heights)
    sending = users.astype(bool)
    leaking = sending & (redundancy < np.maximum(overheard[:-1], overheard[1:]) * (1 - RELATIVE_TOLERANCE))

    delivered = {}
    for user in scenario.users:
        own = hertz * link.codeword(points, true_positions(scenario, user, log.times_s), user.uncertainty_m, heights)
        decoded = (users == user.id) & ~leaking & (codeword <= np.minimum(own[:-1], own[1:]) * (1 + RELATIVE_TOLERANCE))
        delivered[user.id] = np.r_[0, np.cumsum(decoded * np.maximum(codeword - redundancy, 0) * held_s / 8)]
    leaked_s = float(held_s[leaking].sum())
    end = scenario.uav.end_point
    missed_m = 0.0 if end is None else float(lengths(log.positions[-1, :2] - end)) - scenario.uav.uncertainty_m
    return Audit(
        airtime_s=float(held_s[sending].sum()),
        leaked_s=leaked_s,
        last_byte_s=float(log.times_s[1:][sending].max(initial=0)),
        duration_s=float(log.times_s[-1]),
        delivered=delivered,
        incomplete=tuple(u.id for u in scenario.users if delivered[u.id][-1] < u.size_bytes * (1 - RELATIVE_TOLERANCE)),
        violations=(
            *([f"leaks for {leaked_s:.2f} s"] if leaked_s else []),
            *(f"flies {where}" for where in scenario.airspace.violations(log.positions[:, :2])),
            *([f"ends at least {missed_m:.1f} m from uav.end"] if missed_m > _NEAR_M else []),
        ),
    )
