"""Whatever is done to a map or a table, it opens or gives a clear error. FUZZ_ROUNDS runs longer."""

import io
import os
import random
import re
import zipfile

import pytest

from secure_uav import InputError, load_scenario
from support.maps import (
    box,
    ed269,
    ed318,
    esri,
    feature,
    geojson,
    ground_control,
    kml,
    kml_polygon,
    openair,
    openair_place,
    ring,
    volume,
    write_site,
    zipped,
)
from support.workbooks import ods_content, xlsx

pytestmark = pytest.mark.filterwarnings("ignore::secure_uav.InputWarning", "error::RuntimeWarning")
YARD, POND, CENTRE = box(200, 0, 300, 100), box(220, 20, 260, 60), ring([(500, 0)])[0]
POLYGON, PLACE = {"type": "Polygon", "coordinates": [ring(YARD)]}, openair_place((500, 0))
ROWS = [["Name", "GPS", "Size (MB)", "velocity_mps", "Deadline"], ["a", "47°23'52\"N 8 32 44 E", 4, "1 2", "5 min"]]
SWISS = [[2683600, 1250200], [2683700, 1250200], [2683700, 1250300]]
TOKENS = [
    *'9-,.:"[]{}<>\n\0°',
    "",
    "null",
    "[]",
    "{}",
    "true",
    '"x"',
    "1e999",
    "NaN",
    "9" * 400,
    "-1",
    "0",
    "[[1]]",
    "²",
]


def in_xlsx(text):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as book, zipfile.ZipFile(data, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, text if name == SHEET else book.read(name))
    return data.getvalue()


BOOK, SHEET = xlsx(Team=ROWS), "xl/worksheets/sheet1.xml"
SAMPLES = {
    "GeoJSON": geojson(feature("MultiPolygon", [[ring(YARD), ring(POND)]]), feature("Point", CENTRE, radius="9 m")),
    "lines": geojson(feature("MultiLineString", [ring(YARD)[:2], ring(YARD)[1:3]], buffer=5), totalFeatures=3),
    "crs": geojson(feature("Polygon", [SWISS]), crs={"properties": {"name": "EPSG:2056"}}),
    "KML": kml(
        ("a", kml_polygon(YARD, POND)), ("b", "<LineString><coordinates>8,47,9,47,9,48</coordinates></LineString>")
    ),
    "plan": ground_control([(False, YARD)], [(False, (9, 300), 20)]),
    "ED-269": ed269(volume(POLYGON, 9), volume({"type": "Circle", "center": CENTRE, "radius": 60})),
    "ED-318": ed318({"type": "Point", "coordinates": CENTRE, "extent": {"radius": 6}, "layer": {"lower": 9}}),
    "Esri": esri({"rings": [ring(YARD[::-1]), ring(POND)]}, LOWER_VAL=5, LOWER_CODE="SFC"),
    "OpenAIR": openair(
        f"V X={PLACE}", "DC 0.1", "DA 0.2,0,90", f"DB {openair_place((500, 99))},{PLACE}", "V W=0.1", f"DY {PLACE}"
    ),
    "CSV": "\n".join(";".join(map(str, row)) for row in ROWS),
    "ODS": ods_content(Team=ROWS),
    "XLSX": zipfile.ZipFile(io.BytesIO(BOOK)).read(SHEET).decode(),
}
TABLES = {"CSV": str, "ODS": lambda text: zipped(content_xml=text), "XLSX": in_xlsx}


def damaged(text, rng):
    if rng.random() < 0.6:  # a whole value, which leaves the syntax intact
        start, end = rng.choice(
            [*re.finditer(r'"[^"]*"|\[[^][]*\]|\{[^{}]*\}', text), *re.finditer(r"[\d.]+", text)]
        ).span()
    else:
        end = (start := rng.randrange(len(text))) + rng.randrange(12)
    return text[:start] + rng.choice(TOKENS) + text[end:]


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.slow(quick=3)
def test_no_damage_gives_a_traceback(tmp_path, kind):
    rng, refused, rounds = random.Random(0), 0, int(os.environ.get("FUZZ_ROUNDS", "60"))
    for _ in range(rounds):
        key = "users" if kind in TABLES else rng.choice(["no_fly_zones", "geofence"])
        content = TABLES.get(kind, str)(damaged(SAMPLES[kind], rng))
        try:
            load_scenario(write_site(tmp_path, content, **{key: {"file": "site.map"}}))
        except InputError:
            refused += 1
    assert 0 < refused < rounds
