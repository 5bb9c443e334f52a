"""Where a zone begins, from the lower limits that ED-269, ED-318, the FAA and OpenAIR give it."""

import re
from collections.abc import Iterator

from secure_uav.errors import InputError
from secure_uav.files.lengths import parse_length
from secure_uav.files.maps.properties import Properties, folded
from secure_uav.files.units import FOOT_M

# A lower limit's value, unit and reference. Where one text holds all three, the last two are absent.
_SPELLINGS = (
    ("lowerlimit", ("uomdimensions", "lowerlimitunit"), ("lowerverticalreference", "lowerlimitreference")),
    ("lower", ("uom",), ("lowerreference",)),
    ("lowerval", ("loweruom",), ("lowercode",)),
    ("floor", (), ()),
    ("value", ("unit",), ("reference", "referencedatum")),
)
_GROUND = "agl|gnd|sfc|asfc|ground|surface"
_LIMIT = re.compile(rf"(?P<length>.*?)\.? ?(?P<reference>{_GROUND}|a?msl|alt|std|wgs ?84)?")
_FLIGHT_LEVEL = re.compile(r"fl ?(\d+)(?: fl)?|(\d+)(?:\.0)? ?fl")
_GEOID_M = 90.0  # the sea is nowhere higher above the ellipsoid
_LOW_PRESSURE_M, _COLD_SHARE = 500.0, 0.85  # a flight level sinks this far at 950 hPa, and in air 40 K below standard


def floor_of(properties: Properties, ground_amsl_m: float | None) -> float | None:
    """The zone's least height above the ground, in metres: 0 if it gives no limit, None if that cannot be placed."""
    floors_m = [_height_m(text, ground_amsl_m) for text in _limits(properties)]
    return None if None in floors_m else min((floor_m or 0.0 for floor_m in floors_m), default=0.0)


def _limits(properties: object, depth: int = 0) -> Iterator[str]:
    values = folded(properties)
    if layer := folded(values.get("layer")):  # ED-318's, in metres by default. One with no limit begins on the ground
        yield f"{layer.get('lower') or 0} {layer.get('uom') or 'm'} {layer.get('lowerreference')}"
    for key, *others in _SPELLINGS[: None if depth else -1]:
        if isinstance(value := values.get(key), dict) and not depth:
            yield from _limits(value, 1)
        elif value not in (None, ""):
            yield " ".join(map(str, [value, *(values[name] for names in others for name in names if values.get(name))]))
    volumes = values.get("geometry") if not depth else None  # ED-269's, as GeoJSON exports keep them
    for volume in volumes if isinstance(volumes, list) else [volumes] * bool(volumes):
        yield from list(_limits(volume, 1)) or ["0"]


def _height_m(text: str, ground_amsl_m: float | None) -> float | None:
    text = " ".join(text[:100].lower().split())
    if re.match(rf"({_GROUND}|0(\.0*)?)( |$|ft|m)", text):
        return 0.0
    found = _LIMIT.fullmatch(text)
    assert found is not None
    length, reference = found["length"], found["reference"] or ""
    if level := _FLIGHT_LEVEL.fullmatch(length):
        height_m, reference = 100 * FOOT_M * int(level[1] or level[2]), "std"
    else:
        try:  # a bare number or an F is feet, which errs on the low side
            height_m = parse_length(length.removesuffix("f"), "ft").least_m
        except InputError:
            return None
    if re.fullmatch(_GROUND, reference):
        return height_m
    if ground_amsl_m is None or not reference:
        return None
    if reference == "std":
        height_m = _COLD_SHARE * height_m - _LOW_PRESSURE_M
    return height_m - _GEOID_M * reference.startswith("wgs") - ground_amsl_m
