from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_uav import Eavesdropper, User
from secure_uav.model.link.channel import Channel
from secure_uav.planners.task import survey
from support.scenarios import named, scene


def with_power(scenario, dbm):
    return replace(scenario, radio=replace(scenario.radio, tx_power_dbm=dbm))


def test_rates_above_the_papers_users():
    channel = Channel(named("paper"))
    assert channel.secrecy(np.arange(2), channel.users.centres) == pytest.approx([3.458, 1.585], abs=1e-3)


@pytest.mark.parametrize(("dbm", "x_m", "rate"), [(-5, -18.39, 1.3906), (5, -34.69, 2.3185)])
def test_the_best_place_is_beyond_the_user(dbm, x_m, rate):
    task = survey(with_power(scene([(0, 0)], [(200, 0)], altitude_m=100), dbm))
    assert task.hover_points[0] == pytest.approx([x_m, 0], abs=0.3)
    assert task.peak_rates[0] == pytest.approx(rate, abs=1e-4)


def test_six_users_share_the_rate_overhead():
    channel = Channel(with_power(scene([(0, 0)], altitude_m=100), 20))
    assert channel.secrecy(0, channel.users.centres) / 6 == pytest.approx(1.6612, abs=1e-4)


@given(st.tuples(*[st.floats(-300, 300)] * 2), st.tuples(*[st.floats(0, 7)] * 3))
def test_no_placement_in_the_discs_beats_the_worst_case(point, angles):
    base = scene([], uncertainty_m=2)
    scenario = replace(base, users=(User("u", (50, 0), 1, 5),), eavesdroppers=(Eavesdropper("e", (-40, 30), 20),))
    uav, user, eve = np.array([point, (50, 0), (-40, 30)]) + [[2], [5], [20]] * np.c_[np.cos(angles), np.sin(angles)]
    own, overheard = (np.log2(1 + 1e8 / (50**2 + (uav - p) @ (uav - p))) for p in (user, eve))
    assert Channel(scenario).secrecy(0, np.array([point]))[0] <= own - overheard + 1e-12
