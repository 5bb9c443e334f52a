"""Buildings from a scenario, and from maps as they are exported."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_uav import InputError, InputWarning, load_scenario
from secure_uav.files.maps.heights import height_of
from secure_uav.model.town import UNKNOWN_HEIGHT_M

SCENARIO = """
slot_s: 0.5
origin: {lat: 47, lon: 8}
uav: {start: [0, 0], altitude_m: 60, max_speed_mps: 12}
radio: {bandwidth_hz: 10e6, tx_power_dbm: 30, reference_gain_db: -60, noise_dbm: -110}
users: []
eavesdroppers: []
buildings: %s
"""
KEYS = ["height", "est_height", "building:levels", "roof:height", "roof:levels", "min_height", "building:min_level"]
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
        ({"height": "1,020 ft"}, 310.896),
        ({"height": "1.020 ft"}, 310.896),
        ({"height": "12.500"}, 12.5),
        ({"height": "190\u20326\u2033", "building:levels": "3"}, 58.0644),
        ({"building:levels": "5"}, 23),
        ({"num_floors": 5, "roof:levels": "2", "height": None}, 28),
        ({"height": "0", "building:levels": 1}, 7),
        ({"height": 57, "building:levels": 18}, 57),
        ({"height": "3", "building:levels": "19"}, 79),
        ({"render_height": 5, "building:levels": "18"}, 75),
        ({"render_height": 37, "render_min_height": 0}, 37),
        ({"building:levels": "5", "roof:height": "34"}, 54),
        ({"height": 20, "roof_height": 34}, 34),
        ({"building:part": "yes", "height": 60, "min_height": 40}, 60),
        ({"building:part": "yes", "height": 10, "min_height": 40}, 50),
        ({"height": 60, "min_height": 40, "num_floors": 15}, 100),  # Overture's counts from the part's base
        ({"building:levels": 2, "min_height": 40}, 51),
        ({"building:part": "yes", "height": 28, "min_height": 24, "levels": 12, "min_level": 10}, 51),
        ({"building:levels": "20", "building_levels": None, "height": "3"}, 83),
        ({"height": 3, "NO_STORIES": 18}, 75),
        ({"height": 12, "min_level": "-1", "levels": "N/A", "floors": -9999, "BASE_HEIGHT": 400}, 12),
        ({"height": 12, "ridge_height": 19, "ground_height": 410, "source:height": "survey"}, 19),
    ],
)
def test_a_height_is_read_as_people_write_it(properties, height_m):
    assert height_of(properties)[:2] == (pytest.approx(height_m, abs=1e-3), True)


@pytest.mark.parametrize("value", ["tall", -3, "-3", True, "12 km", "12;5000", 1e9, [1], "1.021 ft", "12,500 m"])
@pytest.mark.parametrize("key", ["height", "est_height"])
def test_a_height_that_cannot_be_read_is_unknown(key, value):
    assert not height_of({key: value}).is_known


@pytest.mark.parametrize(
    "properties",
    [
        {},
        {"height": float("nan")},
        {"render_height": 5},
        {"eave_height": 9},
        {"roof:height": 4},
        {"height": "tall", "building:levels": 3},
        {"height": 9, "building:levels": "many"},
        {"building:levels": 3, "roof:height": "steep"},
    ],
)
def test_nothing_stands_in_for_the_height_of_the_top(properties):
    assert not height_of(properties).is_known


@given(st.dictionaries(st.sampled_from(KEYS), st.integers(1, 90)))
def test_a_building_is_never_lower_than_any_of_its_properties_says(properties):
    least_m = [value * (2.5 if "level" in key else 1) for key, value in properties.items()]
    assert height_of(properties).metres >= max(least_m, default=0)


def test_geojson_has_courtyards_parts_and_outlines_that_overlap(tmp_path):
    def feature(rings, **properties):
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}

    features = [feature([OUTLINE, YARD], name="court", Height="20"), feature([OUTLINE], tags={"height": "45"})]
    text = json.dumps({"type": "FeatureCollection", "features": [*features, feature([YARD], name="shed")]})
    with pytest.warns(
        InputWarning, match="no sure height for 1 of its obstacles, such as 'shed', so the UAV goes round"
    ):
        buildings = loaded(tmp_path, "[{file: town}]", text)
    assert [(one.height_m, len(one.footprint.holes)) for one in buildings] == [(20, 1), (45, 0), (UNKNOWN_HEIGHT_M, 0)]
    assert buildings[0].footprint.outline(covering=True).bounds == pytest.approx((76, 111, 152, 222), abs=1)


@pytest.mark.parametrize(
    ("data", "mode"),
    [
        ('<ExtendedData><Data name="height"><value>33 m</value></Data></ExtendedData>', "clampToGround"),
        ('<ExtendedData><SchemaData><SimpleData name="HEIGHT">33</SimpleData></SchemaData></ExtendedData>', "absolute"),
        ('<ExtendedData><Data name="other_tags"><value>"height"=>"33"</value></Data></ExtendedData>', "absolute"),
        ("", "relativeToGround"),
        ("", "relativeToSeaFloor"),
    ],
)
def test_kml_has_the_height_in_its_data_or_in_its_corners(tmp_path, data, mode):
    corners = " ".join(f"{east},{north},{450 if data else 33}" for east, north in OUTLINE)
    ring = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs>"
    view = f"<LookAt><altitudeMode>{'relativeToGround' if data else 'absolute'}</altitudeMode></LookAt>"
    text = f"<kml><Placemark>{view}{data}<Polygon><altitudeMode>{mode}</altitudeMode>{ring}</Polygon></Placemark></kml>"
    assert [one.height_m for one in loaded(tmp_path, "{file: town}", text)] == [33]


@pytest.mark.parametrize(
    ("buildings", "words"),
    [
        ("[{polygon: [[0, 0], [5, 0], [5, 5]]}]", "height_m"),
        ("[{polygon: [[0, 0], [5, 0], [5, 5]], height_m: -1}]", "height_m is -1"),
        ("[{polygon: [[0, 0], [5, 0]], height_m: 9}]", "3 different corners"),
        ("[{file: missing.geojson}]", "missing.geojson"),
        ("{file: town, unknown_height_m: 0}", "unknown_height_m is 0"),
    ],
)
def test_a_bad_building_is_named(tmp_path, buildings, words):
    with pytest.raises(InputError, match=words):
        loaded(tmp_path, buildings)
