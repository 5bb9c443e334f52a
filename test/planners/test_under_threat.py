"""Each method under a stated threat, and the reasons for a user that it cannot serve."""

import re
from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_scenario, with_random_link
from secure_uav import Eavesdropper, Fading, InputError, User, solve
from secure_uav.model.link.channel import Channel
from secure_uav.planners.task import survey
from support.scenarios import hard_input, named, scene, with_uav


@pytest.mark.parametrize(
    ("name", "slots"), [("gains", 140), ("collusion", 163), ("fading", 180), ("perimeter", 131), ("everything", 209)]
)
def test_fast_is_short_and_hover_serves_everyone_too(name, slots):
    fast, hover = (solve(named(f"link_{name}"), method) for method in ("fast", "hover"))
    assert (fast.slots <= slots < hover.slots, fast.unserved, hover.unserved) == (True, {}, {})


@pytest.mark.parametrize("seed", range(20))
def test_whoever_has_secrecy_on_a_grid_is_served(seed):
    scenario = with_random_link(random_scenario(seed), seed)
    scenario = replace(scenario, airspace=type(scenario.airspace)())
    grid = np.stack(np.meshgrid(*[np.arange(-200.0, 600, 8)] * 2), axis=-1).reshape(-1, 2)
    rates = Channel(scenario).secrecy_table(grid).max(axis=1)
    owed = {user.id for user, rate in zip(scenario.users, rates, strict=True) if rate > 0.1}
    assert owed
    assert not owed & solve(scenario).unserved.keys()


def test_a_user_with_the_advantage_is_served_from_afar_beside_a_mast():
    users, eves = (User("u", (0, 0), 5e6, gain_db=4),), (Eavesdropper("mast", (0, 0), 10, height_m=50),)
    scenario = replace(scene([]), users=users, eavesdroppers=eves)
    assert Channel(scenario).secrecy(0, np.zeros((1, 2))) < 0
    assert not solve(scenario).unserved


@pytest.mark.parametrize("gain_db", [9, 12])
def test_what_the_reason_suggests_does_serve_the_user(gain_db):
    scenario = scene([(0, 0)], [(70, 0), (0, 300)]).with_gains(eavesdroppers_db=gain_db)
    reason = solve(scenario).unserved["u0"]
    missing_db, altitude_m = map(float, re.search(r"e0 .*; (.*) dB more .* altitude of (.*) m", reason).groups())
    assert survey(scenario.with_gains(missing_db)).peak_rates[0] >= 0.1
    assert survey(scenario.with_gains(missing_db - 0.2)).peak_rates[0] < 0.1
    assert survey(with_uav(scenario, altitude_m=altitude_m)).peak_rates[0] >= 0.1


def test_the_papers_method_holds_gains_heights_and_fading():
    paper = named("paper")
    scenario = replace(
        paper,
        radio=replace(paper.radio, fading=Fading(25, 0.01, 0.1)),
        users=tuple(replace(user, gain_db=2, height_m=30) for user in paper.users),
        eavesdroppers=tuple(replace(eve, gain_db=1, height_m=20) for eve in paper.eavesdroppers),
    )
    assert solve(scenario, "penalty").slots <= solve(scenario).slots + 2 < solve(scenario, "hover").slots


@pytest.mark.parametrize("method", ["penalty", "relaxation"])
@pytest.mark.parametrize(("name", "words"), [("collusion", "collusion"), ("perimeter", "inside or outside")])
def test_the_papers_methods_refuse_the_rest_by_name(method, name, words):
    with pytest.raises(InputError, match=f"{method} cannot honour {words};"):
        solve(named(f"link_{name}"), method)


@pytest.mark.parametrize("roof_m", [0, 35])
def test_an_altitude_is_advised_only_above_every_user_and_if_it_helps(roof_m):
    scenario = hard_input("roof_advice")
    users, eves = (replace(scenario.users[0], height_m=roof_m),), (replace(scenario.eavesdroppers[0], height_m=roof_m),)
    scenario = with_uav(replace(scenario, users=users, eavesdroppers=eves), altitude_m=60 if roof_m else 24)
    altitude_m = solve(scenario).reasons["roof"].figures.get("altitude_m")
    assert not solve(with_uav(scenario, altitude_m=altitude_m)).unserved
    assert altitude_m == {0: 6, 35: 40}[roof_m]
