"""The audit, against figures worked out by hand. It shares the link's model with the gate, so a flight cannot test it.

The radio has 10 MHz and 80 dB at 1 m, so the snr at a distance d is 1e8 / d². The UAV is 50 m above the origin.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Circle, Eavesdropper, EavesdropperArea, Fading, User
from secure_uav.model.flight_log import FlightLog
from secure_uav.simulation.audit import audit
from support.scenarios import box, scene, with_simulation

BASE = scene([(0, 0)], [(100, 0)], size_bytes=1, end="free")  # an snr of 40,000 for the user, and 8,000 overheard
# With next to no line of sight the gain is exponential: below -ln(0.9) one time in 10, and above ln(100) one in 100.
RAYLEIGH = replace(BASE, radio=replace(BASE.radio, fading=Fading(-40, 0.01, 0.1)))


def bps(snr):
    return 1e7 * math.log2(1 + snr)


def one_command(codeword, redundancy, ends_at=(0, 0, 50), lost=0.0):
    """A log of two rows, 0.04 s apart."""
    rates = np.array([[codeword, 0], [redundancy, 0]], dtype=float)
    positions = np.array([(0, 0, 50), ends_at], dtype=float)
    no_modem = np.zeros(2), ("", ""), np.full(2, np.nan)
    return FlightLog(np.array([0, 0.04]), positions, ("u0", None), *rates, np.zeros(2, bool), np.r_[lost, 0], *no_modem)


def among(*eves, **changes):
    return replace(BASE, eavesdroppers=eves, **changes)


def serving(*values, **changes):
    return replace(BASE, users=(User("u0", *values, **changes),))


PAIR = Eavesdropper("a", (100, 0)), Eavesdropper("b", (0, 50))
OVERHEARD = {
    "a point": (BASE, (0, 0, 50), 8000),
    "the near edge of a disc": (among(Eavesdropper("e", (60, 80), 50)), (0, 0, 50), 20_000),
    "a disc under the UAV": (among(Eavesdropper("e", (10, 0), 30)), (0, 0, 50), 40_000),
    "a gain and a mast": (among(Eavesdropper("e", (40, 0), gain_db=10, height_m=20)), (0, 0, 50), 400_000),
    "the better of two": (among(*PAIR), (0, 0, 50), 20_000),
    "two who collude": (among(*PAIR, collusion=True), (0, 0, 50), 28_000),
    "inside an area": (among(eavesdropper_areas=(EavesdropperArea("e", box(50, -9, 90, 9)),)), (0, 0, 50), 20_000),
    "outside one": (among(eavesdropper_areas=(EavesdropperArea("e", None, Circle((0, 0), 150)),)), (0, 0, 50), 4000),
    "fading": (RAYLEIGH, (0, 0, 50), 8000 * math.log(100)),
    "it comes nearer": (among(Eavesdropper("e", (51, 0), velocity_mps=(-25, 0))), (0, 0, 50), 20_000),
    "it leaves on a track": (with_simulation(BASE, tracks={"e0": ((0, 50, 0), (1, 90, 0))}), (0, 0, 50), 20_000),
    "the UAV comes nearer and sinks": (BASE, (60, 0, 30), 40_000),
}
HEARD = {
    "a point": (BASE, (0, 0, 50), 40_000),
    "the far edge of a disc": (serving((18, 24), 1, 20), (0, 0, 50), 20_000),
    "a gain and a mast": (serving((40, 0), 1, gain_db=-10, height_m=20), (0, 0, 50), 4000),
    "fading": (RAYLEIGH, (0, 0, 50), -40_000 * math.log(0.9)),
    "it leaves": (serving((49, 0), 1, velocity_mps=(25, 0)), (0, 0, 50), 20_000),
    "it comes nearer": (serving((50, 0), 1, velocity_mps=(-25, 0)), (0, 0, 50), 20_000),
    "the UAV climbs": (BASE, (0, 0, 100), 10_000),
}


@pytest.mark.parametrize(("scenario", "ends_at", "snr"), OVERHEARD.values(), ids=OVERHEARD)
def test_it_leaks_just_below_what_is_overheard(scenario, ends_at, snr):
    enough, short = (audit(scenario, one_command(3e8, bps(share * snr), ends_at)) for share in (1.001, 0.999))
    assert (enough.violations, short.violations) == ((), ("leaks for 0.04 s",))


@pytest.mark.parametrize(("scenario", "ends_at", "snr"), HEARD.values(), ids=HEARD)
def test_nothing_arrives_just_above_what_the_user_hears(scenario, ends_at, snr):
    alone = replace(scenario, eavesdroppers=())
    found = [audit(alone, one_command(bps(share * snr), 0, ends_at)).incomplete for share in (0.999, 1.001)]
    assert found == [(), ("u0",)]


@pytest.mark.parametrize(("size_bytes", "incomplete"), [(37_500, ()), (37_501, ("u0",))])
def test_only_its_own_secret_bytes_that_were_not_lost_count_for_a_user(size_bytes, incomplete):
    scenario = replace(BASE, users=(User("u0", (0, 0), size_bytes), User("idle", (0, 0), 1)))
    found = audit(scenario, one_command(1.5e8, 1.4e8, lost=0.25))
    assert (found.delivered["u0"].tolist(), found.incomplete) == (pytest.approx([0, 37_500]), (*incomplete, "idle"))
    assert (found.airtime_s, found.last_byte_s, found.leaked_s, found.exposed_bytes) == (0.04, 0.04, 0, 0)


@pytest.mark.parametrize(("snr", "margin_db"), [(80_000, 10), (8000, 0), (80, -20)])
def test_the_margin_is_the_snr_that_the_redundancy_covers_over_that_overheard(snr, margin_db):
    assert audit(BASE, one_command(2e8, bps(snr))).margins_db == {"u0": pytest.approx(margin_db, abs=1e-6)}


@pytest.mark.parametrize(("secret_bps", "exposed_bytes"), [(2e7, 50_000), (4e6, 20_000)])
def test_a_leak_delivers_nothing_and_exposes_at_most_what_was_secret(secret_bps, exposed_bytes):
    redundancy = bps(8000) - 1e7
    found = audit(BASE, one_command(redundancy + secret_bps, redundancy))
    assert (found.delivered["u0"][-1], found.exposed_bytes) == (0, pytest.approx(exposed_bytes))
