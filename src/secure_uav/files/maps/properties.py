"""What a map's free-form properties say of an area: its name, radius, side and times."""

import json
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from secure_uav.errors import InputError, quote
from secure_uav.files.fields import fold_key, parse_number
from secure_uav.files.units import METRES, split_unit, squashed

Properties = Mapping[str, Any]
"""By keys as the file spells them."""

_NAME_KEYS = "name", "title", "label", "designator", "facility", "base", "apt1name", "identifier", "ident", "id"
_RADIUS_KEY = re.compile(r"(?!.*(marker|icon|pixel|px$|units?$|uom$|colou?r|name|type)).*(radius|buffer|buffdist)")
_NO_RADIUS = "", "none", "null", "na", "no", "false", "0"
_SIDE_KEY = re.compile(r".*(type|kind|role|mode|class|category|action|restriction|fence|zone|clusion)")
_EXCLUDED = re.compile(r"exclu(de|si)|keepout|stayout")
_FORBIDDEN = re.compile(r"exclu(de|si)|keepout|stayout|nofly|nfz|nogo|prohibit|forbid|restricted|obstacle|avoid")
_TIME_KEYS = "limitedapplicability", "timesofuse", "wkhrcode", "activetime", "endtime", "enddatetime", "activation"
_ALWAYS = "", "none", "null", "h24", "continuous", "permanent"
_squashed_key = lru_cache(maxsize=4096)(squashed)


def folded(properties: object) -> dict[str, Any]:
    """By keys of only letters and digits, in lower case. What is no mapping has none."""
    return {_squashed_key(key): value for key, value in properties.items()} if isinstance(properties, Mapping) else {}


def name_of(properties: Properties) -> str:
    """Empty if it has none. ED-318 gives a list of translations, of which the first counts."""
    for name in map(folded(properties).get, _NAME_KEYS):
        name = name[0] if isinstance(name, list) and name else name
        name = name.get("text") if isinstance(name, dict) else name
        if isinstance(name, str | int) and name != "":
            return str(name)
    return ""


def radius_of(properties: Properties) -> float:
    """The greatest radius or buffer, in metres; 0 if there is none. Raises InputError with what is wrong."""
    radii_m, faults = [0.0], []
    for key, value in properties.items():
        if _RADIUS_KEY.match(_squashed_key(key)) and squashed(str(value)) not in _NO_RADIUS:
            try:
                radii_m.append(length_of(value, next(_units_of(key, folded(properties)))))
            except InputError:
                faults.append(f"has the {quote(key)} {quote(value)}, which is not plainly a length")
    if faults and not max(radii_m):
        raise InputError(faults[0])
    return max(radii_m)


def length_of(value: object, unit: str) -> float:
    """In metres. A unit in the value wins over the one that is given. Raises InputError."""
    number, own_unit = split_unit(str(value))
    factor = METRES.get(squashed(own_unit or unit), 0)
    # 1,500 m and 1.500 m are written for both 1500 and 1.5, but nobody means 1,500 km.
    if isinstance(value, str) and factor <= 1 and re.fullmatch(r"[1-9]\d{0,2}(?:[, ']\d{3})+", number):
        number = re.sub(r"\D", "", number)
    is_unclear = isinstance(value, str) and factor <= 1 and re.fullmatch(r"[1-9]\d?\.\d\d0", number)
    if not factor or is_unclear or (length := parse_number(number.replace(",", "."))) < 0:
        raise InputError(f"{quote(value)} is no length")
    return length * factor


def _units_of(key: str, values: Properties) -> Iterator[str]:
    last_word = re.split(r"[\W_]+", fold_key(key).strip(" )]"))[-1]
    yield from (word for word in (last_word, re.sub(".*(radius|buffer)", "", squashed(key))) if word in METRES)
    for ending in ("unit", "units", "uom"):
        yield from filter(
            None, (str(values.get(name) or "") for name in (squashed(key) + ending, ending + squashed(key)))
        )
    # A unit that is not the radius's own may be that of a height, so it may only widen the circle.
    shared = [squashed(str(values.get(name))) for name in ("unit", "units", "uom")]
    yield max(["m", *shared], key=lambda unit: METRES.get(unit, 0))


def is_excluded(properties: Properties) -> bool:
    """Whether a property says in so many words that the UAV must stay out."""
    for key, value in folded(properties).items():
        word = squashed(str(value)[:100])
        if word in ("true", "yes", "1") and _FORBIDDEN.search(key):
            return True
        if word in ("false", "no", "0") and re.search("inclu(de|si)|keepin", key):
            return True
        if isinstance(value, str) and _SIDE_KEY.fullmatch(key) and _EXCLUDED.search(word):
            return True
    return False


def sounds_excluded(name: str, properties: Properties) -> bool:
    """Whether its name, its folder or its kind suggests that."""
    kinds = (value for key, value in folded(properties).items() if key == "folder" or _SIDE_KEY.fullmatch(key))
    return any(_FORBIDDEN.search(squashed(str(text))) for text in (name, *kinds))


def is_timed(properties: Properties) -> bool:
    """Whether it applies only at certain times."""
    values = folded(properties)
    periods = values.get("applicability") or []
    periods = [
        json.dumps(period, default=str).lower() for period in (periods if isinstance(periods, list) else [periods])
    ]
    if periods and not any(re.search(r"permanent\W+(yes|true)", period) for period in periods):
        return True
    return any(squashed(str(values.get(key))) not in _ALWAYS for key in _TIME_KEYS)
