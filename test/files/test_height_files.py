"""Plans that are not level, in files."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import InputError, Plan, load_plan, save_plan, solve, verify
from secure_uav.files.exports import export
from secure_uav.model.origin import Origin
from support.scenarios import named, scene


@pytest.fixture(scope="module")
def planned():
    scenario = replace(named("town_courtyards"), origin=Origin(47.4, 8.5))
    return scenario, solve(scenario)


def test_a_plan_with_heights_is_format_2_and_comes_back_exactly(planned, tmp_path):
    scenario, plan = planned
    save_plan(plan, tmp_path / "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["format"], np.shape(document["waypoints"])) == (2, (len(document["altitudes_m"]), 2))
    assert load_plan(tmp_path / "plan.json") == plan != replace(plan, altitudes_m=plan.altitudes_m + 1e-9)
    assert verify(scenario, load_plan(tmp_path / "plan.json")) == []


def test_a_level_plan_stays_format_1_even_where_it_may_descend(planned):
    for scenario in (scene([(90, 0)]), replace(planned[0], users=())):
        document = solve(scenario).to_dict()
        assert (document["format"], "altitudes_m" in document) == (1, False)


@pytest.mark.parametrize("heights", ["[20]", "[20, NaN]", '[20, "low"]', "20"])
def test_bad_heights_are_refused(tmp_path, heights):
    text = json.dumps(Plan(0.5, [(0, 0), (1, 0)], (None, None)).to_dict() | {"format": 2})
    (tmp_path / "plan.json").write_text(f'{text[:-1]}, "altitudes_m": {heights}}}')
    with pytest.raises(InputError, match="altitudes_m"):
        load_plan(tmp_path / "plan.json")


def test_the_table_and_the_map_carry_every_height(planned, tmp_path):
    scenario, plan = planned
    export(*planned, tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [float(row["z_m"]) for row in rows] == plan.altitudes_m.tolist()

    export(*planned, tmp_path / "plan.geojson")
    found = [feature["properties"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert [z for one in found if one["kind"] == "path" for z in one["altitudes_m"][:-1]] == plan.altitudes_m.tolist()
    assert [one["height"] for one in found if one["kind"] == "building"] == scenario.buildings.roofs_m.tolist()


def test_the_ground_control_plan_descends_and_keeps_off_the_buildings(planned, tmp_path):
    scenario, plan = planned
    export(*planned, tmp_path / "preview.plan")
    items = json.loads((tmp_path / "preview.plan").read_text())["mission"]["items"][:-1]
    points = np.array([scenario.origin.to_local(*item["params"][4:6]) for item in items])
    heights_m = np.array([item["params"][6] for item in items])
    assert heights_m.min() == pytest.approx(plan.altitudes_m.min(), abs=0.5)
    assert not any(scenario.buildings.violations(points, heights_m, scenario.uav.building_clearance_m - 0.01))
