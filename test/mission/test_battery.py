import math

import numpy as np
import pytest

from secure_uav.mission.execution.flight.battery import Battery
from secure_uav.mission.execution.vehicle_io import Charge

READINGS = {
    "exact": lambda share, _: share,
    "whole percents": lambda share, _: math.ceil(100 * share) / 100,
    "noisy": lambda share, rng: share + rng.normal(0, 0.004),
}


def drained(shares, reading=READINGS["exact"], *, is_flying=True):
    """A battery that has heard one of these each second."""
    battery, rng = Battery(), np.random.default_rng(0)
    for time_s, share in enumerate(shares):
        battery.read(None, Charge(time_s, reading(share, rng)), is_flying=is_flying)
    return battery


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("life_s", [100, 600, 2400])
def test_an_even_drain_is_measured(reading, life_s):
    battery = drained(1 - np.arange(0.4 * life_s) / life_s, READINGS[reading])
    assert battery.lasts_until_s(0.1) == pytest.approx(0.9 * life_s, rel=0.1)


@pytest.mark.parametrize("reading", ["exact", "noisy"])
def test_no_drain_is_made_up(reading):
    assert drained([0.8] * 300, READINGS[reading]).lasts_until_s(0.1) == math.inf


def test_a_drain_that_grows_is_followed():
    shares = 1 - np.cumsum([0.001] * 200 + [0.004] * 40)
    assert drained(shares).lasts_until_s(0) == pytest.approx(239 + shares[-1] / 0.004, abs=1)


def test_the_drain_on_the_ground_does_not_count_but_an_empty_battery_does():
    assert drained(np.linspace(1, 0.9, 60), is_flying=False).lasts_until_s(0.1) == math.inf
    assert drained([0.05]).lasts_until_s(0.1) == 0


def test_the_worse_of_two_sources_counts():
    battery = drained(1 - np.arange(20) / 100)
    battery.read("", Charge(19, 1.0), is_flying=True)
    assert (battery.share, battery.lasts_until_s(0)) == pytest.approx((0.81, 100))


@pytest.mark.parametrize("packs", [2, 4])
def test_the_worst_of_several_packs_counts(packs):
    battery = Battery()
    for time_s in range(30):
        for pack in range(packs):
            battery.read(f"id{pack}", Charge(time_s, 1 - time_s / (100 if pack == 1 else 900)), is_flying=True)
    assert battery.lasts_until_s(0.1) == pytest.approx(90)


def test_a_pack_that_falls_silent_counts_in_flight_and_is_forgotten_on_the_ground():
    battery = Battery()
    battery.read("old", Charge(0, 0.2), is_flying=True)
    battery.read("new", Charge(60, 1.0), is_flying=True)
    in_flight = battery.share
    battery.read("new", Charge(61, 1.0), is_flying=False)
    assert (in_flight, battery.share) == (0.2, 1)
