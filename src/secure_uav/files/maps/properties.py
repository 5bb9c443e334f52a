"""What a map's free-form properties say of an area: its name, radius, side and times."""

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from secure_uav.errors import InputError, quote
from secure_uav.files.fields import fold_key
from secure_uav.files.lengths import parse_length
from secure_uav.files.units import METRES, squashed

Properties = Mapping[str, Any]
"""By keys as the file spells them."""

_NAME_KEYS = "name", "title", "label", "designator", "facility", "base", "apt1name", "identifier", "ident", "id"
_RADIUS_KEY = re.compile(r"(?!.*(marker|icon|pixel|px$|unit|uom|colou?r|name|type)).*(radius|diameter|buffer|buffdist)")
_UNIT_KEY, _RADIUS_WORDS = re.compile("unit|uom"), "radius|diameter|buffer|zone|dist(?:ance)?|value"
_DESCRIBED = re.compile(r"(?i)\b((?:radius|buffer)[a-z_ ]{0,12}?(?: ?\(\w+\))?)\s*[:=]\s*(\d[\d.,]*\d|\d)\s*([a-z]*)")
_NESTED_TAG = re.compile(r'"([^"]{1,100})" ?(?:=>|:) ?"((?:[^"\\]|\\.){0,300})"')  # as GDAL or JSON writes them
_BLANKS = "", "none", "null", "nan", "n/a", "<na>", "-9999"
_NO_RADIUS = "", "none", "null", "na", "no", "false", "0"
_EXCLUDED = re.compile(r"(is)?(exclu(ded?|sion|sive)|keepout|stayout)(zone|area|fence|polygon|circle)?")
_ALLOWED = re.compile(r"(is)?(inclu(ded?|sion|sive)|keepin|allowed)")
_FORBIDDEN = re.compile(
    r"\b(exclu(de|si)|keep ?out|stay ?out|no ?fly|nfz|no ?go\b|prohibit|forbid|restricted|obstacle|avoid|req authori)"
)
_TIME_KEYS = "limitedapplicability", "timesofuse", "wkhrcode", "activetime", "endtime", "enddatetime", "activation"
_ALWAYS = "", "none", "null", "h24", "continuous", "permanent"
_squashed_key = lru_cache(maxsize=4096)(squashed)


def folded(properties: object) -> dict[str, Any]:
    """By keys of only letters and digits, in lower case, and without nulls. What is no mapping has none."""
    if not isinstance(properties, Mapping):
        return {}
    return {_squashed_key(key): value for key, value in properties.items() if value is not None}


def grouped(properties: Properties) -> dict[str, list[Any]]:
    """As `folded`, with every value of the keys that are spelt alike, and without those that are blank."""
    groups: dict[str, list[Any]] = {}
    for key, value in properties.items():
        if not is_blank(value):
            groups.setdefault(_squashed_key(key), []).append(value)
    return groups


def is_blank(value: object) -> bool:
    """Whether this is what an export writes where a feature has no value."""
    return str(value).strip().lower() in _BLANKS


def with_nested_tags(properties: dict[str, Any]) -> dict[str, Any]:
    """The properties, and the OpenStreetMap tags that an export has packed into one of them."""
    tags: dict[str, Any] = {}
    for nested in map(properties.get, ("tags", "other_tags", "all_tags", "source_tags")):
        if isinstance(nested, dict):
            tags |= nested
        elif isinstance(nested, list):
            tags |= {str(pair[0]): pair[1] for pair in nested if isinstance(pair, list) and len(pair) == 2}
        elif isinstance(nested, str):
            tags |= {key: value.replace('\\"', '"') for key, value in _NESTED_TAG.findall(nested)}
    # Where both have a key, a colon keeps the two values apart until they are grouped.
    return {f"{key}:" if key in properties else key: value for key, value in tags.items()} | properties


def name_of(properties: Properties) -> str:
    """Empty if it has none. ED-318 gives a list of translations, of which the first counts."""
    for name in map(folded(properties).get, _NAME_KEYS):
        name = name[0] if isinstance(name, list) and name else name
        name = name.get("text") if isinstance(name, dict) else name
        if isinstance(name, str | int) and name != "":
            return str(name)
    return ""


def radius_of(properties: Properties, *, only_buffers: bool = False) -> float:
    """The greatest radius or buffer, in metres; 0 if there is none. Raises InputError with what is wrong."""
    radii_m, faults = [0.0], []
    description = re.sub("<[^<>]*>", " ", str(folded(properties).get("description"))[:5000])
    described = [
        (key, number + unit * (unit.lower() in METRES)) for key, number, unit in _DESCRIBED.findall(description)
    ]
    for key, value in (*properties.items(), *described):
        name = _squashed_key(key)
        if _RADIUS_KEY.match(name) and ("buff" in name or not only_buffers) and squashed(str(value)) not in _NO_RADIUS:
            try:
                radii_m.append(distance_m(value, unit_of(key, properties)) / (2 if "diameter" in name else 1))
            except InputError:
                faults.append(f"has the {quote(key)} {quote(value)}, which is not plainly a length in a known unit")
    if faults and not max(radii_m):
        raise InputError(faults[0])
    return max(radii_m)


def distance_m(value: object, unit: str) -> float:
    """A radius or a width in metres. Raises InputError if it is negative, or could mean two things."""
    length = parse_length(value, unit)
    if length.least_m != length.most_m or length.least_m < 0:
        raise InputError(f"{quote(value)} is no length")
    return length.least_m


def unit_of(key: str, properties: Properties) -> str:
    """The unit of a radius: in its key, in a property that is its own, or else metres."""
    words = re.findall(r"[^\W_]+", fold_key(key))
    for word in ("".join(words[-2:]), *words[::-1], re.sub(f"{_RADIUS_WORDS}|(?<=radius)in", "", squashed(key))):
        if word in METRES:
            return word
    units = {
        name: squashed(str(value)) for name, value in folded(properties).items() if value and _UNIT_KEY.search(name)
    }
    own = [unit for name, unit in units.items() if re.search("radius|diameter|buffer", name)]
    # Another may be that of a height, so it may only widen the circle.
    return own[0] if own else max(["m", *units.values()], key=lambda unit: METRES.get(unit, 0))


def is_excluded(properties: Properties) -> bool:
    """Whether a property says in so many words that the UAV must stay out."""
    for key, value in folded(properties).items():
        word = squashed(str(value)[:100])
        is_yes, is_no = word in ("true", "yes", "1"), word in ("false", "no", "0")
        if (is_yes and _EXCLUDED.fullmatch(key)) or (is_no and _ALLOWED.fullmatch(key)):
            return True
        if key not in ("name", "folder") and _EXCLUDED.fullmatch(word):
            return True
    return False


def sounds_excluded(name: str, properties: Properties) -> bool:
    """Whether its name, its folders or a short property suggests that."""
    texts = [value for value in properties.values() if isinstance(value, str) and len(value) < 200]
    texts += [key for key, value in properties.items() if str(value).lower() in ("true", "yes")]
    return any(_FORBIDDEN.search(re.sub(r"[\W_]+", " ", fold_key(text))) for text in (name, *texts))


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
