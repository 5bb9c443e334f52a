"""Changes that are made to the simulated world in flight: a party that is moved, and a zone that is added."""

import math
from dataclasses import replace

from secure_uav.errors import InputError, quote
from secure_uav.model.airspace import Shape
from secure_uav.model.checks import check_point
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import Point, interpolate
from secure_uav.model.scenario import LateZone, Scenario
from secure_uav.simulation.parties import true_positions

PAGE_ZONE = "page "
"""How the id of a zone begins that was added on the live page."""
_JUMP_S = 1e-3
_REACTION_S, _BRAKING_SHARE, _USUAL_MPS2, _EDGE_M = 1.0, 0.75, 4.0, 1.0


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


def with_zone(scenario: Scenario, log: FlightLog, shape: Shape, added_s: float, lifted_s: float | None) -> Scenario:
    """The scenario with a zone that appeared at this time of the log, for the audit.

    One that appeared on the UAV, or too near to stop for, counts once the UAV has left it or has had the time to.
    """
    uav, times_s, points = scenario.uav, log.times_s, log.positions[:, :2]
    before, here = interpolate([added_s - 1, added_s], times_s, points)
    speed_mps, braking_mps2 = math.dist(before, here), _BRAKING_SHARE * (uav.max_acceleration_mps2 or _USUAL_MPS2)
    stopping_m = speed_mps * _REACTION_S + speed_mps**2 / (2 * braking_mps2) + uav.uncertainty_m + _EDGE_M
    climb_s = (uav.altitude_m - uav.lowest_m) / uav.descent.climb_mps if uav.descent else 0.0
    crossing_s = shape.outline(covering=True).length / math.pi / uav.max_speed_mps
    latest_s = added_s + _REACTION_S + 4 * uav.max_speed_mps / braking_mps2 + 2 * crossing_s + climb_s
    is_inside = (times_s >= added_s) & (times_s < latest_s) & (shape.depth(points) > -_EDGE_M)
    is_excused = is_inside.any() and shape.depth(here[None])[0] > -stopping_m
    from_s = float(times_s[is_inside][-1]) if is_excused else max(added_s, 0)
    zone = LateZone(from_s, shape, None if lifted_s is None else max(lifted_s, from_s))
    late_zones = (*scenario.simulation.late_zones, zone)
    return replace(scenario, simulation=replace(scenario.simulation, late_zones=late_zones))
