"""A scenario's buildings: those that it lists, and those in the maps that it names."""

from collections.abc import Iterator
from pathlib import Path

from secure_uav.errors import quote
from secure_uav.files.fields import Field
from secure_uav.files.map_window import MapWindow
from secure_uav.files.maps.areas import Area
from secure_uav.files.maps.heights import height_of
from secure_uav.files.maps.obstacles import has_misleading_height, is_open_ground, is_tall_structure
from secure_uav.files.maps.projection import to_shapes
from secure_uav.files.named_file import named_file, options_of
from secure_uav.model.airspace import Circle, Polygon
from secure_uav.model.checks import check_range
from secure_uav.model.town import MOST_BUILDINGS, UNKNOWN_HEIGHT_M, Building, Town

_FOR_BUILDINGS, _FOR_LINES = "unknown_height_m", "unknown_line_height_m"


def read_town(field: Field, window: MapWindow) -> Town:
    """Of a map, only the buildings in the window are kept."""
    buildings: list[Building] = []
    for entry in [field] if named_file(field) else field.items(MOST_BUILDINGS):
        if path := named_file(entry):
            buildings += _mapped(entry, path, window)
            continue
        shape = window.places.shape(entry, "height_m")
        if isinstance(shape, Circle):
            shape = Polygon(tuple(shape.outline(covering=True).exterior.coords[:-1]), name=shape.name)
        with entry.checked():
            buildings.append(Building(shape, entry.entries(fold=True)["height_m"].number()))
    with field.checked():
        return Town.of(buildings)


def _mapped(entry: Field, path: Path, window: MapWindow) -> Iterator[Building]:
    assumed_m = {
        key: value.number() for key, value in options_of(entry, _FOR_BUILDINGS, _FOR_LINES).items() if key != "file"
    }
    with entry.checked():
        for key, value in assumed_m.items():
            check_range(key, value, 1, UNKNOWN_HEIGHT_M)
    count, unknown = 0, list[str]()
    areas = window.read(entry, path, is_of_buildings=True)
    standing = [area for area in areas if not is_open_ground(area.name, area.properties)]
    if len(standing) < len(areas):
        entry.warn(f"skipped the areas of {path.name} that are tagged as land or roads ({len(areas) - len(standing)})")
    for area in standing:
        if (outline := window.project(area)) is None:
            continue
        if (height_m := _height_m(area, assumed_m)) == UNKNOWN_HEIGHT_M:
            unknown.append(area.name)
        outline = outline.outline(covering=True) if isinstance(outline, Circle) else outline
        for shape in to_shapes(outline, area.name, path, covering=True):
            assert isinstance(shape, Polygon)
            count += 1
            yield Building(shape, height_m)
    if not count:
        entry.warn(f"{path.name} has no building within reach; are its longitudes and latitudes swapped?")
    if unknown:
        entry.warn(
            f"{path.name} gives no sure height for {len(unknown)} of its obstacles, such as {quote(unknown[0])}, "
            f"so the UAV goes round them; if you know a bound, give `{_FOR_BUILDINGS}` beside `file`, or "
            f"`{_FOR_LINES}` for power lines"
        )


def _height_m(area: Area, assumed_m: dict[str, float]) -> float:
    """The map's height if it has one, or else what the scenario assumes for this kind of obstacle."""
    height, is_tall = height_of(area.properties), is_tall_structure(area.name, area.properties)
    if is_tall and has_misleading_height(area.name, area.properties):
        return UNKNOWN_HEIGHT_M
    if height.is_known and not (is_tall and height.is_from_levels):
        return height.metres
    if not is_tall:
        return max(height.metres, assumed_m.get(_FOR_BUILDINGS, UNKNOWN_HEIGHT_M))
    if area.is_line:
        return max(height.metres, assumed_m.get(_FOR_LINES, UNKNOWN_HEIGHT_M))
    return UNKNOWN_HEIGHT_M  # what holds for the houses says nothing of a mast, and it costs little to go round
