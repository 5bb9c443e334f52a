"""No obstacle in a map is lost: not one of unknown height, a mast, a wire, or one beyond the UAV's first range."""

import numpy as np
import pytest
import shapely

from secure_uav import load_scenario, solve
from secure_uav.errors import warnings_to
from secure_uav.model.town import UNKNOWN_HEIGHT_M
from support.maps import FILE, ORIGIN, box, feature, geojson, kml, ring, write_site

UAV = {"start": [0, 0], "end": [500, 0], "altitude_m": 40, "max_speed_mps": 12}
USERS = [{"id": "ann", "position": [500, 0], "size_bytes": 1e6}]
TOWER = box(230, -20, 270, 20)
WIRE = [(250, -100), (250, 100)]


def point(place=(250, 0), **properties):
    return feature("Point", ring([place])[0], **properties)


def line(corners=WIRE, **properties):
    return feature("LineString", ring(corners)[:-1], **properties)


def load(folder, content, uav=UAV, **keys):
    with warnings_to(lambda _: None):
        keys = {"no_fly_zones": [], "eavesdroppers": []} | keys
        return load_scenario(write_site(folder, content, uav=uav, users=USERS, **keys))


def heights_m(folder, *features, **options):
    return [one.height_m for one in load(folder, geojson(*features), buildings=FILE | options).buildings]


def gap_m(scenario, obstacle):
    """How near the plan, which must serve the user, comes to an obstacle."""
    plan = solve(scenario)
    assert not plan.unserved
    return shapely.LineString([(0, 0), *plan.waypoints]).distance(obstacle)


def test_a_building_of_unknown_height_is_gone_round_unless_the_scenario_bounds_it(tmp_path):
    content = geojson(feature("Polygon", [ring(TOWER)], building="yes"))
    high = load(tmp_path, content, UAV | {"altitude_m": 120}, buildings=FILE)
    assert gap_m(high, shapely.Polygon(TOWER)) >= 4.99
    assert gap_m(load(tmp_path, content, buildings=FILE | {"unknown_height_m": 12}), shapely.Polygon(TOWER)) == 0


def test_an_assumed_height_lowers_nothing_that_the_map_tells(tmp_path):
    house, block = (feature("Polygon", [ring(TOWER)], height="?", levels=count) for count in (1, 19))
    others = house, block, point(man_made="mast"), line(power="line")
    assert heights_m(tmp_path, *others, unknown_height_m=12) == [12, 79, UNKNOWN_HEIGHT_M, UNKNOWN_HEIGHT_M]
    assert heights_m(tmp_path, *others[2:], unknown_line_height_m=60) == [UNKNOWN_HEIGHT_M, 60]


def test_the_tags_that_gdal_packs_into_one_text_count(tmp_path):
    tags = '"building:levels"=>"3","height"=>"190\'6\\""'
    assert heights_m(tmp_path, feature("Polygon", [ring(TOWER)], height=None, other_tags=tags)) == [
        pytest.approx(58.0644)
    ]


@pytest.mark.parametrize("key", ["buildings", "no_fly_zones"])
@pytest.mark.parametrize(
    ("obstacle", "least_gap_m"),
    [
        (point(man_made="mast", height="85"), 8),
        (point(man_made="chimney"), 8),
        (point(power="tower", height="52"), 25),
        (point(name="Radio mast", height=85, **{"tower:construction": "guyed_lattice"}), 73),
        (point(power="generator", height=30, **{"generator:source": "wind"}), 105),
        (point(historic="tower"), 8),
        (point(name="Radio mast", **{"addr:street": "Hill Road", "highway": "nan"}), 8),
        (point(man_made="crane"), 105),
        (line(TYPE="AC; OVERHEAD", VOLTAGE=345), 25),
        (point(Type_Code="TOWER", AGL=279), 8),
        (line(power="line"), 25),
        (line(power="minor_line", height=38), 8),
        (line(aerialway="cable_car", highway=None), 8),
    ],
    ids=range(13),
)
def test_a_point_or_a_line_that_is_tall_is_kept_clear_of(tmp_path, key, obstacle, least_gap_m):
    shape = shapely.Point(250, 0) if obstacle["geometry"]["type"] == "Point" else shapely.LineString(WIRE)
    assert least_gap_m - 0.1 <= gap_m(load(tmp_path, geojson(obstacle), **{key: FILE}), shape) < least_gap_m + 20


def test_among_buildings_only_what_is_said_to_be_on_the_ground_is_skipped(tmp_path):
    on_the_ground = [
        point(entrance="main"),
        point(name="Tower Cafe", amenity="cafe"),
        point(man_made="manhole", power="nan"),
        line(name="Mast Lane", highway="residential"),
        line(power="cable", location="underground"),
    ]
    assert heights_m(tmp_path, *on_the_ground) == []
    in_doubt = point(name="Sendemast"), line(), point(natural="tree", height=31)
    assert heights_m(tmp_path, *in_doubt) == [UNKNOWN_HEIGHT_M, UNKNOWN_HEIGHT_M, 31]


def test_in_kml_a_raised_line_or_wall_has_its_height_and_a_pin_has_none(tmp_path):
    def raised(tag, corners, height_m):
        text = " ".join("{1},{0},{2}".format(*ORIGIN.to_geodetic(corner), height_m) for corner in corners)
        return f"<{tag}><altitudeMode>relativeToGround</altitudeMode><coordinates>{text}</coordinates></{tag}>"

    house = f"<Polygon><outerBoundaryIs>{raised('LinearRing', TOWER, 9)}</outerBoundaryIs></Polygon>"
    content = kml(
        ("pin", raised("Point", [(250, 0)], 2)),
        ("wire", raised("LineString", WIRE, 22)),
        ("upright", raised("LineString", [(250, 0)] * 2, 85)),
        ("wall", raised("LinearRing", [*WIRE, *WIRE[::-1]], 60)),
        ("labelled", f"<MultiGeometry><Point><coordinates>8.549,47.3977</coordinates></Point>{house}</MultiGeometry>"),
    )
    assert load(tmp_path, content, buildings=FILE).buildings.roofs_m.tolist() == [UNKNOWN_HEIGHT_M, 22, 85, 60, 9]


@pytest.mark.parametrize(
    ("properties", "height_m"),
    [
        ({"building": "cathedral", "building:levels": 1}, UNKNOWN_HEIGHT_M),
        ({"building": "water_tower"}, UNKNOWN_HEIGHT_M),
        ({"man_made": "mast", "height": 20, "location": "roof"}, UNKNOWN_HEIGHT_M),
        ({"class": "generator", "height": 30, "source_tags": [["generator:source", "wind"]]}, UNKNOWN_HEIGHT_M),
        ({"height": "ca. 85 m"}, 85),
        ({"height": "10", "other_tags": '"height"=>"90"'}, 90),
        ({"height": 8, "address": "12 Windmill Road", "power": "nan"}, 8),
        ({"landuse": "residential"}, None),
    ],
)
def test_what_an_area_is_decides_which_height_is_believed(tmp_path, properties, height_m):
    found = heights_m(tmp_path, feature("Polygon", [ring(TOWER)], **properties), unknown_height_m=12)
    assert found == ([height_m] if height_m else [])


def test_a_pin_is_no_obstacle_for_the_name_of_its_document(tmp_path):
    content = kml(("Take-off", "<Point><coordinates>8.5456,47.3977</coordinates></Point>")).replace(
        "site", "Crane Park"
    )
    assert load(tmp_path, content, no_fly_zones=FILE).airspace.is_open


def test_a_mast_in_the_fences_file_is_no_part_of_the_fence(tmp_path):
    content = geojson(feature("Polygon", [ring(box(-100, -300, 700, 300))]), point(man_made="mast"))
    airspace = load(tmp_path, content, geofence=FILE).airspace
    assert airspace.allows(np.array([(250.0, 0), (250, 20)])).tolist() == [False, True]


@pytest.mark.parametrize("fence", [{}, {"geofence": {"center": [0, 0], "radius_m": 30_000}}], ids=["open", "fenced"])
@pytest.mark.parametrize("key", ["buildings", "no_fly_zones"])
@pytest.mark.parametrize("west_m", [1500, 2700, 9000])
def test_a_longer_flight_time_opens_no_way_into_what_was_out_of_range(tmp_path, key, fence, west_m):
    corners = box(west_m, -50, west_m + 500, 50)
    content = geojson(feature("Polygon", [ring(corners)], height=90))
    scenario = load(tmp_path, content, UAV | {"max_flight_time_s": 100}, **{key: FILE}, **fence)
    inside = np.array([(west_m + 10.0, 0), (west_m + 490, 0)])
    assert not scenario.with_towers().airspace.allows(inside).any()


def test_a_map_that_is_loaded_whole_needs_no_fence(tmp_path):
    content = geojson(feature("Polygon", [ring(TOWER)], height=90))
    assert load(tmp_path, content, UAV | {"max_flight_time_s": 50}, buildings=FILE).airspace.geofence is None
