"""What each column of a table of users or eavesdroppers means, and how to read its cells."""

import difflib
import re
from collections.abc import Mapping
from typing import NamedTuple

from secure_uav.errors import InputError, quote
from secure_uav.files.angles import parse_angle, parse_place
from secure_uav.files.table import Row, Table
from secure_uav.files.units import BYTES, METRES, METRES_PER_SECOND, SECONDS, split_unit, squashed

_DEGREES = dict.fromkeys(("", "deg", "degrees", "dd", "decimal", "decimaldegrees", "dms", "ddm", "wgs84"), 1.0)
_PLAIN = {"": 1.0}


class _Key(NamedTuple):
    words: str
    """Its names without a unit, best first."""
    units: Mapping[str, float] = _PLAIN
    examples: str = ""


_KEYS = {
    "id": _Key("id name callsign label userid username"),
    "lat": _Key("lat latitude gpslat gpslatitude", _DEGREES | {"n": 1, "s": -1, "degn": 1, "degs": -1}),
    "lon": _Key("lon lng longitude long gpslon gpslongitude", _DEGREES | {"e": 1, "w": -1, "dege": 1, "degw": -1}),
    "place": _Key(
        "latlon latlng latlong latitudelongitude lonlat longlat lnglat longitudelatitude "
        "coordinates coordinate coords gps gpscoordinates position location wkt geometry",
        _DEGREES | dict.fromkeys(("latlon", "latlng", "latlong", "lonlat", "longlat", "lnglat"), 1.0),
    ),
    "x_m": _Key("x", METRES, "(m) for metres east of the origin, or rename it lon if it holds degrees"),
    "y_m": _Key("y", METRES, "(m) for metres north of the origin, or rename it lat if it holds degrees"),
    "size_bytes": _Key("size filesize sizein filesizein", BYTES, "(bytes), (kB), (MB) or (GB)"),
    "uncertainty_m": _Key("uncertainty", METRES, "(m) or (ft)"),
    "height_m": _Key("height antennaheight heightagl", METRES),
    "max_speed_mps": _Key("maxspeed topspeed maximumspeed", METRES_PER_SECOND, "(m/s), (km/h), (mph) or (kn)"),
    "velocity_mps": _Key("velocity", METRES_PER_SECOND),
    "velocity_x_mps": _Key("velocityx", METRES_PER_SECOND, "(m/s) or (km/h)"),
    "velocity_y_mps": _Key("velocityy", METRES_PER_SECOND, "(m/s) or (km/h)"),
    "gain_db": _Key("gain antennagain", {"db": 1, "dbi": 1}, "(dB), once it is in decibels"),
    "deadline_s": _Key("deadline", SECONDS),
    "priority": _Key("priority"),
    "content": _Key("content"),
    "public_key": _Key("publickey pubkey"),
}
_BY_TITLE = {
    word + unit: (key, unit, rank)
    for key, spelling in _KEYS.items()
    for rank, word in enumerate(spelling.words.split())
    for unit in ("", *spelling.units)
}
_EXACT = {"latitude": "lat", "latitude_deg": "lat", "lng": "lon", "longitude": "lon", "longitude_deg": "lon"}
_BITS_OR_BYTES = re.compile(r"(?<![A-Za-z])[MG]b\b")
_MISSPELT = 0.8


class Column(NamedTuple):
    """A column that stands for a key. Its methods raise InputError, which names the cell."""

    name: str
    key: str
    unit: str
    rank: int
    """Of several columns for one key, the lowest counts. It is -1 for the key's own name."""

    @property
    def lacks_unit(self) -> bool:
        """Whether the header leaves the unit to the cells."""
        return self.unit not in _KEYS[self.key].units

    def number(self, table: Table, row: Row) -> float:
        """In the key's unit. A unit in the cell wins over the header's."""
        spelling, (text, typed) = _KEYS[self.key], split_unit(row.cells[self.name])
        if self.key == "size_bytes" and _BITS_OR_BYTES.search(typed or table.titles[self.name]):
            table.refuse(row, self.name, "Mb and Gb are written for both; write MB for megabytes, or Mbit for megabits")
        if (unit := squashed(typed) or self.unit) not in spelling.units:
            advice = f"add the unit that it is in to the header, as {spelling.examples or f'in {self.key}'}"
            table.refuse(row, self.name, f"we do not know the unit {quote(typed)}; convert it" if typed else advice)
        return table.number(Row(row.line, {self.name: text}) if typed else row, self.name) * spelling.units[unit]

    def degrees(self, table: Table, row: Row) -> dict[str, float]:
        """`lat`, `lon` or both."""
        text = row.cells[self.name].strip().removeprefix("'")
        try:
            if self.key == "place":
                is_reversed = re.search("(lon|lng).*lat", self.name) is not None
                return dict(zip(("lat", "lon"), parse_place(text, longitude_first=is_reversed), strict=True))
            plain = text.replace(",", ".") if re.fullmatch(r"[^,.]*,[^,.]*", text) else text
            if self.unit in ("dms", "ddm") and re.fullmatch(r"[+-]?\d+\.\d+", plain):
                raise InputError("the header says minutes; put a space before them, or drop that word if it is decimal")
            degrees = parse_angle(plain, is_latitude=self.key == "lat")
        except InputError as advice:
            table.refuse(row, self.name, str(advice))
        if _KEYS[self.key].units[self.unit] > 0 or re.search(r"(?i)^[NSEW]|[NSEW]$", text):
            return {self.key: degrees}
        if degrees < 0:
            table.refuse(row, self.name, "the header says south or west too; give each cell its own N, S, E or W")
        return {self.key: -degrees}


def column_for(name: str) -> Column | None:
    """What a column's name stands for, if anything."""
    if (found := _BY_TITLE.get(squashed(name))) is None:
        return None
    key, unit, rank = found
    return Column(name, key, unit, -1 if _EXACT.get(name, name) == key != "place" else rank)


def misspelt(name: str) -> tuple[str, str] | None:
    """The key that a column nearly spells, and the header that would say so in the column's own unit."""
    stem, _, unit = name.rpartition("_")
    for key, spelling in _KEYS.items():
        is_near = difflib.get_close_matches(squashed(stem), spelling.words.split()[:1], cutoff=_MISSPELT)
        is_near = [word for word in is_near if abs(len(word) - len(squashed(stem))) <= 1]
        if is_near and "_" in key and unit and squashed(unit) in spelling.units:
            return key, f"{key.rpartition('_')[0]}_{squashed(unit)}"
    return None
