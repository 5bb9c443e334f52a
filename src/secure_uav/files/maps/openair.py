"""OpenAIR, the text format of gliding and of many national airspace files."""

import math
import re

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.files.angles import parse_place
from secure_uav.files.fields import parse_number
from secure_uav.files.lengths import parse_length
from secure_uav.files.maps.areas import Feature, Map

BEGINS = re.compile(r"(?im)(?:^|\r)[ \t]*AC[ \t]+\S")
_RECORD = re.compile(r"([A-Za-z]{1,2})(?![A-Za-z])\s*(.*)")
_USUAL_PLACE = re.compile(
    r"(\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?) *([NS]) *(\d\d?\d?):([0-5]\d):([0-5]\d(?:\.\d+)?) *([EW])"
)
_SAG_M = 0.25  # of an arc's chords
_Place = tuple[float, float]  # the longitude first


def read_openair(text: str, found: Map) -> None:
    """Add a file's airspaces to `found`. Raises InputError."""
    airspace: _Airspace | None = None
    for number, whole in enumerate(text.splitlines(), 1):
        if not (line := whole.partition("*")[0].strip(' \t"\u00a0')) or line.startswith("#"):
            continue
        record = _RECORD.fullmatch(line)
        kind, rest = (record[1].upper(), record[2]) if record else ("", "")
        is_terrain = kind in ("TO", "TC") and (airspace is None or airspace.has_shape)  # which is only drawn
        if kind == "AC" or is_terrain:
            if airspace:
                airspace.finish()
            airspace = _Airspace(Feature(found, f"the airspace at line {number}"), is_terrain=is_terrain)
        elif airspace is None:
            if kind in ("DP", "DA", "DB", "DC", "DY"):
                raise InputError(f"line {number}: {quote(line)} belongs to no airspace; put an AC record before it")
        else:
            try:
                airspace.read(kind, rest)
            except InputError as advice:
                airspace.feature.refuse(f"has {quote(line)} in line {number}", str(advice))
    if airspace:
        airspace.finish()


class _Airspace:
    """The records from one AC to the next."""

    def __init__(self, feature: Feature, *, is_terrain: bool) -> None:
        self.feature, self._is_terrain = feature, is_terrain
        self._corners, self._airway, self._circles = list[_Place](), list[_Place](), list[tuple[_Place, float]]()
        self._centre: _Place | None = None
        self._floors, self._turn, self._width_m, self._has_name = list[str](), 1, 0.0, False

    @property
    def has_shape(self) -> bool:
        """Whether any of its geometry has been read."""
        return bool(self._corners or self._circles or self._airway)

    def read(self, kind: str, rest: str) -> None:
        """Raises InputError, whose message is only the advice."""
        if kind == "DP":
            self._corners.append(_place(rest))
        elif kind == "DY":
            self._airway.append(_place(rest))
        elif kind == "V":
            self._set(*(part.strip() for part in rest.partition("=")[::2]))
        elif kind in ("DA", "DB", "DC"):
            self._add_round(kind, rest)
        elif kind == "AN":
            if self._has_name and self.has_shape:
                raise InputError("put an AC record before it, since it begins another airspace")
            self.feature, self._has_name = self.feature._replace(name=rest or self.feature.name), True
        elif kind == "AL":
            self._floors.append(rest)
        elif kind == "AA":
            self.feature = self.feature.having({"activation": "AA"})
        elif not kind.startswith(("A", "S", "T")):  # further attributes and styles have no bearing on the area
            raise InputError("OpenAIR has no such record; correct it, or begin it with * if it is a comment")

    def finish(self) -> None:
        """Raises InputError."""
        feature = self.feature.having({"floor": " or ".join(self._floors)})
        if self._is_terrain:
            feature.found.skipped["terrain"] += 1
            return
        if self._airway and not self._width_m:
            feature.refuse("is an airway with no width", "give it one with V W=")
        if not (self._circles or self._airway) and len(self._corners) < 3:
            feature.refuse("has no outline", "is the file cut short? Complete the airspace, or delete it")
        for centre, radius_m in self._circles:
            feature.add_circle(centre, radius_m)
        if self._airway:
            feature.add_corridor(self._airway, self._width_m / 2)
        if self._corners:
            feature.add_polygon([np.array(self._corners)])

    def _set(self, variable: str, value: str) -> None:
        if variable.upper() == "X":
            self._centre = _place(value)
        elif variable.upper() == "W":
            self._width_m = _distance_m(value)
        elif variable.upper() == "D" and value in ("+", "-"):
            self._turn = 1 if value == "+" else -1
        elif variable.upper() != "Z":
            raise InputError("write V X= and a place, V D=+, V D=-, or V W= and a width")

    def _add_round(self, kind: str, rest: str) -> None:
        from pyproj import Geod  # slow to import, and seldom needed

        if (centre := self._centre) is None:
            raise InputError("give its centre first, with V X=")
        earth = Geod(ellps="WGS84")
        if kind == "DC":
            self._circles.append((centre, _distance_m(rest)))
            return
        if kind == "DA":
            if len(parts := rest.split(",")) != 3:
                raise InputError("write the radius in nautical miles and two bearings, with commas between them")
            radii_m, bearings = [_distance_m(parts[0])] * 2, [parse_number(part) % 360 for part in parts[1:]]
        else:
            if not (ends := re.fullmatch(r"(?i)(.*?[EW])[\s,]*(.+)", rest)):
                raise InputError("write two places, with a comma between them")
            bearings, _, radii_m = earth.inv(
                *np.transpose([centre] * 2).tolist(), *zip(*map(_place, ends.groups()), strict=True)
            )
        sweep = (self._turn * (bearings[1] - bearings[0])) % 360 or 360  # an arc that ends where it begins is whole
        count = 2 + math.ceil(math.radians(sweep) * math.sqrt(max(radii_m) / (8 * _SAG_M)))
        along = bearings[0] + self._turn * np.linspace(0, sweep, count)
        east, north, _ = earth.fwd(*np.transpose([centre] * count), along, np.linspace(radii_m[0], radii_m[1], count))
        self._corners += zip(east.tolist(), north.tolist(), strict=True)


def _place(text: str) -> _Place:
    if usual := _USUAL_PLACE.fullmatch(text):  # ten times as fast, which a country's file needs
        latitude, longitude = (
            (int(d) + int(m) / 60 + float(s) / 3600) * (-1 if letter in "SW" else 1)
            for d, m, s, letter in (usual.groups()[:4], usual.groups()[4:])
        )
    elif re.search("(?i)[EW]", text):
        latitude, longitude = parse_place(re.sub(r"(?i)(?<=[NS])\s*,", " ", text).rstrip(",; "))
    else:
        raise InputError("write a place as 47:23:52 N 008:32:44 E")
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError("that is no place on the Earth")
    return longitude, latitude


def _distance_m(text: str) -> float:
    if not 0 < (distance_m := parse_length(text, "nm").most_m) < 5e6:
        raise InputError("write a distance in nautical miles, above 0")
    return distance_m
