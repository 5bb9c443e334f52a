"""A building's height, from the properties that OpenStreetMap, Overture and city portals give it.

Whenever they disagree the tallest counts, and one that cannot be read leaves the height unknown.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from secure_uav.errors import InputError
from secure_uav.files.lengths import parse_length
from secure_uav.files.maps.properties import Properties, grouped
from secure_uav.model.town import UNKNOWN_HEIGHT_M

LEVEL_M, ROOF_M = 4.0, 3.0
"""What is allowed for a storey, and for a roof. Both err on the high side."""
_LOWEST_LEVEL_M = 2.5
_LOWEST_BUILDING_M = 2.0  # anything less is a placeholder, or a slip of the unit
_TILE_PLACEHOLDER_M = 5.0  # what OpenMapTiles writes as render_height when it knows nothing

# Keys are in lower case, with only their letters and digits.
_HEIGHT_UNITS = {
    **dict.fromkeys(("height", "heightm", "buildingheight", "renderheight", "measuredheight", "estheight"), "m"),
    **dict.fromkeys(("heightft", "heightroof"), "ft"),  # New York's are in feet
    "cornerheights": "m",
}
_LEVEL_KEYS = "buildinglevels", "levels", "numfloors", "floors", "stories", "storeys"
_ROOF_KEYS = "roofheight", "buildingroofheight"
_BASE_KEYS = "minheight", "buildingminheight"
_BASE_LEVEL_KEYS = "buildingminlevel", "minlevel", "minfloor"
_OTHER_HEIGHT_KEY = re.compile(r"(?!.*(ground|base|terrain|elev|sea|msl|abs|source|date|year|id$)).*(height|hgt)")
_OTHER_LEVEL_KEY = re.compile(r"(?!.*(under|below|roof|source)).*(levels|storeys|stories|floors|^buildingl$)")


class Height(NamedTuple):
    """How tall a building is, in metres. If that is not known, it is at least this tall."""

    metres: float
    is_known: bool
    is_from_levels: bool = False
    """Whether only the number of levels tells, which says little of a steeple or a chimney."""


def height_of(properties: Properties) -> Height:
    """The height of a building's top above the ground."""
    values = _Values(properties)
    stated_m = max(values.length_m(key, unit) for key, unit in _HEIGHT_UNITS.items())
    levels, base_level = values.greatest(_LEVEL_KEYS), values.greatest(_BASE_LEVEL_KEYS)
    roof_m = max(values.greatest(_ROOF_KEYS), _LOWEST_LEVEL_M * values.length_m("rooflevels"))
    base_m = max(values.greatest(_BASE_KEYS), _LOWEST_LEVEL_M * base_level)
    is_stated = stated_m >= _LOWEST_BUILDING_M
    is_known = values.are_readable and (is_stated or levels > 0)

    # A key that we do not know, such as `eave_height`, may not tell of the top. So it can only raise the height.
    others_m = values.greatest([key for key in values.given if _is_other_height(key)])
    levels = max(levels, values.greatest(filter(_OTHER_LEVEL_KEY.match, values.given)))

    # OpenStreetMap measures a raised part from the ground, and Overture from its base.
    is_from_ground = values.has("building", "buildingpart") and stated_m > base_m
    top_m = stated_m if is_from_ground else base_m + stated_m
    if stated_m < _LOWEST_LEVEL_M * levels + roof_m:
        own_levels = levels - base_level if levels > base_level else levels
        walls_m = max(LEVEL_M * levels, base_m + LEVEL_M * own_levels)
        top_m = max(top_m, walls_m + max(roof_m, LEVEL_M * values.length_m("rooflevels"), ROOF_M))
    return Height(min(max(top_m, others_m), UNKNOWN_HEIGHT_M), is_known, is_known and not is_stated)


def _is_other_height(key: str) -> bool:
    return key not in _HEIGHT_UNITS and _OTHER_HEIGHT_KEY.match(key) is not None


class _Values:
    """Reads a building's properties as lengths or counts, and notes whether it could."""

    def __init__(self, properties: Properties) -> None:
        self.given = grouped(properties)
        self.are_readable = True

    def has(self, *keys: str) -> bool:
        """Whether any of these keys has a value."""
        return any(key in self.given for key in keys)

    def greatest(self, keys: Iterable[str]) -> float:
        """The greatest value of these keys; 0 if there is none."""
        return max(map(self.length_m, keys), default=0.0)

    def length_m(self, key: str, unit: str = "m") -> float:
        """The value of one key, or 0. A height that cannot be read is at least the greatest number in its text."""
        lengths_m = [0.0]
        for value in self.given.get(key, ()):
            try:
                lengths_m.append(_greatest_m(value, unit))
            except InputError:
                if not (key in _BASE_KEYS + _BASE_LEVEL_KEYS and str(value).startswith("-")):  # a basement
                    self.are_readable = False
                if key in _HEIGHT_UNITS:
                    lengths_m += map(float, re.findall(r"(?<![-.\d])\d+", str(value)[:200]))
        length_m = max(lengths_m)
        return 0.0 if key == "renderheight" and length_m == _TILE_PLACEHOLDER_M else length_m


def _greatest_m(value: object, unit: str) -> float:
    """The greatest of one value or several, as in `12;15`, `12-15 m` or `~12`. Raises InputError."""
    if not isinstance(value, str):
        return _plausible_m(value, unit)
    parts = re.split(r";|(?<=\d) ?[-\u2013] ?", value[:200])
    return max(_plausible_m(part.strip().removeprefix("~"), unit) for part in parts)


def _plausible_m(value: object, unit: str) -> float:
    plausible_m = [length_m for length_m in parse_length(value, unit) if 0 <= length_m <= UNKNOWN_HEIGHT_M]
    if not plausible_m:
        raise InputError("nothing has such a height")
    return max(plausible_m)
