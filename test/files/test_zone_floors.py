"""A zone is left out only if it provably begins well above the flight, which is at 50 m here."""

import pytest

from secure_uav.errors import warnings_to
from support.maps import FILE, box, ed269, ed318, esri, feature, geojson, openair, ring, volume, zones_of

YARD = box(200, 0, 300, 100)
POLYGON, RINGS = {"type": "Polygon", "coordinates": [ring(YARD)]}, {"rings": [ring(YARD[::-1])]}
UAV = {"start": [0, 0], "altitude_m": 50, "max_speed_mps": 12}


def read(folder, content, **options):
    said = []
    with warnings_to(said.append):
        return len(zones_of(folder, content, uav=UAV, no_fly_zones=FILE | options).no_fly_zones), " ".join(said)


def layer(lower, **more):
    return POLYGON | {"layer": {"lower": lower, "lowerReference": "AGL", "upper": 20, **more}}


def faa(value, unit, code):
    return esri(RINGS, LOWER_VAL=value, LOWER_UOM=unit, LOWER_CODE=code, UPPER_VAL=10)


ABOVE = [
    ed269(volume(POLYGON, 56)),
    ed269(volume(POLYGON, "185", "FT")),
    ed318(layer(56)),
    geojson(feature("Polygon", [ring(YARD)], name="gaol", geometry=volume(None, 121))),
    geojson(feature("Polygon", [ring(YARD)], name="gaol", lowerLimit={"value": 60, "unit": "M", "reference": "AGL"})),
    faa(700, "FT", "SFC"),
    esri(RINGS, Floor="1,200' AGL"),
    openair(*YARD, floor="60m GND"),
]
REACHED = [
    ed269(volume(POLYGON, 50)),
    ed269(volume(POLYGON, 52)),  # the flight may be that far off its height
    geojson(feature("Polygon", [ring(YARD)], floor="165 ft AGL")),
    ed269(volume(POLYGON, 160, "FT")),
    ed269(volume(POLYGON, None)),
    ed318(layer(160, uom="ft")),
    geojson(feature("Polygon", [ring(YARD)], geometry=[volume(None, 121), volume(None, 0)])),
    geojson(feature("Polygon", [ring(YARD)], geometry=[volume(None, 121), {}])),
    faa(0, "FT", "MSL"),
    esri(RINGS, Floor="Surface", Ceiling="10' AGL"),
    esri(RINGS, CEILING=400, UNIT="Feet"),
    openair(*YARD, floor="160 AGL"),
]
UNPLACED = [
    ed269(volume(POLYGON, 900, reference="AMSL")),
    ed318(layer(900, lowerReference="WGS84")),
    faa(180, "FL", "STD"),
    *(openair(*YARD, floor=floor) for floor in ("FL 65", "3500ft AMSL", "3500 ft", "NOTAM", "900m AGL/10m AMSL")),
    openair(*YARD, "AL GND", floor="900m AGL"),
]


@pytest.mark.parametrize("content", ABOVE, ids=range(len(ABOVE)))
def test_a_zone_above_the_flight_is_left_out_unless_any_altitude_counts(tmp_path, content):
    count, said = read(tmp_path, content)
    assert (count, "left out 1 of the zones within reach, such as 'gaol': they begin" in said) == (0, True)
    assert ("has no zone" in said, read(tmp_path, content, any_altitude=True)) == (False, (1, ""))


@pytest.mark.parametrize("content", REACHED, ids=range(len(REACHED)))
def test_a_zone_that_begins_lower_counts_whatever_its_ceiling(tmp_path, content):
    assert read(tmp_path, content) == (1, "")


@pytest.mark.parametrize("content", UNPLACED, ids=range(len(UNPLACED)))
def test_a_limit_that_cannot_be_placed_counts(tmp_path, content):
    count, said = read(tmp_path, content)
    assert (count, "cannot be placed" in said) == (1, True)


@pytest.mark.parametrize(
    ("content", "highest_free_ground_m"),
    [(UNPLACED[0], 844), (UNPLACED[1], 754), (UNPLACED[3], 1129), (UNPLACED[4], 1011)],
    ids=["AMSL", "ellipsoid", "flight level", "feet"],
)
def test_a_known_ground_places_a_limit(tmp_path, content, highest_free_ground_m):
    assert [read(tmp_path, content, ground_amsl_m=highest_free_ground_m + more)[0] for more in (0, 2)] == [0, 1]


def test_each_layer_has_its_own_floor(tmp_path):
    assert read(tmp_path, ed318({"type": "GeometryCollection", "geometries": [layer(60), layer(0)]}))[0] == 1
    assert read(tmp_path, ed269(volume(POLYGON, 60), volume(POLYGON), volume(POLYGON, 70)))[0] == 1


@pytest.mark.parametrize(
    "content",
    [
        ed269(volume(POLYGON), applicability=[{"permanent": "NO", "endDateTime": "2001-01-01T00:00:00Z"}]),
        ed318(POLYGON, limitedApplicability=[{"schedule": [{"day": ["SUN"]}]}]),
        esri(RINGS, TIMESOFUSE="BY NOTAM"),
        openair(*YARD, "AA NONE"),
    ],
    ids=range(4),
)
def test_a_zone_with_times_counts_and_says_so(tmp_path, content):
    count, said = read(tmp_path, content)
    assert (count, "'gaol', apply only at certain times; they count at all times" in said) == (1, True)
