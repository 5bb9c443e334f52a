import json
import math

import numpy as np
import pytest
import shapely

from secure_uav import Circle, InputError, InputWarning, load_scenario, solve
from secure_uav.files.maps import reader
from secure_uav.model.origin import Origin
from support.maps import (
    FILE,
    ORIGIN,
    box,
    covered,
    feature,
    geojson,
    ground_control,
    kml,
    kml_polygon,
    ring,
    write_site,
    zipped,
    zones_of,
)

pytestmark = pytest.mark.filterwarnings("error::secure_uav.InputWarning")
YARD, POND, MAST = box(200, 0, 300, 100), box(220, 20, 260, 60), box(-90, -90, -60, -60)
WANTED = shapely.Polygon(YARD, [POND]) | shapely.Polygon(MAST)
AS_KML = kml(("Hof &amp; Mast", f"<MultiGeometry>{kml_polygon(YARD, POND)}{kml_polygon(MAST)}</MultiGeometry>"))
AS_GEOJSON = geojson(feature("MultiPolygon", [[ring(YARD), ring(POND)], [ring(MAST)]], NAME="Hof & Mast"))
FORMS = {
    "GeoJSON": AS_GEOJSON,
    "the other winding, with altitudes": geojson(
        feature("Polygon", [ring(YARD[::-1], altitude=[500]), ring(POND[::-1])], name="Hof & Mast"),
        feature("Polygon", [ring(MAST)[:-1]], title="Hof & Mast"),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
    ),
    "UTF-16": AS_GEOJSON.encode("utf-16"),
    "KML": AS_KML,
    "KML with a mark and a blank line": b"\xef\xbb\xbf\r\n" + AS_KML.encode(),
    "KML with spaces": kml(("Hof &amp; Mast", kml_polygon(YARD, POND, comma=", ") + kml_polygon(MAST))),
    "KMZ": zipped(icon_png="...", doc_kml=AS_KML),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_format_gives_the_same_zones(tmp_path, content):
    airspace = zones_of(tmp_path, content)
    assert ({zone.name for zone in airspace.no_fly_zones}, airspace.geofence) == ({"Hof & Mast"}, None)
    assert (covered(airspace.no_fly_zones) ^ WANTED).area < 1


@pytest.mark.parametrize(
    "content",
    [
        geojson(
            feature("Point", ring(MAST)[0]), feature("LineString", ring(YARD)[:3]), feature("Polygon", [ring(MAST)])
        ),
        kml(("a", "<Point/>"), ("b", "<LineString/>"), ("c", kml_polygon(MAST))),
    ],
)
def test_it_says_what_it_skipped(tmp_path, content):
    with pytest.warns(InputWarning, match=r"skipped what is no area: lines \(1\), points \(1\)"):
        assert len(zones_of(tmp_path, content).no_fly_zones) == 1


def test_a_point_with_a_radius_is_a_circle(tmp_path):
    (zone,) = zones_of(tmp_path, geojson(feature("Point", ring(YARD)[0], Radius=160))).no_fly_zones
    assert (zone.center, zone.radius_m) == (pytest.approx(YARD[0], abs=0.01), 160)


def test_a_ring_that_crosses_itself_counts_with_all_that_it_encloses(tmp_path):
    star = [(300 + 90 * math.sin(0.8 * math.pi * k), 90 * math.cos(0.8 * math.pi * k)) for k in range(5)]
    assert not zones_of(tmp_path, geojson(feature("Polygon", [ring(star)]))).allows(np.array([[300.0, 0]]))[0]


def test_a_plans_exclusions_are_zones_and_its_inclusions_overlap(tmp_path):
    plan = ground_control([(True, box(0, 0, 400, 400)), (False, YARD)], [(True, (0, 0), 380), (False, (9, 300), 20)])
    for keys in ({"no_fly_zones": []}, {}):
        airspace = zones_of(tmp_path, plan, geofence=FILE, **keys)
        assert [type(zone).__name__ for zone in airspace.no_fly_zones] == ["Polygon", "Circle"]
        points = np.array([(150, 150), (250, 50), (9, 300), (-9, 50), (350, 350)], dtype=float)
        assert airspace.allows(points).tolist() == [True, False, False, False, False]
    with pytest.warns(InputWarning, match=r"skipped the inclusions of site.map \(2\)"):
        assert zones_of(tmp_path, plan).geofence is None


def test_a_fence_keeps_its_holes_and_the_part_at_the_start(tmp_path):
    content = geojson(feature("MultiPolygon", [[ring(box(900, 0, 950, 50))], [ring(box(0, 0, 400, 400)), ring(POND)]]))
    with pytest.warns(InputWarning, match="2 separate parts"):
        airspace = zones_of(tmp_path, content, geofence=FILE, no_fly_zones=[])
    assert airspace.allows(np.array([(20, 10), (240, 40), (920, 20)], dtype=float)).tolist() == [True, False, False]


def national_map():
    """A zone every 5 km, and one on the far side of the Earth."""
    places = [(x, y) for x in range(-99_800, 100_000, 5000) for y in range(-100_000, 100_000, 5000)]
    zones = [feature("Polygon", [ring(box(x, y, x + 100, y + 100))]) for x, y in places]
    return geojson(*zones, feature("Polygon", [ring(box(-500, -500, 500, 500), Origin(-47.3977, -171.4544))]))


@pytest.mark.slow
def test_far_zones_are_dropped_and_the_flight_stays_nearer_than_they_are(tmp_path):
    with pytest.warns(InputWarning, match="dropped the zones that are 4.7 km or more from the start"):
        airspace = zones_of(tmp_path, national_map())
    assert (len(airspace.no_fly_zones), airspace.geofence.radius_m) == (1, pytest.approx(4719, abs=1))
    assert len(zones_of(tmp_path, None, geofence={"center": [0, 0], "radius_m": 6000}).no_fly_zones) == 5
    with pytest.raises(InputError, match="over 200 zones near the mission; give a geofence, or a smaller one"):
        zones_of(tmp_path, None, geofence={"center": [0, 0], "radius_m": 60_000})


@pytest.mark.slow
def test_a_zone_with_too_many_corners_is_covered_by_one_with_fewer(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    coast = (1200, 0) + (900 + np.arange(5000) % 2 / 2)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    with pytest.warns(InputWarning, match="'coast' has over 2000 corners; its edge was smoothed"):
        (zone,) = zones_of(tmp_path, geojson(feature("Polygon", [ring(coast.tolist())], name="coast"))).no_fly_zones
    assert 0 <= zone.depth(coast).min() <= zone.depth(coast).max() < 3


def test_a_long_side_follows_its_parallel(tmp_path):
    south = [[8.3, 47.39], [8.8, 47.39], [8.8, 47.2], [8.3, 47.2]]
    (zone,) = zones_of(tmp_path, geojson(feature("Polygon", [south]))).no_fly_zones
    assert zone.depth(np.array([ORIGIN.to_local(47.39, 8.5456)]))[0] == pytest.approx(0, abs=0.05)


def test_a_zone_across_the_antimeridian(tmp_path):
    fiji = Origin(-16.8, 179.998)
    airspace = zones_of(tmp_path, geojson(feature("Polygon", [ring(YARD, fiji)])), origin=fiji)
    assert (covered(airspace.no_fly_zones) ^ shapely.Polygon(YARD)).area < 1


def test_swapped_coordinates_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="no zone within reach; are its longitudes and latitudes swapped"):
        zones_of(tmp_path, geojson(feature("Polygon", [[corner[::-1] for corner in ring(YARD)]])))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot read it"),
        ("", "it is not GeoJSON, KML"),
        (AS_GEOJSON[:-9], "not valid JSON"),
        (AS_KML[:-9], "not valid XML"),
        (zipped(doc_kml=AS_KML)[:-30], "cannot be unpacked"),
        (zipped(a_shp="x"), "no KML file"),
        ("<gpx/>", "its root is <gpx>"),
        (json.dumps({"type": "Topology"}), "'Topology', which GeoJSON does not know"),
        (geojson(crs={"properties": {"name": "EPSG::2056"}}), "2056.*export it in degrees"),
        (geojson(feature("Polygon", [[[2683000, 1248000]] * 4], name="x")), "'x' has a corner at longitude 2683000"),
        (geojson(feature("Polygon", [[[8, math.nan]] * 4])), "latitude nan"),
        (geojson(feature("Polygon", ring(YARD))), "not pairs of numbers"),
        (ground_control(circles=[(False, (0, 0), -5)]), "radius -5"),
        (json.dumps({"fileType": "Plan", "geoFence": {"polygons": [{"polygon": []}]}}), "no valid inclusion"),
        ("[" * 100_000, "nested more than 20"),
        ("<kml>" + "<Folder>" * 100_000, "nested more than 20"),
        ('<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "declares XML entities"),
        (zipped(a_kml="<kml/>" + " " * 600_000, b_kml="<kml/>" + " " * 600_000), "unpacked, it is larger than 1 MiB"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_map_is_a_clear_error(tmp_path, monkeypatch, content, words):
    monkeypatch.setattr(reader, "MOST_BYTES", 2**20)
    with pytest.raises(InputError, match=f"site.map: .*{words}"):
        zones_of(tmp_path, content)


def test_a_map_needs_an_origin(tmp_path):
    with pytest.raises(InputError, match=r"no_fly_zones\[0\] is a map, in degrees; add `origin"):
        zones_of(tmp_path, AS_GEOJSON, origin=None)


def test_a_mission_in_the_hole_of_a_zone(tmp_path):
    zones = [
        {"name": "town", "polygon": [box(-300, -300, 400, 400), box(0, 0, 150, 120)]},
        {"center": [9, 99], "radius_m": 2},
    ]
    scenario = load_scenario(write_site(tmp_path, no_fly_zones=json.loads(json.dumps(zones))))
    plan = solve(scenario)
    assert (plan.unserved, shapely.box(0, 0, 150, 120).covers(shapely.LineString(plan.waypoints))) == ({}, True)
    assert list(scenario.airspace.violations(np.array([[-5.0, 0]]))) == ["inside no_fly_zones[0], 'town'"]
    assert scenario.airspace.no_fly_zones[1] == Circle((9, 99), 2)
