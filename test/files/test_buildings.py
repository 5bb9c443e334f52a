"""Buildings from a scenario, and from maps as they are exported."""

import json

import pytest

from secure_uav import InputError, InputWarning, load_scenario
from secure_uav.files.maps.heights import height_of

SCENARIO = """
slot_s: 0.5
origin: {lat: 47, lon: 8}
uav: {start: [0, 0], altitude_m: 60, max_speed_mps: 12}
radio: {bandwidth_hz: 10e6, tx_power_dbm: 30, reference_gain_db: -60, noise_dbm: -110}
users: []
eavesdroppers: []
buildings: %s
"""
OUTLINE = [[8.001, 47.001], [8.002, 47.001], [8.002, 47.002], [8.001, 47.002], [8.001, 47.001]]
YARD = [[8.0014, 47.0014], [8.0016, 47.0014], [8.0016, 47.0016], [8.0014, 47.0014]]


def loaded(folder, buildings, text=""):
    (folder / "town").write_text(text)
    (folder / "scene.yaml").write_text(SCENARIO % buildings)
    return list(load_scenario(folder / "scene.yaml").buildings)


@pytest.mark.parametrize(
    ("properties", "height_m"),
    [
        ({"height": 12.5}, 12.5),
        ({"height": "12,5 m"}, 12.5),
        ({"height": "12 metres"}, 12),
        ({"height": "100 ft"}, 30.48),
        ({"height": "10'6\""}, 3.2004),
        ({"height": "12;15"}, 15),
        ({"height": "12-15 m"}, 15),
        ({"heightroof": "100"}, 30.48),
        ({"height": 9, "building:levels": "7"}, 9),
        ({"building:levels": "5"}, 23),
        ({"num_floors": 5, "roof:levels": "2", "height": None}, 28),
        ({"height": "0", "building:levels": 1}, 7),
        *(({"height": value}, None) for value in ("tall", -3, "-3", True, "12 km", float("nan"), 1e9, [1], "")),
    ],
)
def test_a_height_is_read_as_people_write_it(properties, height_m):
    assert height_of(properties) == (height_m and pytest.approx(height_m))


def test_geojson_has_courtyards_parts_and_outlines_that_overlap(tmp_path):
    def feature(rings, **properties):
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}

    features = [feature([OUTLINE, YARD], name="court", Height="20"), feature([OUTLINE], tags={"height": "45"})]
    text = json.dumps({"type": "FeatureCollection", "features": [*features, feature([YARD], name="shed")]})
    with pytest.warns(InputWarning, match="1 buildings of town, such as 'shed', have no height.*30 m"):
        buildings = loaded(tmp_path, "[{file: town}]", text)
    assert [(one.height_m, len(one.footprint.holes)) for one in buildings] == [(20, 1), (45, 0), (30, 0)]
    assert buildings[0].footprint.outline(covering=True).bounds == pytest.approx((76, 111, 152, 222), abs=1)


@pytest.mark.parametrize(
    ("data", "mode"),
    [
        ('<ExtendedData><Data name="height"><value>33 m</value></Data></ExtendedData>', "clampToGround"),
        ('<ExtendedData><SchemaData><SimpleData name="HEIGHT">33</SimpleData></SchemaData></ExtendedData>', "absolute"),
        ("", "relativeToGround"),
    ],
)
def test_kml_has_the_height_in_its_data_or_in_its_corners(tmp_path, data, mode):
    corners = " ".join(f"{east},{north},{450 if data else 33}" for east, north in OUTLINE)
    ring = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs>"
    text = f"<kml><Placemark>{data}<Polygon><altitudeMode>{mode}</altitudeMode>{ring}</Polygon></Placemark></kml>"
    assert [one.height_m for one in loaded(tmp_path, "{file: town}", text)] == [33]


@pytest.mark.parametrize(
    ("buildings", "words"),
    [
        ("[{polygon: [[0, 0], [5, 0], [5, 5]]}]", "height_m"),
        ("[{polygon: [[0, 0], [5, 0], [5, 5]], height_m: -1}]", "height_m is -1"),
        ("[{polygon: [[0, 0], [5, 0]], height_m: 9}]", "3 different corners"),
        ("[{file: missing.geojson}]", "missing.geojson"),
    ],
)
def test_a_bad_building_is_named(tmp_path, buildings, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, buildings)
