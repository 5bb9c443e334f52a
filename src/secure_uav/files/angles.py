"""Latitudes and longitudes as people write them: in degrees, minutes and seconds, and with compass letters."""

import contextlib
import re
from typing import NamedTuple

from secure_uav.errors import InputError
from secure_uav.files.fields import MINUS_SIGNS, parse_number

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_MARKS = str.maketrans(
    dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2018\u2019\u00b4`", "'")
    | dict.fromkeys("\u2033\u201c\u201d", '"')
)
_LETTERED = re.compile(r"(?i)(?<=\d) ?(?:deg|d) ?([\d.,]+) ?m(?: ?([\d.,]+) ?(?-i:s))?")  # as in 49d37m51s
_ANGLE = re.compile(
    rf"""(?i)([NSEW])? ?([+-])? ?{_NUMBER}(?:(?: ?(?:°|deg) ?|[ :-]){_NUMBER}(?:(?: ?' ?|[ :-]){_NUMBER} ?"?| ?')?"""
    r"| ?(?:°|deg))? ?([NSEW])?"
)
_CUT = re.compile(r"(?i)\s*[,;/|]\s*|\s+|(?<=[NSEW])(?=[\d+-])|(?<=[\d°'\"])(?=[NSEW]\s?\d)")
_LONGEST = 100
_FORMS = """47.3977, 47.3977 N or 47°23'51.7"N; without N, S, E or W, south and west are negative"""


class _Angle(NamedTuple):
    degrees: float
    letter: str
    parts: int


def parse_angle(text: str, *, is_latitude: bool) -> float:
    """In signed degrees. Raises InputError, whose message is only the advice."""
    with contextlib.suppress(InputError):
        return parse_number(text)
    angle = _angle(_plain(text))
    if angle.letter and (angle.letter in "NS") != is_latitude:
        raise InputError(f"{angle.letter} marks a {'longitude' if is_latitude else 'latitude'}; are the two swapped?")
    return angle.degrees


def parse_place(text: str, *, longitude_first: bool = False) -> tuple[float, float]:
    """A latitude and a longitude in one text. Compass letters decide the order. Raises InputError, as above."""
    text, found = _plain(text), set()
    if point := re.fullmatch(r"(?i)point ?\((.*)\)", text):
        text, longitude_first = point[1], True
    text = text.strip("()[] ")
    for cut in _CUT.finditer(text):
        with contextlib.suppress(InputError):
            first, second = _angle(text[: cut.start()]), _angle(text[cut.end() :])
            if first.letter in ("E", "W") or (longitude_first and not first.letter):
                first, second = second, first
            if first.letter + second.letter in ("NE", "NW", "SE", "SW") or not (first.letter or second.letter):
                found.add((abs(first.parts - second.parts), first.degrees, second.degrees))
    best = [place for place in found if place[0] == min(found)[0]]
    if len(best) != 1:
        raise InputError(f"write a latitude, a comma and a longitude, each as {_FORMS}")
    return best[0][1:]


def _plain(text: str) -> str:
    text = " ".join(text[: 4 * _LONGEST].translate(MINUS_SIGNS).translate(_MARKS).replace("''", '"').split())
    return _LETTERED.sub(lambda found: f"°{found[1]}'{found[2] or ''}", text) if len(text) <= _LONGEST else ""


def _angle(text: str) -> _Angle:
    if not (found := _ANGLE.fullmatch(text)) or (found[1] and found[6]):
        raise InputError(f"write it as {_FORMS}")
    letter, parts = (
        (found[1] or found[6] or "").upper(),
        [part.replace(",", ".") for part in found.groups()[2:5] if part],
    )
    if letter and found[2] == "-":
        raise InputError(f"it has both a minus sign and {letter}; keep the one that is meant")
    whole, width = parts[0].partition(".")[0], 2 if letter in "NS" else 3
    if letter and len(parts) == 1 and len(whole) - width in (2, 4):  # as in 493751N, or NMEA's 4937.86N
        parts = [whole[:width], *re.findall(r"\d\d(?:\.\d+)?", parts[0][width:])]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        raise InputError("minutes and seconds go up to 60, and only the last part may have decimals")
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return _Angle(-degrees if found[2] == "-" or letter in ("S", "W") else degrees, letter, len(parts))
