"""A building's height, from the properties that OpenStreetMap, Overture and city portals give it."""

import re
from collections.abc import Mapping

from secure_uav.files.units import FOOT_M

_HEIGHT_KEYS = {
    **dict.fromkeys(("height", "height_m", "building:height", "render_height", "measuredheight", "est_height"), 1.0),
    **dict.fromkeys(("height_ft", "heightroof", "height_roof"), FOOT_M),  # New York's are in feet
}
_LEVEL_KEYS = ("building:levels", "building_levels", "levels", "num_floors", "floors", "stories")
_UNITS = {"m": 1.0, "meter": 1.0, "metre": 1.0, "ft": FOOT_M, "feet": FOOT_M, "foot": FOOT_M, "'": FOOT_M}
_LENGTH = re.compile(r"""~?(\d+(?:[.,]\d+)?) ?([a-z']*?)s?\.?(?: ?(\d+(?:\.\d+)?) ?(?:"|''|in))?""")
LEVEL_M, ROOF_M = 4.0, 3.0
"""What is allowed for a storey, and for a roof. Both err on the high side."""
_TALLEST_M = 1000.0


def height_of(properties: Mapping[str, object]) -> float | None:
    """In metres; None if nothing tells. Of several values, as in "12;15", the greatest counts."""
    properties = {key.lower(): value for key, value in properties.items()}
    given = [_length_m(properties.get(key), unit_m) for key, unit_m in _HEIGHT_KEYS.items()]
    corners = properties.get("corner_heights")
    given += [_length_m(height, 1.0) for height in corners] if isinstance(corners, list) else []
    levels = max(_length_m(properties.get(key), 1.0) for key in _LEVEL_KEYS)
    roof_m = max(LEVEL_M * _length_m(properties.get("roof:levels"), 1.0), ROOF_M)
    return max(given) or (LEVEL_M * levels + roof_m if levels else None)


def _length_m(value: object, unit_m: float) -> float:
    """0 for what is no length."""
    found = 0.0
    for text in re.split(r";|(?<=\d) ?- ?", str(value).lower()[:200]) if not isinstance(value, bool) else ():
        if (match := _LENGTH.fullmatch(text.strip())) and (not match[2] or match[2] in _UNITS):
            length_m = float(match[1].replace(",", ".")) * _UNITS.get(match[2], unit_m)
            found = max(found, length_m + float(match[3] or 0) * FOOT_M / 12)
    return found if found <= _TALLEST_M else 0.0
