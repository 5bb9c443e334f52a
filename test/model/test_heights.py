"""What makes a plan with heights valid, and a flight with heights."""

from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Descent, InputError, Plan, verify
from secure_uav.model.flight_log import FlightRecorder
from secure_uav.simulation.audit import audit
from support.scenarios import scene, with_uav
from support.towns import house

DESCENT = Descent(44, climb_mps=4, descent_mps=3, acceleration_mps2=8)
EMPTY = scene([], end=(42, 0), max_acceleration_mps2=None, descent=DESCENT)
DIP = Plan(0.5, [(6 * n, 0) for n in range(8)], (None,) * 8, altitudes_m=[50, 48.5, 47, 45.5, 44, 46, 48, 50])


def limited(**limits):
    return with_uav(EMPTY, descent=replace(DESCENT, **limits))


def test_a_dip_at_its_very_limits_is_valid():
    assert verify(replace(limited(acceleration_mps2=14), buildings=[house(20, -9, 26, 9, 39)]), DIP) == []


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (with_uav(EMPTY, descent=None), "only 50 m, with no descent"),
        (limited(min_altitude_m=44.01), "allows 44.01 to 50 m"),
        (with_uav(EMPTY, altitude_m=49.9), "allows 44 to 49.9 m"),
        (with_uav(EMPTY, altitude_m=50.1), "starts 50 m up"),
        (limited(end_altitude_m=49), "ends 50 m up"),
        (limited(climb_mps=3.99), "climb_mps of 4 "),
        (limited(descent_mps=2.99), "descent_mps of 3 "),
        (limited(acceleration_mps2=13.9), "acceleration_mps2 of 14 at waypoint 4"),
        (replace(EMPTY, buildings=[house(23, 4.9, 25, 9, 39.1)]), "buildings[0]"),
    ],
)
def test_each_kind_of_violation_is_found(scenario, words):
    assert any(words in line for line in verify(scenario, DIP))


def test_a_lowest_height_above_the_ceiling_is_refused():
    with pytest.raises(InputError, match=r"min_altitude_m.*at most altitude_m, 50"):
        limited(min_altitude_m=51)


@pytest.mark.parametrize(
    ("heights_m", "words"),
    [
        ([50, 44, 50], None),
        ([50, 41, 50], "outside the heights"),
        ([50, 53, 50], "outside the heights"),
        ([50, 44, 44], "does not come to its end"),
    ],
)
def test_the_audit_holds_a_flight_to_the_same_heights(heights_m, words):
    recorder = FlightRecorder()
    for time_s in np.linspace(0, 10, 501):
        recorder.add_position(time_s, np.array([4.2 * time_s, 0, np.interp(time_s, [0, 5, 10], heights_m)]), 0.0)
    found = audit(EMPTY, recorder.log(0.0)).violations
    assert [words in line for line in found] == [True] * bool(words)
