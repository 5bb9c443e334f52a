"""Tells masts and wires, which maps draw as bare points and open lines, from what lies on the ground."""

import re

from secure_uav.files.fields import fold_key
from secure_uav.files.maps.heights import height_of
from secure_uav.files.maps.properties import Properties, folded

_TALL = re.compile(
    r"\b(mast|tower|chimney|stack|antenna|pylon|pole|flagpole|crane|turbine|windmill|lighthouse|silo|obstacle"
    r"|(power|transmission|overhead) ?(line|cable)|cable ?(car|way)|zip ?line|wire)s?\b"
)
_TURBINE = re.compile(r"\b(turbine|windmill)s?\b")
_GUYED = re.compile(r"\bguy(ed)?\b")
# OpenStreetMap's keys for what is drawn as a point or a line, but is no obstacle by itself.
_GROUND_KEYS = {
    *("highway", "railway", "waterway", "aeroway", "route", "publictransport", "crossing", "trafficsign", "noexit"),
    *("amenity", "shop", "office", "craft", "tourism", "leisure", "historic", "emergency", "healthcare"),
    *("entrance", "door", "barrier", "addrhousenumber", "addrstreet", "place", "boundary", "natural", "landuse"),
}
_GROUND_STRUCTURES = "pipeline", "survey_point", "surveillance", "manhole", "cutline", "embankment", "pier", "dyke"

# How far each reaches to the side, where the map does not say.
_LEAST_REACH_M = 3.0
_TRANSMISSION_REACH_M = 20.0  # a pylon's arms, and the swing of its wires
_BLADE_M = 100.0
_GUY_REACH = 0.8  # of a mast's height: how far off its wires are anchored
_GUYED_HEIGHT_M = 150.0


def is_tall_structure(name: str, properties: Properties) -> bool:
    """Whether the map says that this is a mast, a chimney, an overhead line or the like."""
    tags = _tags(properties)
    if _is_buried(tags):
        return False
    if "power" in tags or "aerialway" in tags:
        return True
    if "manmade" in tags:
        return bool(_TALL.search(tags["manmade"].replace("_", " ")))
    is_something_else = "building" in tags or not _GROUND_KEYS.isdisjoint(tags)  # such as Tower Street
    return not is_something_else and bool(_TALL.search(_words(name, tags)))


def is_on_the_ground(name: str, properties: Properties) -> bool:
    """Whether the map says that this point or line is a road, an entrance, a buried cable or the like."""
    tags = _tags(properties)
    if _is_buried(tags):
        return True
    if "building" in tags or is_tall_structure(name, properties) or height_of(properties).is_known:
        return False
    if "manmade" in tags:
        return tags["manmade"] in _GROUND_STRUCTURES
    return not _GROUND_KEYS.isdisjoint(tags)


def is_turbine(name: str, properties: Properties) -> bool:
    """Whether it is a wind turbine."""
    tags = _tags(properties)
    return tags.get("generatorsource") == "wind" or (
        is_tall_structure(name, properties) and bool(_TURBINE.search(_words(name, tags)))
    )


def reach_of(name: str, properties: Properties) -> float:
    """How far an obstacle that is drawn with no width is taken to reach to each side, in metres."""
    tags = _tags(properties)
    words = _words(name, tags)
    if is_turbine(name, properties):
        return _BLADE_M
    if _GUYED.search(words):
        height = height_of(properties)
        return max(_GUY_REACH * (height.metres if height.is_known else _GUYED_HEIGHT_M), _LEAST_REACH_M)
    if tags.get("power") in ("line", "tower", "portal") or re.search(r"\b(power|transmission) ?line|pylon", words):
        return _TRANSMISSION_REACH_M
    return _LEAST_REACH_M


def _tags(properties: Properties) -> dict[str, str]:
    """The short texts among the properties. Exports fill the keys that a feature lacks with nulls."""
    return {
        key: value.lower()
        for key, value in folded(properties).items()
        if isinstance(value, str) and 0 < len(value) < 200 and value != "no"
    }


def _words(name: str, tags: dict[str, str]) -> str:
    return re.sub(r"[\W\d_]+", " ", " ".join([fold_key(name), *tags.values()]))


def _is_buried(tags: dict[str, str]) -> bool:
    location = tags.get("location")
    return location in ("underground", "underwater") or (tags.get("power") == "cable" and location is None)
