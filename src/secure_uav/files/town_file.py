"""A scenario's buildings: those that it lists, and those in the maps that it names."""

from collections.abc import Iterator
from pathlib import Path

from secure_uav.errors import quote
from secure_uav.files.airspace_file import areas_of, reach_m
from secure_uav.files.fields import Field
from secure_uav.files.maps.heights import height_of
from secure_uav.files.maps.projection import projected, to_shapes
from secure_uav.files.named_file import named_file, options_of
from secure_uav.files.places import Places
from secure_uav.model.airspace import Circle, Polygon
from secure_uav.model.town import MOST_BUILDINGS, Building, Town
from secure_uav.model.uav import Uav

UNKNOWN_HEIGHT_M = 30.0


def read_town(field: Field, places: Places, uav: Uav) -> Town:
    """Of a map, only the buildings within the UAV's range are kept."""
    buildings: list[Building] = []
    for entry in [field] if named_file(field) else field.items(MOST_BUILDINGS):
        if path := named_file(entry):
            buildings += _mapped(entry, path, places, uav)
            continue
        shape = places.shape(entry, "height_m")
        if isinstance(shape, Circle):
            shape = Polygon(tuple(shape.outline(covering=True).exterior.coords[:-1]), name=shape.name)
        with entry.checked():
            buildings.append(Building(shape, entry.entries(fold=True)["height_m"].number()))
    with field.checked():
        return Town.of(buildings)


def _mapped(entry: Field, path: Path, places: Places, uav: Uav) -> Iterator[Building]:
    options_of(entry)
    unknown, count, within_m = [], 0, reach_m(uav)
    for area in areas_of(entry, path, places):
        assert places.origin is not None
        if (outline := projected(area, places.origin, within_m)) is None:
            continue
        if (height_m := height_of(area.properties)) is None:
            unknown.append(area.name)
        outline = outline.outline(covering=True) if isinstance(outline, Circle) else outline
        for shape in to_shapes(outline, area.name, path, covering=True):
            assert isinstance(shape, Polygon)
            count += 1
            yield Building(shape, height_m or UNKNOWN_HEIGHT_M)
    if not count:
        entry.warn(f"{path.name} has no building within reach; are its longitudes and latitudes swapped?")
    if unknown:
        entry.warn(
            f"{len(unknown)} buildings of {path.name}, such as {quote(unknown[0])}, have no height that can be read. "
            f"They count as {UNKNOWN_HEIGHT_M:g} m tall; check that none is taller"
        )
