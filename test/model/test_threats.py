"""Gains, heights, areas, collusion and fading, against the formula and against drawn channels."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_uav import Circle, Eavesdropper, EavesdropperArea, Fading, User, solve, verify
from secure_uav.model.link.channel import Channel
from secure_uav.model.secrecy_margin import plan_margins_db
from secure_uav.simulation.radio import draw_gains
from support.scenarios import box, named, scene

ABOVE = np.zeros((1, 2))
FADING = Fading(15, 0.001, 0.1)


def snrs(*listeners, user=None, fading=None, **changes):
    """At 50 m above the origin, over the radio's 80 dB at 1 m."""
    base = scene([(0, 0)])
    scenario = replace(
        base,
        radio=replace(base.radio, fading=fading),
        users=(user,) if user else base.users,
        eavesdroppers=tuple(eve for eve in listeners if isinstance(eve, Eavesdropper)),
        eavesdropper_areas=tuple(eve for eve in listeners if isinstance(eve, EavesdropperArea)),
        **changes,
    )
    return [snr.item() / 1e8 for snr in Channel(scenario).snrs(0, ABOVE)]


@pytest.mark.parametrize(
    ("listener", "expected"),
    [
        (Eavesdropper("e", (40, 0), 10, gain_db=10, height_m=10), 10 / (30**2 + 40**2)),
        (Eavesdropper("e", (40, 0), height_m=80), 1 / 40**2),
        (Eavesdropper("e", (0, 0), height_m=80), 1),
        (EavesdropperArea("e", inside=box(30, -5, 90, 5), uncertainty_m=10), 1 / (20**2 + 50**2)),
        (EavesdropperArea("e", inside=box(-5, -5, 5, 5), height_m=20), 1 / 30**2),
        (EavesdropperArea("e", outside=Circle((10, 0), 100)), 1 / (90**2 + 50**2)),
        (EavesdropperArea("e", outside=box(30, -5, 90, 5)), 1 / 50**2),
    ],
)
def test_an_eavesdropper_is_as_near_and_as_high_as_it_may_be(listener, expected):
    assert snrs(listener)[1] == pytest.approx(expected)


@pytest.mark.parametrize("height_m", [20, 80])
def test_a_user_is_as_far_as_it_may_be_at_its_own_height(height_m):
    assert snrs(user=User("u", (30, 0), 1, 10, gain_db=-10, height_m=height_m))[0] == pytest.approx(0.1 / 50**2)


def test_the_nearest_need_not_hear_best_and_colluders_add_up():
    near, far = Eavesdropper("near", (50, 0)), Eavesdropper("far", (0, 150), gain_db=10)
    assert snrs(near, far)[1] == pytest.approx(1 / 2500)
    assert snrs(near, far, collusion=True)[1] == pytest.approx(1 / 2500 + 1 / 5000)


def test_the_quantiles_of_fading():
    assert (FADING.weak, FADING.strong) == pytest.approx((0.6962, 1.8870), abs=1e-4)


@pytest.mark.parametrize("fading", [FADING, Fading(-40, 0.01, 0.3), Fading(6, 0.05, 0.02)])
@pytest.mark.parametrize("collusion", [False, True])
def test_drawn_channels_keep_the_bounds(fading, collusion):
    rng, count = np.random.default_rng(0), 400_000
    eves = [Eavesdropper("a", (60, 0)), Eavesdropper("b", (0, 90), gain_db=2), Eavesdropper("c", (-200, 0))]
    codeword, redundancy = snrs(*eves, fading=fading, collusion=collusion)
    heard = np.array([snrs(eve)[1] * draw_gains(fading, rng, count) for eve in eves])
    leaks = ((heard.sum(axis=0, keepdims=True) if collusion else heard) > redundancy).mean(axis=1).max()
    doubt = 4 * math.sqrt(fading.leak_probability / count)
    assert (0 if collusion else fading.leak_probability - doubt) <= leaks <= fading.leak_probability + doubt
    losses = (snrs()[0] * draw_gains(fading, rng, count) < codeword).mean()
    assert losses == pytest.approx(fading.loss_probability, abs=0.003)


@given(st.floats(0.1, 6))
def test_a_plan_holds_up_to_its_margin_and_no_further(spare_db):
    scenario = scene([(100, 0)], [(0, 120)])
    plan = solve(scenario.with_gains(eavesdroppers_db=spare_db), "hover")
    margin_db = plan_margins_db(scenario, plan)["u0"]
    assert margin_db >= spare_db - 1e-3
    assert verify(scenario.with_gains(0, margin_db - 0.01), plan) == []
    assert verify(scenario.with_gains(0, margin_db + 0.01), plan) != []


@pytest.mark.parametrize("name", ["gains", "collusion", "fading", "perimeter"])
def test_a_plan_that_ignores_the_threat_is_invalid(name):
    scenario = named(f"link_{name}")
    eves = tuple(replace(eve, gain_db=0, height_m=0) for eve in scenario.eavesdroppers)
    radio = replace(scenario.radio, fading=None)
    naive = replace(scenario, radio=radio, eavesdroppers=eves, eavesdropper_areas=(), collusion=False)
    assert verify(scenario, solve(naive)) != []
