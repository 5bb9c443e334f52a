"""Files stored with a release open whole. Never edit them: each release has a folder of its own."""

import json

import pytest

from secure_uav import (
    Airspace,
    Antenna,
    Building,
    Circle,
    Descent,
    Eavesdropper,
    EavesdropperArea,
    Fading,
    InputWarning,
    Mode,
    Modem,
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
from secure_uav.model.radio import free_space_gain_db
from secure_uav.model.scenario import LateZone, Outages, Simulation
from secure_uav.simulation.audit import audit
from support.surface import RELEASES, lost, stored

pytestmark = pytest.mark.filterwarnings("ignore:.*skipped the columns")


def approx_m(metres):
    return pytest.approx(metres, abs=0.1)


def test_the_scenario_of_8e64e56():
    scenario = load_scenario(stored("8e64e56", "scenario.yaml"))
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


def test_the_scenario_of_51016f3_with_its_table_and_maps():
    with pytest.warns(InputWarning, match="skipped the columns 'notes'"):
        scenario = load_scenario(stored("51016f3", "scenario.yaml"))
    place, (*_, school, mast, pond) = scenario.users[1].position, scenario.airspace.no_fly_zones
    fence = scenario.airspace.geofence
    assert place == pytest.approx((7.549, 11.118), abs=1e-3)
    assert [zone.name for zone in scenario.airspace.no_fly_zones] == ["crane", "yard", "school", "mast", "pond"]
    bounds = [shape.outline(covering=True).bounds for shape in (school, pond, fence)]
    assert bounds == [
        pytest.approx(expected, abs=0.1)
        for expected in ((75.5, -111.2, 105.7, -77.8), (0, 111.2, 30.2, 144.5), (-226.5, -222.4, 226.5, 222.4))
    ]
    assert (*mast.center, mast.radius_m) == pytest.approx((-75.5, -111.2, 12), abs=0.1)
    yard = Polygon(((-90, 30), (-30, 30), (-60, 80)), (((-70, 40), (-50, 40), (-60, 55)),))
    assert scenario == Scenario(
        0.5,
        Uav((2, 1), 12, 10, (12, 4), (0, 0), 4, 3600, 0.5),
        Radio(10e6, 30, -60, -110, Fading(15, 0.001, 0.1), True),
        (User("ann", (20, 6), 3e6, 0, 1, -1, 2, (0.5, 0)), User("=Zoë", place, 2e6, 1)),
        (Eavesdropper("eve", (90, 81), 5, 2, 3, 4, (0, 1)),),
        Airspace((Circle((60, -30), 10), yard, school, mast, pond), fence),
        Origin(47.3977, 8.5456),
        Simulation(
            outages=Outages(((50, 52),), ((60, 61),), ((70, 75),)),
            battery_s=900,
            max_airspeed_mps=14,
            late_zones=(LateZone(0.5, Circle((-40, -60), 8)), LateZone(1, Polygon(((30, -90), (50, -90), (40, -70))))),
            radio_loss=0.1,
            solve_time_s=0.4,
        ),
        (
            EavesdropperArea("hotel", Polygon(((-150, 90), (-120, 90), (-120, 130))), None, 1, 2, 9),
            EavesdropperArea("public", None, Circle((0, 0), 400)),
        ),
        True,
    )


def test_the_scenario_of_cd77128_with_its_modem_town_and_workbook():
    scenario = load_scenario(stored("cd77128", "scenario.yaml"))
    place, (zone,), (_, barn) = scenario.users[1].position, scenario.airspace.no_fly_zones, scenario.buildings
    assert place == pytest.approx((7.13, 11.736), abs=1e-3)
    assert (zone.name, *zone.center, zone.radius_m) == ("range", *map(approx_m, (122.5, -176.6, 37)))
    assert (barn.footprint.name, barn.height_m) == ("barn", 9)
    assert barn.footprint.outline(covering=True).bounds == approx_m((-45.3, -77.8, -22.6, -55.6))
    modem = Modem((Mode("slow", 13e6, 7), Mode("quick", 39e6, 16)), -40, 0.5, 13e6, 1200, 48, 1e-4, 0.02, 80)
    antenna = Antenna(((0, 7), (35, 4), (90, -16)), 25)
    yard = Polygon(((-90, 30), (-30, 30), (-60, 80)), (((-70, 40), (-50, 40), (-60, 55)),), "yard")
    orders = stored("cd77128", "orders.txt")
    assert scenario == Scenario(
        0.5,
        Uav((2, 1), 16, 10, "free", (0, 0), 4, descent=Descent(10, 3, 2.5, 2), building_clearance_m=3),
        Radio(20e6, 20, free_space_gain_db(2.4e9), -95, None, True, 2.1, antenna, modem, 25),
        (
            User("ann", (20, 6), 1040, content=orders, deadline_s=30, priority=3),
            User("Zoë", place, 1.5e6, deadline_s=60, priority=2),
        ),
        (Eavesdropper("eve", (90, 81), 5, 2, 3, 4),),
        Airspace((zone,)),
        Origin(47.3977, 8.5456),
        Simulation(
            late_zones=(LateZone(0.5, Circle((-40, -20), 8), 2),),
            unmapped_buildings=[Building(Polygon(((60, -20), (70, -20), (70, -10))), 3)],
        ),
        buildings=[Building(yard, 7), barn],
    )


@pytest.mark.parametrize("release", RELEASES)
def test_the_plan(release):
    path = stored(release, "plan.json")
    plan = load_plan(path)
    assert lost(json.loads(path.read_text()), plan.to_dict()) == []
    assert (plan.slots, verify(load_scenario(stored(release, "scenario.yaml")), plan)) == (7, [])


@pytest.mark.parametrize(
    ("release", "incomplete", "seconds"), [("8e64e56", ("hidden",), 4.78), ("51016f3", (), 4.58), ("cd77128", (), 4.38)]
)
def test_the_flight_log(release, incomplete, seconds, tmp_path):
    path = stored(release, "flight.csv")
    log = load_flight_log(path)
    save_flight_log(log, tmp_path / "again.csv")
    old, new = ([row.split(",") for row in p.read_text("utf-8").splitlines()] for p in (path, tmp_path / "again.csv"))
    assert (len(new), lost(old, new)) == (len(old), [])
    found = audit(load_scenario(stored(release, "scenario.yaml")), log)
    assert (found.violations, found.incomplete, found.duration_s) == ((), incomplete, seconds)
