"""Audits a flight log against the parties' true motion."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import BoolArray, FloatArray, interpolate, lengths
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.model.plan import RELATIVE_TOLERANCE
from secure_uav.model.scenario import Scenario
from secure_uav.model.uav import Uav
from secure_uav.simulation.on_the_air import commands_of
from secure_uav.simulation.parties import true_discs

_NEAR_M, _NEAR_DEG = 2.0, 1.0
_WIDEST_DB, _BISECTIONS = 300.0, 36
_LONGEST_GAP_S = 0.05
_BLIND_S = 1.0  # for how long wider error bounds may stand in for odometry
_AIRSPEED_SPAN_S = 5.0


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
    """Leaks, flight outside the airspace, an end that is late or in the wrong place, and the like."""
    exposed_bytes: float
    """The secret bytes by which the eavesdroppers' capacity exceeded the redundancy."""
    margins_db: Mapping[str, float]
    """For each user who was sent anything, how much better the eavesdroppers could have been before a bit leaked."""
    completed_s: Mapping[str, float]
    """For each user who got its whole file, when it had it."""
    late: tuple[str, ...]
    """Those of them who had it only after their deadline."""

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Columns with a row for each user, as `pandas.DataFrame` takes them. What a user lacks is NaN."""
        users = list(self.delivered)
        return {
            "user": np.array(users, dtype=str),
            "delivered_bytes": np.array([self.delivered[user][-1] for user in users]),
            "completed_s": np.array([self.completed_s.get(user, np.nan) for user in users]),
            "late": np.array([user in self.late for user in users], dtype=bool),
            "margin_db": np.array([self.margins_db.get(user, np.nan) for user in users]),
        }


def audit(scenario: Scenario, log: FlightLog) -> Audit:
    """Work out what a flight delivered, what it leaked, and which limits it broke.

    A command holds from its row to the next, so it must be right at both, for the whole of each party's disc.
    The eavesdroppers are as declared, without `radio.margin_db`.
    """
    propagation, commands = Propagation(scenario.as_built().as_declared()), commands_of(scenario.radio, log)
    place = Place(log.positions[:, :2], np.maximum(log.positions[:, 2], 1))
    held_s, users = np.diff(log.times_s), np.array(log.users[:-1], dtype=object)
    codeword, redundancy = log.codeword_bps[:-1], log.redundancy_bps[:-1]
    eves = true_discs(scenario, scenario.eavesdroppers, log.times_s)
    overheard = propagation.eavesdropper_snr(place, eves)
    overheard = np.maximum(overheard[:-1], overheard[1:])
    sending, secret = users.astype(bool), np.maximum(codeword - redundancy, 0)
    least = commands.least_redundancy_bps(overheard)
    leaking = sending & (redundancy < least * (1 - RELATIVE_TOLERANCE))
    spare_db = _spare_db(lambda gain: redundancy >= commands.least_redundancy_bps(gain * overheard))

    delivered, margins_db, completed_s = {}, {}, {}
    for user in scenario.users:
        own = propagation.user_snr(place, true_discs(scenario, [user], log.times_s).only(0))
        served = users == user.id
        decoded = served & ~leaking & commands.is_possible & (commands.needed_snr <= np.minimum(own[:-1], own[1:]))
        delivered[user.id] = np.r_[0, np.cumsum(decoded * secret * (1 - log.lost[:-1]) * held_s / 8)]
        if (is_whole := delivered[user.id] >= user.size_bytes * (1 - RELATIVE_TOLERANCE)).any():
            completed_s[user.id] = float(log.times_s[is_whole.argmax()])
        if (rows := served & (codeword > 0)).any() and scenario.listeners:
            margins_db[user.id] = float(spare_db[rows].min())
    leaked_s = float(held_s[leaking].sum())
    return Audit(
        airtime_s=float(held_s[sending].sum()),
        leaked_s=leaked_s,
        last_byte_s=float(log.times_s[1:][sending].max(initial=0)),
        duration_s=float(log.times_s[-1]),
        delivered=delivered,
        incomplete=tuple(u.id for u in scenario.users if u.id not in completed_s),
        violations=(
            *([f"leaks for {leaked_s:.2f} s"] if leaked_s else []),
            *_radio_violations(scenario, log, sending, commands.is_possible),
            *_gaps(log),
            *_route_violations(scenario, log),
            *_height_violations(scenario.uav, log),
            *_world_violations(scenario, log, sending),
        ),
        exposed_bytes=float((np.minimum(least - redundancy, secret) * held_s)[leaking].sum() / 8),
        margins_db=margins_db,
        completed_s=completed_s,
        late=tuple(u.id for u in scenario.users if u.deadline_s and completed_s.get(u.id, 0) > u.deadline_s),
    )


def _spare_db(is_secret: Callable[[FloatArray], BoolArray]) -> FloatArray:
    """For each row, the most dB that the eavesdroppers can gain while it stays secret, by bisection."""
    low, high = np.array(-_WIDEST_DB), np.array(_WIDEST_DB)
    for _ in range(_BISECTIONS):
        holds = is_secret(10 ** ((middle := (low + high) / 2) / 10))
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return low


def _radio_violations(scenario: Scenario, log: FlightLog, sending: BoolArray, is_possible: BoolArray) -> Iterator[str]:
    if (impossible := sending & ~is_possible).any():
        yield f"asks for a mode, power or rate that the modem lacks, first at {log.times_s[impossible.argmax()]:.2f} s"
    if antenna := scenario.radio.antenna:
        lean_deg = np.maximum(log.lean_deg[:-1], log.lean_deg[1:])[sending].max(initial=0)
        if lean_deg > antenna.tilt_deg + _NEAR_DEG:
            yield f"transmits while it leans by {lean_deg:.1f} degrees; tilt_deg is {antenna.tilt_deg:g}"


def _gaps(log: FlightLog) -> Iterator[str]:
    """A violation if rows are too far apart, since the UAV may have been anywhere between them."""
    gaps_s = np.diff(np.r_[min(log.times_s[0], 0), log.times_s])
    if count := int((gaps_s > _LONGEST_GAP_S + 1e-6).sum()):
        end_s, gap_s = log.times_s[gaps_s.argmax()], gaps_s.max()
        where = f"{gap_s:.3g} s between {end_s - gap_s:.6g} s and {end_s:.6g} s" + f", and {count - 1} more" * (
            count > 1
        )
        yield f"has a gap of {where}; rows must be at most {_LONGEST_GAP_S} s apart to prove anything"


def _route_violations(scenario: Scenario, log: FlightLog) -> Iterator[str]:
    uav, simulation, points, duration_s = scenario.uav, scenario.simulation, log.positions[:, :2], log.times_s[-1]
    yield from (f"flies {where}" for where in scenario.airspace.violations(points))
    near = scenario.buildings.violations(points, log.positions[:, 2], uav.building_clearance_m)
    yield from (f"flies {where}" for where in near)
    for index, zone in enumerate(simulation.late_zones):
        in_force = (log.times_s >= zone.t_s) & (log.times_s < (np.inf if zone.until_s is None else zone.until_s))
        if in_force.any() and zone.shape.is_entered(points[in_force]):
            yield f"flies inside simulation.late_zones[{index}] after it was announced"
    if uav.end_point and (missed_m := lengths(points[-1] - uav.end_point) - uav.uncertainty_m) > _NEAR_M:
        yield f"ends at least {missed_m:.1f} m from uav.end"
    for name, limit_s in (("uav.max_flight_time_s", uav.max_flight_time_s), ("its battery", simulation.battery_s)):
        if limit_s is not None and duration_s > limit_s:
            yield f"flies for {duration_s:.1f} s; {name} allows {limit_s:g} s"


def _height_violations(uav: Uav, log: FlightLog) -> Iterator[str]:
    """Those of a flight that may descend, up to its last byte and for as long as it is away from its end."""
    if uav.descent is None:
        return
    points, heights_m, is_ours = log.positions[:, :2], log.positions[:, 2], (log.times_s >= 0) & ~log.piloted
    is_busy = np.array(log.users, dtype=bool) | (lengths(points - points[-1]) > 2 * _NEAR_M)
    last = int(np.flatnonzero(is_busy).max(initial=0))
    flown_m = heights_m[: last + 1][is_ours[: last + 1]]
    if len(flown_m) and (flown_m.min() < uav.lowest_m - _NEAR_M or flown_m.max() > uav.altitude_m + _NEAR_M):
        yield f"flies from {flown_m.min():.1f} to {flown_m.max():.1f} m up, outside the heights that uav.descent allows"
    if uav.end_point and heights_m[last:].max() < uav.altitude_m - _NEAR_M:
        yield "does not come to its end at uav.altitude_m"


def _world_violations(scenario: Scenario, log: FlightLog, sending: BoolArray) -> Iterator[str]:
    """Violations of the simulated world: transmitting without odometry, or exceeding the top airspeed."""
    simulation, times_s = scenario.simulation, log.times_s
    for begin_s, end_s in simulation.outages.odometry:
        if sending[(times_s[:-1] > begin_s + _BLIND_S) & (times_s[:-1] < end_s)].any():
            yield f"transmits with no odometry, which stopped at {begin_s:g} s"
    if limit_mps := simulation.max_airspeed_mps:
        track = interpolate(np.arange(0, times_s[-1], _AIRSPEED_SPAN_S), times_s, log.positions[:, :2])
        airspeed = lengths(np.diff(track, axis=0) / _AIRSPEED_SPAN_S - simulation.wind_mps).max(initial=0)
        if airspeed > 1.05 * limit_mps:
            yield f"flies through the air at {airspeed:.1f} m/s; simulation.max_airspeed_mps is {limit_mps:g}"
