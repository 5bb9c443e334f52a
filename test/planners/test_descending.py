"""Plans that choose their heights."""

from dataclasses import replace

import numpy as np
import pytest

from random_towns import town_mission
from secure_uav import Descent, Eavesdropper, InputError, solve
from secure_uav.model.reasons import ReasonCode
from secure_uav.model.solve_status import SolveCode
from support.scenarios import named, scene, with_uav
from support.towns import descending, house

OPEN = scene([(250, 0), (200, 150)], [(120, 60)], size_bytes=4e7, altitude_m=80)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("name", "most"), [("town_courtyards", 198), ("town_field", 260), ("town_field_wifi", 201)])
def test_the_shipped_scenes_meet_their_targets(name, most):
    plan = solve(named(name).as_declared())
    assert (plan.slots <= most, plan.unserved, plan.status.code) == (True, {}, SolveCode.SOLVED)


def test_it_sends_on_the_way_down_and_up_and_beats_both_the_level_and_the_hovering_plan():
    plan = solve(descending(OPEN))
    climbs = np.diff(plan.altitudes_m)[np.array(plan.schedule[:-1], dtype=bool)]
    assert ((climbs < -0.5).sum() > 10, (climbs > 0.5).sum() > 10) == (True, True)
    assert plan.slots < 0.9 * min(solve(OPEN).slots, solve(descending(OPEN), "hover").slots)


def test_only_a_free_end_may_be_low():
    ends_m = [solve(with_uav(descending(OPEN), end=end)).altitudes_m[-1] for end in ("start", (9, 9), "free")]
    assert ends_m[:2] == pytest.approx([80, 80])
    assert ends_m[2] < 50


def test_height_decides_whether_there_is_any_secrecy():
    scenario = replace(scene([(100, 0)], altitude_m=80), eavesdroppers=(Eavesdropper("e", (100, 60), gain_db=9),))
    assert (list(solve(scenario).unserved), solve(descending(scenario, 0.15)).unserved) == (["u0"], {})
    assert "min_altitude_m" in solve(descending(scenario, 0.9)).unserved["u0"]


def test_it_goes_down_into_a_courtyard_only_if_that_is_wide_enough():
    def yard(half_m):
        inner, outer = half_m, half_m + 30
        sides = [(-outer, -outer, -inner, outer), (inner, -outer, outer, outer)]
        sides += [(-outer, -outer, outer, -inner), (-outer, inner, outer, outer)]
        town = [house(200 + west, south, 200 + east, north, 30) for west, south, east, north in sides]
        scenario = scene([(200, 0)], [(200, 70)], 1e8, altitude_m=60, descent=Descent(10))
        return solve(replace(scenario, buildings=town))

    assert (yard(9).altitudes_m.min() < 20, yard(4).altitudes_m.min() >= 35 - 1e-6) == (True, True)


def test_a_user_indoors_is_blocked_from_every_height():
    scenario = replace(descending(OPEN), buildings=[house(240, -10, 260, 10, 9)])
    assert {name: why.code for name, why in solve(scenario).reasons.items()} == {"u0": ReasonCode.BLOCKED}


@pytest.mark.parametrize("method", ["penalty", "relaxation", "circle"])
def test_a_method_that_flies_level_says_so(method):
    with pytest.raises(InputError, match="descent"):
        solve(descending(named("paper")), method)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("seed", range(10, 16))
def test_in_a_random_town_descending_serves_no_fewer_and_is_hardly_ever_longer(seed):
    scenario = with_uav(town_mission(seed), max_flight_time_s=900)
    level, low = solve(with_uav(scenario, descent=None)), solve(descending(scenario, 0.3))
    assert (low.status.code, set(low.unserved) <= set(level.unserved)) == (SolveCode.SOLVED, True)
    assert len(low.unserved) < len(level.unserved) or low.slots <= 1.1 * level.slots
