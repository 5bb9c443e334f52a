import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from secure_uav import InputError, Plan, load_plan, load_scenario, save_plan, solve
from secure_uav.files.exports import export
from secure_uav.files.output import replacing
from support.scenarios import EXAMPLE

FORMAT_1 = """{"format": 1, "slot_s": 0.5, "waypoints": [[400, 200], [380, 185]],
"schedule": [null, "u1"], "unserved": {"u7": "why"}}"""


@pytest.fixture(scope="module")
def planned():
    scenario = load_scenario(EXAMPLE)
    scenario = replace(scenario, users=(replace(scenario.users[0], id="=HYPERLINK(1)"), *scenario.users[1:]))
    return scenario, solve(scenario)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [FORMAT_1, FORMAT_1.replace("slot_s", "Slot_S").replace("400", '"4e2"'), FORMAT_1[:-1] + ', "own": [1]}']
)
def test_a_plan_of_format_1_opens(tmp_path, text, encoding):
    (tmp_path / "plan.json").write_text(text, encoding=encoding)
    assert load_plan(tmp_path / "plan.json").to_dict() == json.loads(FORMAT_1)


def test_a_plan_comes_back_exactly(tmp_path):
    plan = Plan(0.1, np.array([[1 / 3, 5e6 + 1e-7]] * 4), ("null", None, "007", "Zoë 🛩"), {"no": "why"})
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 3', "upgrade"),
        ("400", "NaN", r"waypoints\[0\]\[0\]"),
        ("null, ", "", "one .x, y. for each"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, old, new, words):
    (tmp_path / "plan.json").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(InputError, match=words):
        load_plan(tmp_path / "plan.json")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with replacing(tmp_path / "plan.json") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "old"}


def test_csv_has_a_row_for_each_slot_and_no_formula(planned, tmp_path):
    export(*planned, tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert [[float(row["x_m"]), float(row["y_m"])] for row in rows] == planned[1].waypoints.tolist()
    assert {row["user"] for row in rows} == {"", "'=HYPERLINK(1)", "scout", "depot", "gate"}


def test_geojson_has_longitude_first_and_anticlockwise_rings(planned, tmp_path):
    export(*planned, tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    longitude, latitude = features[0]["geometry"]["coordinates"][0]
    assert planned[0].origin.to_local(latitude, longitude) == pytest.approx(planned[0].uav.start, abs=1e-3)
    assert sum(feature["properties"].get("slots", 0) for feature in features) == planned[1].slots
    zones = [shape(f["geometry"]) for f in features if f["properties"]["kind"] == "no_fly_zone"]
    assert [zone.exterior.is_ccw for zone in zones] == [True, True]


def test_the_ground_control_plan_follows_its_format_and_the_path(planned, tmp_path):
    export(*planned, tmp_path / "preview.plan")
    document = json.loads((tmp_path / "preview.plan").read_text())
    assert (document["fileType"], document["version"]) == ("Plan", 1)
    assert [document[part]["version"] for part in ("mission", "geoFence", "rallyPoints")] == [2, 2, 2]
    items = document["mission"]["items"]
    assert [item["command"] for item in items] == [22, *[16] * (len(items) - 2), 21]
    assert [(item["doJumpId"], len(item["params"])) for item in items] == [(n + 1, 7) for n in range(len(items))]
    route = shapely.LineString([planned[0].origin.to_local(*item["params"][4:6]) for item in items])
    assert route.distance(shapely.points(planned[1].waypoints)).max() < 0.51
    assert [zone["inclusion"] for kind in ("circles", "polygons") for zone in document["geoFence"][kind]] == [False] * 2
