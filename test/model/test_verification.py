from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Circle, Eavesdropper, Plan, Polygon, solve, verify
from support.scenarios import scene, with_uav

SCENARIO = scene([(150, 0)], [(0, 80)], max_acceleration_mps2=None)
PLAN = solve(SCENARIO, "hover")


def test_a_valid_plan_has_no_violation():
    assert verify(SCENARIO, PLAN) == []


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (with_uav(SCENARIO, start=(0, 1e-4), end=(0, 0)), "starts at"),
        (with_uav(SCENARIO, end=(0, 1e-4)), "ends at"),
        (with_uav(SCENARIO, max_speed_mps=11.99), "m/s after waypoint"),
        (with_uav(SCENARIO, max_acceleration_mps2=10), "accelerates"),
        (with_uav(SCENARIO, max_flight_time_s=PLAN.latency_s - 0.01), "flight time"),
        (with_uav(SCENARIO, uncertainty_m=40), "delivers"),
        (replace(SCENARIO, slot_s=1.0), "has slots of"),
        (replace(SCENARIO, users=()), "unknown"),
        (replace(SCENARIO, eavesdroppers=(Eavesdropper("near", (150, 0)),)), "no secrecy"),
        # Both zones lie between two waypoints.
        (replace(SCENARIO, airspace=Airspace((Circle((3, 0.4), 0.5),))), "no_fly_zones[0]"),
        (replace(SCENARIO, airspace=Airspace((Polygon(((3, -9), (3.01, -9), (3, 9))),))), "no_fly_zones[0]"),
        (replace(SCENARIO, airspace=Airspace(geofence=Circle((0, 0), 149))), "geofence"),
        (
            replace(
                SCENARIO, airspace=Airspace(geofence=Polygon(((-9, -9), (3, 1), (4, -9), (200, -9), (200, 9), (-9, 9))))
            ),
            "geofence",
        ),
    ],
)
def test_each_kind_of_violation_is_found(scenario, words):
    assert any(words in line for line in verify(scenario, PLAN))


def test_the_start_velocity_and_the_final_stop_count_as_acceleration():
    plan = Plan(0.5, np.array([(0, 0), (0.5, 0), (1.5, 0)]), (None,) * 3)
    assert "at waypoint 2" in verify(scene([], end="free"), plan)[0]
    assert "at waypoint 0" in verify(scene([], end="free", start_velocity_mps=(-9, 0)), plan)[0]


def test_an_unserved_user_is_owed_nothing_and_may_not_be_scheduled():
    assert verify(SCENARIO, Plan(0.5, np.zeros((1, 2)), (None,), {"u0": "why"})) == []
    assert "listed as unserved" in verify(SCENARIO, replace(PLAN, unserved={"u0": "why"}))[0]
