import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from secure_uav import Airspace, Circle, Polygon, load_scenario, solve
from secure_uav.files.exports import export
from secure_uav.model.origin import Origin
from support.maps import ORIGIN, box, write_site
from support.scenarios import scene


def exported(folder, scenario, suffix):
    export(scenario, solve(scenario), folder / f"out{suffix}")
    return json.loads((folder / f"out{suffix}").read_text())


@pytest.mark.parametrize("longitude", [179.999, -180, -179.9995])
def test_nothing_wraps_round_the_earth(tmp_path, longitude):
    zones = (Polygon(tuple(box(-90, 20, 160, 60))),)
    scenario = replace(
        scene([(300, 0)], [(100, 120)], start=(-80, 0)), airspace=Airspace(zones), origin=Origin(-16.8, longitude)
    )
    geometries = [shape(feature["geometry"]) for feature in exported(tmp_path, scenario, ".geojson")["features"]]
    assert max(np.ptp(shapely.get_coordinates(part)[:, 0]) for part in shapely.get_parts(geometries)) < 0.01
    assert np.abs(shapely.get_coordinates(geometries)[:, 0]).max() <= 180
    assert (geometries[-1].geom_type, all(part.exterior.is_ccw for part in geometries[-1].geoms)) == (
        "MultiPolygon",
        True,
    )


def test_an_airports_circle_is_exported_within_half_a_metre(tmp_path):
    airport = Circle((0, -5020), 5000)
    scenario = replace(scene([(300, 0)]), airspace=Airspace((airport,)), origin=ORIGIN)
    (corners,) = exported(tmp_path, scenario, ".geojson")["features"][-1]["geometry"]["coordinates"]
    assert -0.5 < airport.depth(np.array([ORIGIN.to_local(lat, lon) for lon, lat in corners])).min() < 0


@pytest.mark.parametrize("radius_m", [20, 60, 140])
@pytest.mark.parametrize("error_m", [0, 1])
def test_the_previews_route_keeps_its_position_error_from_the_zones(tmp_path, radius_m, error_m):
    scenario = replace(
        scene([(350, 0)], [(200, 0)], 1e7), airspace=Airspace((Circle((150, 5), radius_m),)), origin=ORIGIN
    )
    scenario = replace(scenario, uav=replace(scenario.uav, uncertainty_m=error_m))
    items = exported(tmp_path, scenario, ".plan")["mission"]["items"]
    route = shapely.LineString([ORIGIN.to_local(*item["params"][4:6]) for item in items])
    assert route.distance(shapely.Point(150, 5)) >= radius_m + error_m
    assert len(items) < 0.7 * solve(scenario).slots


def test_a_plan_with_holes_reads_back_as_the_same_airspace(tmp_path):
    zone = Polygon(tuple(box(200, 0, 300, 100)), (tuple(box(210, 9, 230, 30)), tuple(box(250, 50, 280, 80))))
    fence = Polygon(tuple(box(-50, -50, 400, 400)), (tuple(box(0, 200, 50, 250)),))
    scenario = replace(scene([(100, 0)]), airspace=Airspace((zone,), fence), origin=ORIGIN)
    exported(tmp_path, scenario, ".plan")
    again = load_scenario(write_site(tmp_path, geofence={"file": "out.plan"})).airspace
    points = np.random.default_rng(0).uniform(-80, 420, (5000, 2))
    assert (again.allows(points) == scenario.airspace.allows(points)).all()
