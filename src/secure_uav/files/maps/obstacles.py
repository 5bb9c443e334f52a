"""Tells masts and wires, which maps draw as bare points and open lines, from what lies on the ground."""

import re

from secure_uav.files.fields import fold_key
from secure_uav.files.maps.heights import height_of
from secure_uav.files.maps.properties import Properties, folded, is_blank

_TALL = re.compile(
    r"\b(mast|tower|chimney|stack|flare|antenna|pylon|pole|flagpole|crane|turbine|windmill|lighthouse|silo|obstacle"
    r"|church|cathedral|mosque|minaret|spire|steeple|overhead|(power|transmission) ?(line|cable)"
    r"|cable ?(car|way)|zip ?line|wire)s?\b"
)
_TURBINE = re.compile(r"\b(turbine|windmill)s?\b")
_TRANSMISSION = re.compile(r"\b((power|transmission) ?(line|tower)|pylon|overhead)s?\b")

# Keys are in lower case, with only their letters and digits.
_TALL_KEYS = {"power", "aerialway", "towertype", "generatorsource"}
_KIND_KEY = re.compile(r"manmade|building(part)?|historic|aeroway|towerconstruction|.*(type|kind|class|category).*")
_OPEN_GROUND_KEYS = {"highway", "waterway", "landuse", "natural", "boundary"}
_GROUND_KEYS = {
    *_OPEN_GROUND_KEYS,
    *("railway", "aeroway", "route", "publictransport", "crossing", "trafficsign", "noexit", "entrance", "door"),
    *("amenity", "shop", "office", "craft", "tourism", "leisure", "historic", "emergency", "healthcare", "barrier"),
}
"""OpenStreetMap's keys for what is no obstacle by itself."""
_ADDRESS_KEYS = {"addrhousenumber", "addrstreet", "place"}
_GROUND_STRUCTURES = "pipeline", "survey_point", "surveillance", "manhole", "cutline", "embankment", "pier", "dyke"

# How far each reaches to the side, where the map does not say.
_LEAST_REACH_M = 3.0
_TRANSMISSION_REACH_M = 20.0  # a pylon's arms, and the swing of its wires
_BLADE_OR_JIB_M = 100.0
_GUY_REACH = 0.8  # of a mast's height: how far off its wires are anchored
_GUYED_HEIGHT_M = 150.0


def is_tall_structure(name: str, properties: Properties) -> bool:
    """Whether the map says that this is a mast, a chimney, a church, an overhead line or the like."""
    tags = _tags(properties)
    if _is_buried(tags):
        return False
    return not _TALL_KEYS.isdisjoint(tags) or bool(_TALL.search(_kind(name, tags)))


def is_on_the_ground(name: str, properties: Properties) -> bool:
    """Whether the map says that this point or line is a road, an entrance, a buried cable or the like."""
    tags = _tags(properties)
    if _is_buried(tags):
        return True
    if _may_stand_up(name, properties):
        return False
    if "manmade" in tags:
        return tags["manmade"] in _GROUND_STRUCTURES
    return not (_GROUND_KEYS | _ADDRESS_KEYS).isdisjoint(tags)


def is_open_ground(name: str, properties: Properties) -> bool:
    """Whether the map says that this area is a district, a wood, a square or the like. A school may be a building."""
    return not (_OPEN_GROUND_KEYS.isdisjoint(_tags(properties)) or _may_stand_up(name, properties))


def has_misleading_height(name: str, properties: Properties) -> bool:
    """Whether a mast's height may not be that of its top: a turbine's may be its hub's, and a roof may lift it."""
    tags = _tags(properties)
    return _is_turbine(name, tags) or tags.get("location") in ("roof", "rooftop")


def reach_of(name: str, properties: Properties) -> float:
    """How far an obstacle that is drawn with no width is taken to reach to each side, in metres."""
    tags = _tags(properties)
    kind = _kind(name, tags)
    if _is_turbine(name, tags) or re.search(r"\bcranes?\b", kind):
        return _BLADE_OR_JIB_M
    if re.search(r"\bguy(ed)?\b", kind):
        height = height_of(properties)
        return max(_GUY_REACH * (height.metres if height.is_known else _GUYED_HEIGHT_M), _LEAST_REACH_M)
    if tags.get("power") in ("line", "tower", "portal") or _TRANSMISSION.search(kind):
        return _TRANSMISSION_REACH_M
    return _LEAST_REACH_M


def _tags(properties: Properties) -> dict[str, str]:
    """The short texts among the properties."""
    return {
        key: value.lower()
        for key, value in folded(properties).items()
        if isinstance(value, str) and len(value) < 200 and value != "no" and not is_blank(value)
    }


def _kind(name: str, tags: dict[str, str]) -> str:
    """The words that say what it is. The name counts only if no tag says that, since Tower Street is a road."""
    texts = [value for key, value in tags.items() if _KIND_KEY.fullmatch(key)]
    if _GROUND_KEYS.isdisjoint(tags) and "building" not in tags:
        texts.append(fold_key(name))
    return re.sub(r"[\W\d_]+", " ", " ".join(texts))


def _may_stand_up(name: str, properties: Properties) -> bool:
    return "building" in _tags(properties) or is_tall_structure(name, properties) or height_of(properties).is_known


def _is_turbine(name: str, tags: dict[str, str]) -> bool:
    return tags.get("generatorsource") == "wind" or bool(_TURBINE.search(_kind(name, tags)))


def _is_buried(tags: dict[str, str]) -> bool:
    location = tags.get("location")
    return location in ("underground", "underwater") or (tags.get("power") == "cable" and location is None)
