"""Reads scenario files."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from secure_uav.errors import InputError
from secure_uav.files.fields import Field
from secure_uav.model.airspace import MOST_CORNERS, Airspace, Circle, Polygon, Shape
from secure_uav.model.geometry import Point, as_point
from secure_uav.model.origin import Origin
from secure_uav.model.parties import Eavesdropper, EavesdropperArea, Party, User
from secure_uav.model.radio import Fading, Radio
from secure_uav.model.scenario import MOST_PARTIES, MOST_ZONES, LateZone, Outages, Scenario, Simulation, Uav

FORMAT = 1
_FARTHEST_FROM_ORIGIN_DEG = 1.0  # a flat frame stops making sense, and swapped coordinates land farther than this
_GEODETIC_KEYS = {
    **dict.fromkeys(("lat", "latitude", "latitude_deg"), "latitude_deg"),
    **dict.fromkeys(("lon", "lng", "longitude", "longitude_deg"), "longitude_deg"),
}
_Record = TypeVar("_Record", Radio, Fading, Uav, User, Eavesdropper, EavesdropperArea, Simulation, Outages)


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario. Raises InputError, which names the place and the mend."""
    top = Field.of_file(Path(path))
    check_format(top, FORMAT)
    if "waypoints" in top.entries(fold=True):
        top.fail("it is a plan, where a scenario is expected")
    keys = top.record(
        ("slot_s", "uav", "radio", "users", "eavesdroppers"),
        ("no_fly_zones", "geofence", "origin", "simulation", "format", "collusion"),
    )
    places = _Places(_geodetic(keys["origin"]) if "origin" in keys else None)
    party = {"id": Field.text, "position": places.point, "velocity_mps": _vector}
    users = tuple(_record(User, item, **party) for item in _items(keys["users"], MOST_PARTIES))
    if collusion := top.entries(fold=True).get("collusion"):
        collusion.check_filled()
    listeners = [_eavesdropper(item, places) for item in _items(keys["eavesdroppers"], MOST_PARTIES)]
    eves = tuple(eve for eve in listeners if isinstance(eve, Eavesdropper))
    zones = keys["no_fly_zones"].items(MOST_ZONES) if "no_fly_zones" in keys else []
    with top.checked():
        return Scenario(
            slot_s=keys["slot_s"].number(),
            uav=_record(Uav, keys["uav"], start=places.point, end=places.end, start_velocity_mps=_vector),
            radio=_record(Radio, keys["radio"], fading=lambda field: _record(Fading, field), receipts=Field.flag),
            users=users,
            eavesdroppers=eves,
            airspace=Airspace(
                tuple(map(places.shape, zones)), places.shape(keys["geofence"]) if "geofence" in keys else None
            ),
            origin=places.origin,
            simulation=_simulation(keys["simulation"], users, eves, places) if "simulation" in keys else Simulation(),
            eavesdropper_areas=tuple(area for area in listeners if isinstance(area, EavesdropperArea)),
            collusion="collusion" in keys and keys["collusion"].flag(),
        )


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


def _items(field: Field, most: int) -> list[Field]:
    return [] if field.is_null else field.items(most)


def _record(kind: type[_Record], field: Field, **readers: Callable[[Field], Any]) -> _Record:
    """Fill a dataclass from the keys of the same names. Fields with no reader are numbers."""
    required = [item.name for item in fields(kind) if item.default is MISSING and item.default_factory is MISSING]
    found = field.record(required, [item.name for item in fields(kind) if item.name not in required])
    for value in field.entries(fold=True).values():
        value.check_filled()
    values: dict[str, Any] = {key: readers.get(key, Field.number)(value) for key, value in found.items()}
    with field.checked():
        return kind(**values)


def _vector(field: Field) -> Point:
    return as_point(field.numbers("x", "y"))


def _geodetic(field: Field) -> Origin:
    found = field.entries(fold=True) if field.is_mapping else {}
    if sorted(_GEODETIC_KEYS.get(key, key) for key in found) != ["latitude_deg", "longitude_deg"]:
        field.refuse("write it as {lat: 47.3977, lon: 8.5456}, in degrees with a decimal point")
    with field.checked():
        return Origin(**{_GEODETIC_KEYS[key]: value.number() for key, value in found.items()})


class _Places:
    """Reads positions, in metres or as latitude and longitude."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin

    def point(self, field: Field) -> Point:
        if not field.is_mapping:
            return _vector(field)
        if (keys := field.entries(fold=True)).keys() == {"x", "y"}:
            return keys["x"].number(), keys["y"].number()
        place = _geodetic(field)
        if self.origin is None:
            field.fail(f"{field.name} is a latitude and longitude; add `origin: {{lat: ..., lon: ...}}` to the file")
        north = place.latitude_deg - self.origin.latitude_deg
        east = math.remainder(place.longitude_deg - self.origin.longitude_deg, 360)
        if math.hypot(north, east * math.cos(math.radians(place.latitude_deg))) > _FARTHEST_FROM_ORIGIN_DEG:
            where = f"{place.latitude_deg}, {place.longitude_deg}"
            field.fail(f"{field.name} is at {where}, over 100 km from the origin; are lat and lon swapped?")
        return self.origin.to_local(place.latitude_deg, place.longitude_deg)

    def end(self, field: Field) -> Point | str:
        return self.point(field) if field.is_list or field.is_mapping else field.text().strip().lower()

    def shape(self, field: Field, *also: str) -> Shape:
        """`also` are further keys that the mapping must have."""
        if not field.is_mapping:
            field.refuse("write {polygon: [[x, y], ...]} or {center: [x, y], radius_m: r}")
        keys = {k: value for k, value in field.record(also, ("polygon", "center", "radius_m")).items() if k not in also}
        if keys.keys() not in ({"polygon"}, {"center", "radius_m"}):
            field.fail(f"{field.name} has {' and '.join(keys) or 'no keys'}; give polygon, or center and radius_m")
        with field.checked():
            if "polygon" in keys:
                return Polygon(tuple(map(self.point, keys["polygon"].items(MOST_CORNERS))))
            return Circle(self.point(keys["center"]), keys["radius_m"].number())


def _eavesdropper(field: Field, places: _Places) -> Eavesdropper | EavesdropperArea:
    given = [key for key in ("position", "inside", "outside") if key in field.entries(fold=True)]
    if len(given) > 1:
        field.fail(f"{field.name} has {' and '.join(given)}; keep one, or list two eavesdroppers")
    if given in (["inside"], ["outside"]):
        return _record(EavesdropperArea, field, id=Field.text, inside=places.shape, outside=places.shape)
    return _record(Eavesdropper, field, id=Field.text, position=places.point, velocity_mps=_vector)


def _simulation(field: Field, users: tuple[User, ...], eves: tuple[Eavesdropper, ...], places: _Places) -> Simulation:
    def by_id(mapping: Field, parties: tuple[Party, ...], kind: str) -> dict[str, Field]:
        entries, ids = mapping.entries(), {party.id for party in parties}
        for name, value in entries.items():
            if name not in ids:
                value.fail(f"{value.name} names no {kind}; use the id of one")
        return entries

    def tracks(mapping: Field) -> dict[str, tuple[tuple[float, ...], ...]]:
        found = by_id(mapping, users + eves, "user or eavesdropper with a position")
        return {name: tuple(row.numbers("t", "x", "y") for row in rows.items()) for name, rows in found.items()}

    def times(mapping: Field) -> dict[str, float]:
        return {name: time.number() for name, time in by_id(mapping, users, "user").items()}

    def spans(rows: Field) -> tuple[tuple[float, ...], ...]:
        return tuple(row.numbers("from", "to") for row in rows.items())

    def late_zone(item: Field) -> LateZone:
        shape = places.shape(item, "t_s")
        with item.checked():
            return LateZone(item.entries(fold=True)["t_s"].number(), shape)

    return _record(
        Simulation,
        field,
        wind_mps=_vector,
        seed=Field.whole_number,
        tracks=tracks,
        request_times_s=times,
        outages=lambda mapping: _record(Outages, mapping, reports=spans, odometry=spans, planner=spans),
        late_zones=lambda items: tuple(map(late_zone, items.items(MOST_ZONES))),
    )
