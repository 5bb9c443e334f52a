"""Reads scenario files."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from secure_uav.errors import InputError
from secure_uav.files.airspace_file import named_file, read_airspace
from secure_uav.files.fields import Field
from secure_uav.files.party_table import read_parties
from secure_uav.files.places import Places, read_origin, vector
from secure_uav.model.geometry import as_point, as_points, interpolate
from secure_uav.model.parties import Eavesdropper, EavesdropperArea, Party, User
from secure_uav.model.radio import Fading, Radio
from secure_uav.model.scenario import MOST_PARTIES, MOST_ZONES, LateZone, Outages, Scenario, Simulation, Uav

FORMAT = 1
_TRACK_OFF_M, _TRACK_OVERSPEED = 1.0, 1.001
_Record = TypeVar("_Record", Radio, Fading, Uav, User, Eavesdropper, EavesdropperArea, Simulation, Outages)


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario. Raises InputError, which names the place and the mend.

    It gives an InputWarning for what it skips, and for what may not mean what its writer meant.
    """
    top = Field.of_file(Path(path))
    check_format(top, FORMAT)
    if "waypoints" in top.entries(fold=True):
        top.fail("it is a plan, where a scenario is expected")
    keys = top.record(
        ("slot_s", "uav", "radio", "users", "eavesdroppers"),
        ("no_fly_zones", "geofence", "origin", "simulation", "format", "collusion"),
    )
    places = Places(read_origin(keys["origin"]) if "origin" in keys else None)
    party = {"id": Field.text, "position": places.point, "velocity_mps": vector}
    users = tuple(_record(User, item, **party) for item in _parties(keys["users"], User))
    if collusion := top.entries(fold=True).get("collusion"):
        collusion.check_filled()
    listeners = [_eavesdropper(item, places) for item in _parties(keys["eavesdroppers"], Eavesdropper)]
    eves = tuple(eve for eve in listeners if isinstance(eve, Eavesdropper))
    uav = _record(Uav, keys["uav"], start=places.point, end=places.end, start_velocity_mps=vector)
    stops = [user.position for user in users]
    with top.checked():
        return Scenario(
            slot_s=keys["slot_s"].number(),
            uav=uav,
            radio=_record(Radio, keys["radio"], fading=lambda field: _record(Fading, field), receipts=Field.flag),
            users=users,
            eavesdroppers=eves,
            airspace=read_airspace(keys.get("no_fly_zones"), keys.get("geofence"), places, uav, stops),
            origin=places.origin,
            simulation=_simulation(keys["simulation"], users, eves, places) if "simulation" in keys else Simulation(),
            eavesdropper_areas=tuple(area for area in listeners if isinstance(area, EavesdropperArea)),
            collusion="collusion" in keys and keys["collusion"].flag(),
        )


def files_named_in(path: Path) -> list[Path]:
    """The maps and tables of a scenario that loads."""
    keys = Field.of_file(path).entries(fold=True)
    groups = (keys[key] for key in ("users", "eavesdroppers", "no_fly_zones", "geofence") if key in keys)
    items = (item for group in groups for item in (group.items() if group.is_list else [group]))
    return list(filter(None, map(named_file, items)))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the scenario's file in an error that only planning finds."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_format(top: Field, newest: int) -> None:
    """Refuse a file of a later format before its keys are misread."""
    version = top.entries(fold=True).get("format")
    if version is not None and not 1 <= version.whole_number() <= newest:
        version.refuse(f"this version reads format {newest}; upgrade secure_uav_planner to open newer files")


def _parties(field: Field, kind: type[Party]) -> list[Field]:
    """The entries, and the rows of each table among them."""
    found = []
    for item in [] if field.is_null else [field] if named_file(field) else field.items(MOST_PARTIES):
        path = named_file(item)
        found += read_parties(path, field.name, [key.name for key in fields(kind)]) if path else [item]
    return found


def _record(kind: type[_Record], field: Field, **readers: Callable[[Field], Any]) -> _Record:
    """Fill a dataclass from the keys of the same names. Fields with no reader are numbers."""
    required = [item.name for item in fields(kind) if item.default is MISSING and item.default_factory is MISSING]
    found = field.record(required, [item.name for item in fields(kind) if item.name not in required])
    for value in field.entries(fold=True).values():
        value.check_filled()
    values: dict[str, Any] = {key: readers.get(key, Field.number)(value) for key, value in found.items()}
    with field.checked():
        return kind(**values)


def _eavesdropper(field: Field, places: Places) -> Eavesdropper | EavesdropperArea:
    given = [key for key in ("position", "inside", "outside") if key in field.entries(fold=True)]
    if len(given) > 1:
        field.fail(f"{field.name} has {' and '.join(given)}; keep one, or list two eavesdroppers")
    if given in (["inside"], ["outside"]):
        return _record(EavesdropperArea, field, id=Field.text, inside=places.solid_shape, outside=places.solid_shape)
    return _record(Eavesdropper, field, id=Field.text, position=places.point, velocity_mps=vector)


def _simulation(field: Field, users: tuple[User, ...], eves: tuple[Eavesdropper, ...], places: Places) -> Simulation:
    def by_id(mapping: Field, parties: tuple[Party, ...], kind: str) -> dict[str, Field]:
        entries, ids = mapping.entries(), {party.id for party in parties}
        for name, value in entries.items():
            if name not in ids:
                value.fail(f"{value.name} names no {kind}; use the id of one")
        return entries

    def tracks(mapping: Field) -> dict[str, tuple[tuple[float, ...], ...]]:
        found = by_id(mapping, users + eves, "user or eavesdropper with a position")
        return {party.id: _track(found[party.id], party, places) for party in users + eves if party.id in found}

    def times(mapping: Field) -> dict[str, float]:
        return {name: time.number() for name, time in by_id(mapping, users, "user").items()}

    def spans(rows: Field) -> tuple[tuple[float, ...], ...]:
        return tuple(row.numbers("from", "to") for row in rows.items())

    def late_zone(item: Field) -> LateZone:
        shape = places.solid_shape(item, "t_s")
        with item.checked():
            return LateZone(item.entries(fold=True)["t_s"].number(), shape)

    return _record(
        Simulation,
        field,
        wind_mps=vector,
        seed=Field.whole_number,
        tracks=tracks,
        request_times_s=times,
        outages=lambda mapping: _record(Outages, mapping, reports=spans, odometry=spans, planner=spans),
        late_zones=lambda items: tuple(map(late_zone, items.items(MOST_ZONES))),
    )


def _track(field: Field, party: Party, places: Places) -> tuple[tuple[float, ...], ...]:
    """Warns if it contradicts what the scenario says of its party."""
    rows = tuple(item.numbers("t", "x", "y") for item in field.items())
    for item, row in zip(field.items(), rows, strict=True):
        places.checked(as_point(row[1:]), item)
    legs = [(math.dist(a[1:], b[1:]), b[0] - a[0]) for a, b in itertools.pairwise(rows)]
    if not rows or any(seconds <= 0 for _, seconds in legs):
        return rows
    start = as_point(interpolate(0, [row[0] for row in rows], as_points([row[1:] for row in rows])))
    if (off_m := math.dist(start, party.position)) > max(party.uncertainty_m, _TRACK_OFF_M):
        field.warn(f"{field.name} is {off_m:.3g} m from its party's position at time 0; a plan goes by the position")
    speed_mps = max((metres / seconds for metres, seconds in legs), default=0)
    if speed_mps > _TRACK_OVERSPEED * party.max_speed_mps + 1e-6:
        mend = f"raise its party's max_speed_mps from {party.max_speed_mps:g}, or the flight can leak or lose bytes"
        field.warn(f"{field.name} moves at up to {speed_mps:.4g} m/s; {mend}")
    return rows
