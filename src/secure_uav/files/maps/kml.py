"""KML."""

import itertools
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from secure_uav.errors import InputError
from secure_uav.files.maps.areas import Feature, Map
from secure_uav.files.maps.properties import with_nested_tags
from secure_uav.files.packed import parse_xml
from secure_uav.model.geometry import FloatArray

_NO_AREAS = {
    "Track": "lines",
    "Model": "models",
    "GroundOverlay": "pictures",
    "NetworkLink": "links to other files, which are not followed",
}
_SHAPES = "Polygon", "LinearRing", "LineString", "Point"
_FROM_THE_GROUND = "relativeToGround", "relativeToSeaFloor"
_WIDEST_DEG = 10.0  # corners that are cut from a row of numbers at the wrong places lie farther apart


def read_kml(text: str, found: Map) -> None:
    """Add a document's areas to `found`. Raises InputError."""
    root = parse_xml(text)
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"it is XML, but its root is <{root.tag[:40]}> and not <kml>; export it as KML or GeoJSON")
    for tag, words in _NO_AREAS.items():
        found.skipped.update(words for _ in root.iter(tag))
    for number, (placemark, folder) in enumerate(_placemarks(root, ""), 1):
        name = (placemark.findtext("name") or "").strip() or f"placemark {number}"
        _add(Feature(found, name, _properties(placemark, folder)), placemark)


def _placemarks(item: Element, folder: str) -> Iterator[tuple[Element, str]]:
    """Each with the names of its folders. A shape that stands outside any counts as one."""
    if item.tag in ("Placemark", *_SHAPES):
        yield item, folder
    else:
        folder = f"{folder} / {item.findtext('name') or ''}"[-190:]
        for child in item:
            yield from _placemarks(child, folder)


def _shapes(item: Element) -> Iterator[Element]:
    if item.tag in _SHAPES or (item.find("coordinates") is not None and item.tag != "LatLonQuad"):
        yield item
    else:
        for child in item:
            yield from _shapes(child)


def _add(feature: Feature, placemark: Element) -> None:
    lines, line_heights_m = [], [0.0]
    has_footprint = feature.found.is_of_buildings and placemark.find(".//Polygon") is not None
    for shape in _shapes(placemark):
        if shape.tag == "Point" and has_footprint and not _is_raised(shape):
            continue  # it places the building's label
        if shape.tag == "Point":
            point = (shape.findtext("coordinates") or "").replace(",", " ").split()
            height = point[2] if len(point) > 2 and _is_raised(shape) else 0
            feature.having({"pin_height": height}).add_points([point])  # a pin need not be at the top
            continue
        inner = shape.findall("innerBoundaryIs//coordinates")
        outlines = [_corners(feature, item) for item in shape.iter("coordinates") if item not in inner]
        for outline in outlines or [np.zeros((0, 3))]:
            height_m = float(outline[:, 2].max(initial=0)) if _is_raised(shape) else 0.0
            if shape.tag == "LineString":
                lines.append(outline)
                line_heights_m.append(height_m)
            else:
                holes = [_corners(feature, hole) for hole in inner]
                feature.having({"corner_heights": height_m}).add_polygon([outline, *holes])
    if lines:
        feature.having({"corner_heights": max(line_heights_m)}).add_lines(lines)


def _is_raised(shape: Element) -> bool:
    """Whether a shape's own heights count from the ground. A saved view beside it has an altitude mode too."""
    return any((mode.text or "").strip() in _FROM_THE_GROUND for mode in shape.iter("altitudeMode"))


def _properties(placemark: Element, folder: str) -> dict[str, object]:
    found: dict[str, object] = {"description": placemark.findtext("description") or ""}
    for item in placemark.iterfind("ExtendedData//*"):
        if item.tag in ("Data", "SimpleData"):
            value = item.findtext("value") or item.text
            found[item.get("name", "")] = found[item.findtext("displayName") or item.get("name", "")] = value
        elif not len(item) and item.tag not in ("value", "displayName"):
            found[item.tag] = item.text
    return (
        with_nested_tags(found)
        | {"folder": folder}
        | ({"activation": "span"} if placemark.find("TimeSpan") is not None else {})
    )


def _corners(feature: Feature, coordinates: Element) -> FloatArray:
    """Longitudes, latitudes and heights. KML wants spaces between corners and commas within, but files mix them."""
    text = " ".join(re.sub("[\u200b\ufeff;]", " ", "".join(coordinates.itertext())).split())
    groups = text.replace(" ,", ",").replace(", ", ",").split()
    try:
        numbers = np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError:
        feature.refuse("has corners that are not pairs of numbers")
    sizes = [group.strip(",").count(",") + 1 for group in groups]
    if set(sizes) <= {2, 3} and sum(sizes) == len(numbers):
        starts = np.array([0, *itertools.accumulate(sizes)])[:-1]
        heights = np.where(np.equal(sizes, 3), np.append(numbers, 0)[starts + 2], 0)
        return np.column_stack([numbers[starts], numbers[starts + 1], heights])
    cuts = [numbers.reshape(-1, size) for size in (2, 3, 4) if len(numbers) and len(numbers) % size == 0]
    spans = [float(np.ptp(cut[:, :2], axis=0).max()) if np.isfinite(cut).all() else np.inf for cut in cuts]
    likely = [
        cut for cut, span in zip(cuts, spans, strict=True) if span < _WIDEST_DEG and len(cut) > (len(numbers) > 4)
    ]
    if not likely or {cut.shape[1] for cut in likely} >= {2, 3}:
        feature.refuse(
            "has corners that cannot be told apart", "write each as lon,lat,height, with spaces between them"
        )
    return np.column_stack([likely[0], np.zeros(len(likely[0]))])[:, :3]
