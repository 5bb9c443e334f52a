"""KML, and KMZ, which is KML in a ZIP file."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from secure_uav.errors import InputError
from secure_uav.files.document import DEEPEST, MOST_BYTES, MOST_VALUES, TOO_DEEP, decode, read_at_most
from secure_uav.files.maps.areas import Map

_NO_AREAS = {
    "Point": "points",
    "LineString": "lines",
    "Track": "lines",
    "Model": "models",
    "GroundOverlay": "pictures",
    "NetworkLink": "links to other files, which are not followed",
}


def read_kmz(data: bytes) -> Map:
    """Parse every KML file in a KMZ archive. Raises InputError."""
    found, room = Map(), MOST_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX/" not in name]
            for name in names:
                with archive.open(name) as file:
                    content = read_at_most(file, room + 1)
                if (room := room - len(content)) < 0:
                    raise InputError(f"unpacked, it is larger than {MOST_BYTES // 2**20} MiB; export a part of it")
                read_kml(decode(content), found)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError) as error:
        raise InputError(f"it cannot be unpacked: {error}") from None
    if not names:
        raise InputError("it is a ZIP file with no KML file in it")
    return found


def read_kml(text: str, found: Map) -> Map:
    """Add the polygons of a KML document to `found`, and return that. Raises InputError."""
    root = _parse(text.lstrip())
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"it is XML, but its root is <{root.tag[:40]}> and not <kml>")
    for tag, words in _NO_AREAS.items():
        found.skipped.update(words for _ in root.iter(tag))
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = (placemark.findtext("name") or "").strip() or f"placemark {number}"
        for rings in _polygons(placemark):
            first, corners = len(found.areas), [_corners(ring.findtext("coordinates") or "") for ring in rings]
            found.add_polygon(name, corners)
            found.describe(first, _properties(placemark, corners[0]))
    return found


def _properties(placemark: Element, corners: list[list[str]]) -> dict[str, object]:
    """A placemark's data and, as `corner_heights`, the heights above the ground that its corners have."""
    found: dict[str, object] = {
        item.get("name", "").lower(): item.findtext("value") or item.text
        for tag in ("Data", "SimpleData")
        for item in placemark.iter(tag)
    }
    if (placemark.findtext(".//altitudeMode") or "").strip() == "relativeToGround":
        found["corner_heights"] = [corner[2] for corner in corners if len(corner) > 2]
    return found


def _polygons(parent: Element) -> Iterator[list[Element]]:
    for child in parent:
        if child.tag == "Polygon":
            outlines = child.findall("outerBoundaryIs/LinearRing") or [Element("LinearRing")]
            yield from ([outline, *child.findall("innerBoundaryIs/LinearRing")] for outline in outlines)
        elif child.tag == "LinearRing":
            yield [child]
        elif child.tag == "MultiGeometry":
            yield from _polygons(child)


def _corners(text: str) -> list[list[str]]:
    """Split KML coordinates into corners. Spaces beside the commas are allowed, as in Google Earth."""
    return [corner.split(",") for corner in re.sub(r" ?, ?", ",", " ".join(text.split())).split()]


def _parse(text: str) -> Element:
    """Parse XML within the limits on depth and size. Namespaces are dropped: files often leave them undeclared."""
    parser, builder, depth, count = expat.ParserCreate(), TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > DEEPEST or count > MOST_VALUES:
            raise InputError(TOO_DEEP if depth > DEEPEST else f"it holds more than {MOST_VALUES} elements")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> NoReturn:
        raise InputError("it declares XML entities, which can expand without bound; save it again without them")

    parser.buffer_text, parser.EntityDeclHandler = True, refuse_entity
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"it is not valid XML: {error}") from None
    return builder.close()
