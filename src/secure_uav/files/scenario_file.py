"""Reads scenario files."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from os import PathLike
from pathlib import Path

from secure_uav.errors import InputError
from secure_uav.files.airspace_file import read_airspace
from secure_uav.files.fields import Field
from secure_uav.files.map_window import MapWindow
from secure_uav.files.named_file import named_file, options_of
from secure_uav.files.party_table import read_parties
from secure_uav.files.places import Places, read_origin, vector
from secure_uav.files.radio_file import read_radio
from secure_uav.files.records import read_record
from secure_uav.files.town_file import read_town
from secure_uav.files.user_file import read_user
from secure_uav.model.geometry import as_point, as_points, interpolate
from secure_uav.model.parties import Eavesdropper, EavesdropperArea, Party, User
from secure_uav.model.scenario import MOST_PARTIES, MOST_ZONES, LateZone, Outages, Scenario, Simulation
from secure_uav.model.town import Town
from secure_uav.model.uav import Descent, Uav

FORMAT = 1
_TRACK_OFF_M, _TRACK_OVERSPEED = 1.0, 1.001


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario. Raises InputError, which names the place and the fix.

    It gives an InputWarning for what it skips, and for what may not mean what its writer meant.
    """
    top = Field.of_file(Path(path))
    check_format(top, FORMAT)
    if "waypoints" in top.entries(fold=True):
        top.fail("it is a plan, where a scenario is expected")
    keys = top.record(
        ("slot_s", "uav", "radio", "users", "eavesdroppers"),
        ("no_fly_zones", "geofence", "origin", "simulation", "format", "collusion", "buildings"),
    )
    places = Places(read_origin(keys["origin"]) if "origin" in keys else None)
    radio = read_radio(keys["radio"])
    users = tuple(read_user(item, places) for item in _parties(keys["users"], User, has_modem=bool(radio.modem)))
    if collusion := top.entries(fold=True).get("collusion"):
        collusion.check_filled()
    listeners = [_eavesdropper(item, places) for item in _parties(keys["eavesdroppers"], Eavesdropper)]
    eves = tuple(eve for eve in listeners if isinstance(eve, Eavesdropper))
    uav = read_record(
        Uav,
        keys["uav"],
        start=places.point,
        end=places.end,
        start_velocity_mps=vector,
        descent=partial(read_record, Descent),
    )
    window = MapWindow(places, uav, [user.position for user in users])
    with top.checked():
        airspace = read_airspace(keys.get("no_fly_zones"), keys.get("geofence"), window, uav)
        buildings = read_town(keys["buildings"], window) if "buildings" in keys else Town.of(())
        airspace = window.fenced(airspace)
        return Scenario(
            slot_s=keys["slot_s"].number(),
            uav=uav,
            radio=radio,
            users=users,
            eavesdroppers=eves,
            airspace=airspace,
            origin=places.origin,
            simulation=_simulation(keys["simulation"], users, eves, window) if "simulation" in keys else Simulation(),
            eavesdropper_areas=tuple(area for area in listeners if isinstance(area, EavesdropperArea)),
            collusion="collusion" in keys and keys["collusion"].flag(),
            buildings=buildings,
        )


def files_named_in(path: Path) -> list[Path]:
    """The paths of the maps and tables that a valid scenario file refers to."""
    keys = Field.of_file(path).entries(fold=True)
    groups = (keys[key] for key in ("users", "eavesdroppers", "no_fly_zones", "geofence", "buildings") if key in keys)
    items = (item for group in groups for item in (group.items() if group.is_list else [group]))
    return list(filter(None, map(named_file, items)))


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Within the block, put the scenario's path before each InputError, such as one that only planning finds."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_format(top: Field, newest: int) -> None:
    """Refuse a file of a later format before its keys are misread."""
    version = top.entries(fold=True).get("format")
    if version is not None and not 1 <= version.whole_number() <= newest:
        version.refuse(f"this version reads format {newest}; upgrade secure_uav_planner to open newer files")


def _parties(field: Field, kind: type[Party], *, has_modem: bool = False) -> list[Field]:
    """The entries, and the rows of each table among them."""
    found = []
    for item in [] if field.is_null else [field] if named_file(field) else field.items(MOST_PARTIES):
        if path := named_file(item):
            sheet = options_of(item, "sheet").get("sheet")
            keys = [key.name for key in fields(kind)]
            found += read_parties(path, field.name, keys, has_modem=has_modem, sheet=sheet.text() if sheet else None)
        else:
            found.append(item)
    return found


def _eavesdropper(field: Field, places: Places) -> Eavesdropper | EavesdropperArea:
    given = [key for key in ("position", "inside", "outside") if key in field.entries(fold=True)]
    if len(given) > 1:
        field.fail(f"{field.name} has {' and '.join(given)}; keep one, or list two eavesdroppers")
    if given in (["inside"], ["outside"]):
        return read_record(
            EavesdropperArea, field, id=Field.text, inside=places.solid_shape, outside=places.solid_shape
        )
    return read_record(Eavesdropper, field, id=Field.text, position=places.point, velocity_mps=vector)


def _simulation(field: Field, users: tuple[User, ...], eves: tuple[Eavesdropper, ...], window: MapWindow) -> Simulation:
    places = window.places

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
        keys = item.entries(fold=True)
        shape = places.solid_shape(item, "t_s", *["until_s"] * ("until_s" in keys))
        with item.checked():
            return LateZone(keys["t_s"].number(), shape, keys["until_s"].number() if "until_s" in keys else None)

    return read_record(
        Simulation,
        field,
        wind_mps=vector,
        seed=Field.whole_number,
        tracks=tracks,
        request_times_s=times,
        outages=lambda mapping: read_record(Outages, mapping, reports=spans, odometry=spans, planner=spans),
        unmapped_buildings=lambda items: read_town(items, window),
        late_zones=lambda items: tuple(map(late_zone, items.items(MOST_ZONES))),
    )


def _track(field: Field, party: Party, places: Places) -> tuple[tuple[float, ...], ...]:
    """Read a party's track. Warns if it contradicts the party's position or top speed."""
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
        advice = f"raise its party's max_speed_mps from {party.max_speed_mps:g}, or the flight can leak or lose bytes"
        field.warn(f"{field.name} moves at up to {speed_mps:.4g} m/s; {advice}")
    return rows
