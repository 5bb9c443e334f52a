"""Whatever has an area is read, or stops the plan."""

import json
import math

import numpy as np
import pyproj
import pytest
import shapely

from secure_uav import InputError, InputWarning
from support.maps import (
    FILE,
    box,
    covered,
    ed269,
    ed318,
    esri,
    feature,
    geojson,
    kml,
    kml_polygon,
    openair,
    openair_place,
    ring,
    volume,
    zipped,
    zones_of,
)

pytestmark = pytest.mark.filterwarnings("error::secure_uav.InputWarning")
YARD, POND, FAR = box(200, 0, 300, 100), box(220, 20, 260, 60), box(400, 0, 500, 100)
POLYGON, CENTRE = {"type": "Polygon", "coordinates": [ring(YARD)]}, ring([(500, 0)])[0]


def in_kml(within, between, height=(0,), shape="LinearRing"):
    text = between.join(within.join(map(str, corner)) for corner in ring(YARD, altitude=height))
    return kml(("gaol", f"<{shape}><coordinates>{text}{between}</coordinates></{shape}>"))


def in_system(code, corners):
    return [list(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*corner)) for corner in corners]


def with_crs(code, name):
    return geojson(feature("Polygon", [in_system(code, ring(YARD))], name="gaol"), crs={"properties": {"name": name}})


YARDS = {
    "a closed line": geojson(feature("LineString", ring(YARD), name="gaol")),
    "a line that nearly closes": geojson(feature("LineString", ring([*YARD, (200, 9)])[:-1], name="gaol")),
    "a line in pieces": geojson(feature("MultiLineString", [ring(YARD)[:3], ring(YARD)[:1:-1]], name="gaol")),
    "a line that overshoots": geojson(feature("LineString", ring([(150, 0), *YARD, *YARD[:2]])[:-1], name="gaol")),
    "halves that nearly meet": geojson(
        feature("MultiLineString", [ring(YARD)[:3], ring([(299.99, 100), YARD[3], (200, 0.01)])[:3]], name="gaol")
    ),
    "four sides": ed318(
        {
            "type": "GeometryCollection",
            "geometries": [{"type": "LineString", "coordinates": ring(YARD)[n : n + 2]} for n in range(4)],
        }
    ),
    "a collection with a geometry of its own": geojson(
        feature("Polygon", [ring(YARD)], name="gaol"), geometry=None, layers=["a"]
    ),
    "zipped beside other files": zipped(a_kml=kml(), b_txt=openair(*YARD), licence_txt="AC/DC", style_json="{}"),
    "an outline that is given twice": geojson(feature("Polygon", [ring(YARD)] * 2, name="gaol")),
    "a hole before its outline": geojson(feature("Polygon", [ring(POND), ring(YARD)], name="gaol")),
    "a closed line in KML": in_kml(",", " ", shape="LineString"),
    "only commas": in_kml(",", ","),
    "only commas, and no heights": in_kml(",", ", ", ()),
    "only spaces": in_kml(" ", "\n"),
    "commas between, spaces within": in_kml(" ", ", ", ()),
    "odd spaces": in_kml(" ,\u00a0", "\u200b\u2003"),
    "a KMZ in a KMZ": zipped(doc_kml=kml(), more_kmz=zipped(doc_kml=in_kml(",", " "))),
    "ED-269": ed269(volume(POLYGON)),
    "ED-269 as a list, zipped": zipped(zones_json=ed269(volume(POLYGON, "0"), wrapper="UASZoneList")),
    "ED-318": ed318({"type": "GeometryCollection", "geometries": [POLYGON | {"layer": {"upper": 9, "lower": 0}}]}),
    "Esri": esri({"rings": [ring(YARD[::-1])]}),
    "Esri, wound wrongly": esri({"rings": [ring(YARD), ring(POND)]}),
    "Esri, as a path": esri({"paths": [ring(YARD)]}),
    "Esri, in web Mercator": esri({"rings": [in_system(3857, ring(YARD[::-1]))]}, 102100),
    "the Swiss grid": with_crs(2056, "urn:ogc:def:crs:EPSG::2056"),
    "a system that has the northing first": with_crs(3035, "EPSG:3035"),
    "OpenAIR": openair(*YARD),
    "OpenAIR from Windows": openair(*YARD, "SP 0,1,0,0,255 * Zürich").replace("\n", " \r\n").encode("cp1252"),
    "OpenAIR, typed tightly": openair(*YARD).replace(" N ", "n,").replace(" E", "e").replace("DP", "dp"),
}


@pytest.mark.parametrize("content", YARDS.values(), ids=YARDS)
def test_every_form_gives_the_same_outline(tmp_path, content):
    zones = zones_of(tmp_path, content).no_fly_zones
    assert ({zone.name for zone in zones}, (covered(zones) ^ shapely.Polygon(YARD)).area < 5) == ({"gaol"}, True)


def test_further_rings_are_holes_or_outlines_by_where_they_lie(tmp_path):
    wanted = shapely.Polygon(YARD, [POND]) | shapely.Polygon(FAR)
    as_esri = esri({"rings": [ring(POND), ring(FAR[::-1]), ring(YARD[::-1])]})
    for content in (as_esri, geojson(feature("Polygon", [ring(YARD), ring(FAR), ring(POND)]))):
        assert (covered(zones_of(tmp_path, content).no_fly_zones) ^ wanted).area < 5


def point(**properties):
    return geojson(feature("Point", CENTRE, **properties))


DATA = '<ExtendedData><Data name="Radius (ft)"><value>500</value></Data></ExtendedData>'


@pytest.mark.parametrize(
    ("content", "radius_m"),
    [
        (point(Bufferzone="150 m"), 150),
        (point(radius="150"), 150),
        (point(buffer="0,2km", buffer_color="red"), 200),
        (point(RADIUS_NM=0.1), 185.2),
        (point(radiusKm=0.3, radius=7), 300),
        (point(radius="1,000 ft"), 304.8),
        (point(radius="500'"), 152.4),
        (point(radius=0.1, radius_unit="NM"), 185.2),
        (point(radius=100, unit="FT"), 100),
        (point(buffer_distance=0.2, buffer_unit="km"), 200),
        (point(km_radius=0.2), 200),
        (point(**{"Radius (nautical miles)": 0.1}), 185.2),
        (point(diameter_m=80), 40),
        (point(description="<b>Radius:</b> 0.2 km round the mast"), 200),
        (ed318({"type": "Circle", "coordinates": CENTRE, "radius": 0.2}, radius_units="km"), 200),
        (geojson(feature("MultiPoint", [CENTRE], radius=9)), 9),
        (kml(("a", f"{DATA}<Point><coordinates>{CENTRE[0]},{CENTRE[1]}</coordinates></Point>")), 152.4),
        (ed269(volume({"type": "Circle", "center": CENTRE, "radius": 60})), 60),
        (ed269(volume({"type": "Circle", "center": CENTRE, "radius": 500}, unit="FT")), 152.4),
        (ed318({"type": "Point", "coordinates": CENTRE, "extent": {"radius": 60}, "layer": {"uom": "ft"}}), 60),
        (esri({"x": CENTRE[0], "y": CENTRE[1]}, BUFF_DIST=70), 70),
        (openair(f"V X={openair_place((500, 0))}", "DC 0.1"), 185.2),
    ],
    ids=lambda value: str(value)[-4:],
)
def test_circles(tmp_path, content, radius_m):
    (zone,) = zones_of(tmp_path, content).no_fly_zones
    assert (*zone.center, zone.radius_m) == pytest.approx((500, 0, radius_m), abs=0.01)


def test_a_line_with_a_width_is_a_corridor(tmp_path):
    ends = [(200, 0), (600, 0)]
    airway = openair(f"V W={100 / 1852}", *(f"DY {openair_place(end)}" for end in ends))
    for content in (
        airway,
        geojson(feature("LineString", ring(ends)[:2], buffer="50 m")),
        geojson(feature("LineString", ring([ends[0], (400, 0), ends[1], (400, 0)]), buffer=50)),
    ):
        found = covered(zones_of(tmp_path, content).no_fly_zones)
        assert found.hausdorff_distance(shapely.LineString(ends).buffer(50)) < 0.2


@pytest.mark.parametrize(
    ("records", "share", "inside"),
    [
        (["DA 0.1, 0, 90"], 0.25, (550, 50)),
        (["DA 0.1, 270, 90"], 0.5, (500, 50)),
        (["V D=-", "DA 0.1,0,90"], 0.75, (450, -50)),
        ([f"DB {openair_place((500, 185.2))}, {openair_place((685.2, 0))}"], 0.25, (550, 50)),
        (["V D=-", f"DB {openair_place((500, 185.2))},{openair_place((685.2, 0))}"], 0.75, (450, -50)),
    ],
)
def test_arcs_turn_clockwise_unless_told_otherwise_in_their_own_airspace(tmp_path, records, share, inside):
    before = openair("V D=-", *box(-90, -90, -60, -60))
    _, zone = zones_of(tmp_path, before + openair(f"V X={openair_place((500, 0))}", (500, 0), *records)).no_fly_zones
    assert zone.outline(covering=True).area == pytest.approx(share * math.pi * 185.2**2, rel=0.003)
    assert zone.depth(np.array([inside], dtype=float))[0] > 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (point(name="gaol", buffer="see NOTAM"), "the 'buffer' 'see NOTAM'.*write a number and its unit"),
        (point(name="gaol", radius="1.500 m"), "not plainly a length"),
        (point(name="gaol", radius="3 furlongs"), "not plainly a length"),
        (ed269(), "no geometry"),
        (ed269(volume({"type": "Circle", "center": CENTRE})), "the radius None"),
        (ed269(volume({"type": "Ellipse"})), "the type 'Ellipse'"),
        (esri({"curveRings": []}), "returnTrueCurves=false"),
        (esri(None), "no geometry"),
        (esri({"rings": [ring(YARD)]}, 3857), "seems to be in degrees"),
        (in_kml(",", ",").replace(",0,", ",", 1), "cannot be told apart"),
        (openair(*YARD[:2]), "no outline; is the file cut short"),
        (openair(*YARD)[:-9], "in line 9; write a place"),
        (openair("DC 1"), "give its centre first"),
        (openair(*YARD, "DX 1"), "no such record"),
        (openair(*YARD, "AN next", *FAR), "put an AC record before it"),
    ],
    ids=lambda value: value[-20:],
)
def test_an_area_that_cannot_be_read_is_named_and_stops_the_plan(tmp_path, content, words):
    with pytest.raises(InputError, match=f"site.map: 'gaol' .*{words}"):
        zones_of(tmp_path, content)


def test_a_servers_error_is_passed_on(tmp_path):
    with pytest.raises(InputError, match="a server's error, 'Token Required'"):
        zones_of(tmp_path, json.dumps({"error": {"code": 499, "message": "Token Required"}}))


@pytest.mark.parametrize(
    "fields",
    [
        {"exceededTransferLimit": True},
        {"properties": {"exceededTransferLimit": True}},
        {"numberMatched": 2, "numberReturned": 1},
        {"totalFeatures": 2},
        {"links": [{"rel": "next"}]},
    ],
    ids=str,
)
def test_a_download_that_was_cut_short_says_so(tmp_path, fields):
    zone = feature("Polygon", [ring(YARD)])
    zones_of(tmp_path, geojson(zone, exceededTransferLimit=False, totalFeatures="unknown", numberMatched=1))
    with pytest.warns(InputWarning, match="zones are missing"):
        assert zones_of(tmp_path, geojson(zone, **fields)).no_fly_zones


SITE = box(-50, -50, 600, 400)


def fence_with(**properties):
    return geojson(
        feature("Polygon", [ring(SITE)], name="No-fly trials"), feature("Polygon", [ring(YARD)], **properties)
    )


@pytest.mark.parametrize(
    "content",
    [
        *(fence_with(**marks) for marks in ({"Type": "Exclusive"}, {"inclusion": False}, {"keep_out": "yes"})),
        *(fence_with(**marks) for marks in ({"name": "No fly 1"}, {"zoneType": "PROHIBITED"}, {"layer": "exclusions"})),
        kml(("site", kml_polygon(SITE)), ("Keep-out", kml_polygon(YARD))),
        kml(("site", kml_polygon(SITE))).replace(
            "</Document>",
            f"<Folder><name>Exclusions</name><Placemark>{kml_polygon(YARD)}</Placemark></Folder></Document>",
        ),
    ],
    ids=range(8),
)
def test_the_excluded_areas_of_a_fence_are_zones(tmp_path, content):
    airspace = zones_of(tmp_path, content, geofence=FILE, no_fly_zones=[])
    assert airspace.allows(np.array([(0, 0), (250, 50), (700, 0)], dtype=float)).tolist() == [True, False, False]


def test_an_unmarked_area_does_not_vanish_into_the_fence(tmp_path):
    with pytest.warns(InputWarning, match="'silo' lies inside the fence and is not marked as excluded"):
        zones_of(tmp_path, fence_with(name="silo"), geofence=FILE, no_fly_zones=[])


@pytest.mark.parametrize("marks", [{"type": "exclusive use"}, {"has_exclusions": True}, {"restricted": "yes"}], ids=str)
def test_a_site_stays_the_fence_whatever_its_words_suggest(tmp_path, marks):
    content = geojson(
        feature("Polygon", [ring(SITE)], **marks), feature("Polygon", [ring(box(590, 0, 800, 99))], name="Unrestricted")
    )
    airspace = zones_of(tmp_path, content, geofence=FILE, no_fly_zones=[])
    assert (airspace.no_fly_zones, airspace.geofence.depth(np.array([[700.0, 50]]))[0] > 0) == ((), True)


def test_a_route_does_not_widen_the_fence(tmp_path):
    content = geojson(feature("Polygon", [ring(SITE)]), feature("LineString", ring(box(0, 0, 900, 99)), name="lap"))
    with pytest.warns(InputWarning, match="skipped the lines beside the fence's polygons, such as 'lap'"):
        assert not zones_of(tmp_path, content, geofence=FILE, no_fly_zones=[]).allows(np.array([[800.0, 50]]))[0]
