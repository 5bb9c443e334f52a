"""Files stored with a release open whole. Never edit them: a new format gets a folder of its own."""

import json

import pytest

from secure_uav import (
    Airspace,
    Circle,
    Eavesdropper,
    Polygon,
    Radio,
    Scenario,
    Uav,
    User,
    load_plan,
    load_scenario,
    verify,
)
from secure_uav.files.flight_log_file import load_flight_log, save_flight_log
from secure_uav.model.origin import Origin
from secure_uav.model.scenario import Simulation
from secure_uav.simulation.audit import audit
from support.surface import FORMAT_1, lost


@pytest.fixture
def scenario():
    return load_scenario(FORMAT_1 / "scenario.yaml")


def test_the_scenario(scenario):
    place = scenario.users[1].position
    assert place == pytest.approx((7.549, 11.118), abs=1e-3)
    assert scenario == Scenario(
        0.5,
        Uav((2, 1), 12, 10, (12, 4), (0.5, 0), 4, 300, 0.5),
        Radio(10e6, 30, -60, -110),
        (User("ann", (20, 6), 3e6, 1, 1.5), User("=Zoë", place, 2e6), User("hidden", (90, 80), 1e6)),
        (Eavesdropper("eve", (90, 81), 5, 2),),
        Airspace((Circle((60, -30), 10), Polygon(((-50, 30), (-30, 30), (-40, 50)))), Circle((0, 0), 200)),
        Origin(47.3977, 8.5456),
        Simulation(0.5, 0.1, (1, -0.5), 7, {"ann": ((0, 20, 6), (10, 25, 6))}, {"=Zoë": 0.5, "hidden": 1000}),
    )


def test_the_plan(scenario):
    plan, stored = load_plan(FORMAT_1 / "plan.json"), json.loads((FORMAT_1 / "plan.json").read_text())
    assert lost(stored, plan.to_dict() | {"format": 1}) == []
    assert (plan.slots, verify(scenario, plan)) == (7, [])


def test_the_flight_log(scenario, tmp_path):
    log = load_flight_log(FORMAT_1 / "flight.csv")
    save_flight_log(log, tmp_path / "again.csv")
    stored, again = (path.read_text("utf-8").splitlines() for path in (FORMAT_1 / "flight.csv", tmp_path / "again.csv"))
    assert [row.split(",")[:8] for row in again] == [row.split(",") for row in stored]
    found = audit(scenario, log)
    assert (found.violations, found.incomplete, found.duration_s) == ((), ("hidden",), 4.78)
