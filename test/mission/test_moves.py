import numpy as np
import pytest

from secure_uav import InputError
from secure_uav.simulation.moves import with_move
from support.flights import completes, fly_for


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["eve", "ann"])
def test_a_party_that_is_put_elsewhere_twice_while_the_radio_sends_costs_no_byte_and_leaks_none(busy, name):
    for place in (busy.airframe.position[:2] + np.array([9, 0]), (20, 120)):
        jump_s = busy.flown_s + busy.scenario.simulation.report_period_s + 0.3
        busy.scenario = with_move(busy.scenario, name, tuple(map(float, place)), jump_s)
        busy.reporter.expect_jump(busy.scenario, name, jump_s)
        fly_for(busy, 0.4)
    completes(busy)
    assert list(busy.executor.eavesdroppers.reports) == ["eve"]


def test_a_move_of_nobody_or_to_nowhere_is_refused(small):
    with pytest.raises(InputError, match="no user or eavesdropper 'zed'"):
        with_move(small, "zed", (0, 0), 1)
    with pytest.raises(InputError, match="finite"):
        with_move(small, "eve", (np.nan, 0), 1)
