"""Puts a party somewhere else in flight."""

from dataclasses import replace

from secure_uav.errors import InputError, quote
from secure_uav.model.checks import check_point
from secure_uav.model.geometry import Point
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.parties import true_positions

_JUMP_S = 1e-3


def with_move(scenario: Scenario, name: str, position: Point, time_s: float) -> Scenario:
    """The scenario in which a party jumps to `position` at this time of the log, and stays. Raises InputError."""
    check_point("position", position)
    if (party := next((party for party in scenario.parties if party.id == name), None)) is None:
        raise InputError(f"the scenario has no user or eavesdropper {quote(name)}")
    earlier_s = [row[0] for row in scenario.simulation.tracks.get(name, ())]
    times_s = [*sorted({t for t in (0.0, *earlier_s) if t < time_s - _JUMP_S}), time_s - _JUMP_S]
    rows = [(t, x, y) for t, (x, y) in zip(times_s, true_positions(scenario, party, times_s).tolist(), strict=True)]
    tracks = {**scenario.simulation.tracks, name: (*rows, (time_s, *position))}
    return replace(scenario, simulation=replace(scenario.simulation, tracks=tracks))
