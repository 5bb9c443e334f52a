"""Where the users and eavesdroppers really are, and what would be reported of them and of new zones."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.mission.tracking.tracker import Report
from secure_uav.mission.zones import Notice
from secure_uav.model.geometry import FloatArray, as_point, interpolate
from secure_uav.model.link.propagation import Discs
from secure_uav.model.parties import SCENARIO_REQUEST_ID, Party, User
from secure_uav.model.scenario import Scenario, is_within

LATE_ZONE = "late_zones"
_REMOVAL_S = 5.0  # a removal is repeated for this long, since a report may be lost


def true_positions(scenario: Scenario, party: Party, times_s: ArrayLike) -> FloatArray:
    """The party's position at each of these times of the flight log."""
    if party.id not in scenario.simulation.tracks:
        return np.asarray(party.position + np.multiply.outer(times_s, np.array(party.velocity_mps, dtype=float)))
    track = np.array(scenario.simulation.tracks[party.id], dtype=float)
    return interpolate(times_s, track[:, 0], track[:, 1:])


def moving_parties(scenario: Scenario) -> dict[str, Party]:
    """The parties with a track or a velocity, each under a name that is valid in a topic."""
    parties: list[Party] = [*scenario.users, *scenario.eavesdroppers]
    moving = [party for party in parties if party.id in scenario.simulation.tracks or any(party.velocity_mps)]
    return {f"figure_{number}": party for number, party in enumerate(moving)}


def jumping_party(name: str) -> str:
    """The eavesdropper whose coming place a report of this id announces; empty if it is an ordinary id."""
    return found[1] if (found := re.fullmatch(r"(?s)(.*) \(move \d+\)", name)) else ""


def true_discs(scenario: Scenario, parties: Sequence[Party], times_s: ArrayLike) -> Discs:
    """The parties' discs, each with its true centre at each of these times of the flight log."""
    return Discs.of(parties)._replace(centres=np.array([true_positions(scenario, party, times_s) for party in parties]))


def late_notices(scenario: Scenario, time_s: float | None) -> list[Notice]:
    """The late zones that have been announced by this time of the flight log, and those lifted since."""
    zones = enumerate(scenario.simulation.late_zones)
    return [
        Notice(f"{LATE_ZONE}[{index}]", 0, None if zone.until_s is not None and zone.until_s <= time_s else zone.shape)
        for index, zone in zones
        if time_s is not None and zone.t_s <= time_s
    ]


class Reports(NamedTuple):
    """One round of reports."""

    stamp_s: float
    users: list[Report]
    eavesdroppers: list[Report]


class Reporter:
    """Reports exact positions, at the scenario's period and with its delay."""

    def __init__(self, scenario: Scenario, *, stamps_each: bool = True) -> None:
        """With `stamps_each` off, each report's stamp is 0, which in a message means the array's stamp."""
        self._scenario, self._stamps_each = scenario, stamps_each
        self._round, self._start_s = -math.inf, 0.0
        self._last: dict[str, Report] = {}
        self._jumps: list[tuple[str, float]] = []

    def expect_jump(self, scenario: Scenario, name: str, time_s: float) -> None:
        """Take a scenario in which this party jumps at `time_s`. Until then it is reported in both places."""
        self._scenario = scenario
        self._jumps.append((name, time_s))

    def due(self, now_s: float, start_s: float | None) -> Reports | None:
        """The round that arrives now, if any. Until the flight has a start, everyone stands at time 0."""
        scenario, simulation = self._scenario, self._scenario.simulation
        stamp_s = now_s - simulation.report_delay_s
        this_round = math.floor((stamp_s - (start_s or 0)) / simulation.report_period_s + 1e-9)
        if this_round == self._round:
            return None
        self._round, time_s = this_round, 0.0 if start_s is None else max(stamp_s - start_s, 0)
        if is_within(simulation.outages.reports, None if start_s is None else now_s - start_s):
            return None

        own_s = stamp_s if self._stamps_each else 0.0
        asking = [user for user in scenario.users if simulation.request_times_s.get(user.id, 0) <= time_s]
        self._start_s = now_s if start_s is None else start_s  # the flight cannot start sooner than now
        users, eves = ([self._report(p, own_s, time_s) for p in group] for group in (asking, scenario.eavesdroppers))
        for number, (name, jump_s) in enumerate(self._jumps, 1):
            if time_s < jump_s + _REMOVAL_S + simulation.report_period_s:
                party = next(party for party in scenario.parties if party.id == name)
                there = self._report(party, own_s, jump_s)
                if not isinstance(party, User):
                    eves.append(replace(there, id=f"{name[:150]} (move {number})", removed=time_s >= jump_s))
                elif time_s < jump_s:
                    users = [_covering(user, there) if user.id == name else user for user in users]
        return Reports(stamp_s, users, eves)

    def _report(self, party: Party, stamp_s: float, time_s: float) -> Report:
        has_track, is_moving = party.id in self._scenario.simulation.tracks, any(party.velocity_mps)
        deadline_s = self._start_s + party.deadline_s if isinstance(party, User) and party.deadline_s else None
        last = self._last.get(party.id)
        if last and (last.stamp_s, last.deadline_s) == (stamp_s, deadline_s) and not (has_track or is_moving):
            return last
        position = as_point(true_positions(self._scenario, party, time_s) if has_track or is_moving else party.position)
        request, size = (SCENARIO_REQUEST_ID, math.ceil(party.size_bytes)) if isinstance(party, User) else ("", 0.0)
        disc, antenna = (party.uncertainty_m, party.max_speed_mps), (party.gain_db, party.height_m)
        velocity = party.velocity_mps if is_moving and not has_track else None
        due = deadline_s, party.priority if isinstance(party, User) else 1.0
        self._last[party.id] = Report(
            party.id, stamp_s, position, *disc, False, request, size, *antenna, velocity, *due
        )
        return self._last[party.id]


def _covering(report: Report, other: Report) -> Report:
    reach_m = math.dist(report.position, other.position) + other.uncertainty_m
    return replace(report, uncertainty_m=max(report.uncertainty_m, reach_m))
