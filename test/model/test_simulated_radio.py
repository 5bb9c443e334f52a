"""The simulated air, against figures worked out by hand. It shares the link's model with the gate.

The radio has 10 MHz and 80 dB at 1 m, so the snr at a distance d is 1e8 / d². The UAV is 50 m above the origin.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Fading, User
from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.simulation.radio import SimulatedRadio, draw_gains
from support.scenarios import scene, with_simulation

ABOVE = np.array([0, 0, 50.0])
BELOW = User("u", (0, 0), 1)  # at an snr of 40,000


def air(user=BELOW, fading=None, **simulation):
    """The radio, and each total that it has told of."""
    base, totals = scene([]), []
    scenario = replace(base, users=(user,), radio=replace(base.radio, fading=fading, receipts=True))
    return SimulatedRadio(with_simulation(scenario, **simulation), lambda *told: totals.append(told[-1])), totals


def arriving_share(snr, count=1, flown_s=0, **world):
    """Of commands that need this snr, and have one secret byte each."""
    (radio, totals), codeword = air(**world), 1e7 * math.log2(1 + snr)
    for second in range(count + 1):
        radio.take(Transmission(second, second + 1, "u", codeword, codeword - 8), ABOVE, flown_s)
    return totals[-1] / count


@pytest.mark.parametrize(
    ("world", "snr"),
    [
        ({}, 40_000),
        ({"user": User("u", (18, 24), 1, 20)}, 20_000),
        ({"user": User("u", (40, 0), 1, gain_db=-10, height_m=20)}, 4000),
        ({"user": User("u", (20, 0), 1, velocity_mps=(8, 0)), "flown_s": 10}, 8000),
        ({"tracks": {"u": ((0, 0, 0), (20, 0, 300))}, "flown_s": 10}, 4000),
    ],
    ids=["a point", "the far edge of a disc", "a gain and a mast", "a velocity", "a track"],
)
def test_a_codeword_arrives_up_to_the_users_capacity(world, snr):
    assert [arriving_share(share * snr, **world) for share in (0.999, 1.001)] == pytest.approx([1, 0])


@pytest.mark.parametrize(("gain", "loss"), [(0.1, 0), (1, 0), (2, 0), (1, 0.25)])
def test_with_no_line_of_sight_the_gain_is_exponential_whatever_the_gate_allows_for(gain, loss):
    share = arriving_share(gain * 40_000, 2000, fading=Fading(-40, 0.01, 0.3), radio_loss=loss)
    assert share == pytest.approx((1 - loss) * math.exp(-gain), abs=0.02)


@pytest.mark.parametrize(("k_db", "variance"), [(-40, 1), (0, 3 / 4), (10, 21 / 121)])
def test_rician_gains_have_a_mean_of_1_and_a_variance_of_2k_plus_1_over_k_plus_1_squared(k_db, variance):
    gains = draw_gains(Fading(k_db, 0.01, 0.1), np.random.default_rng(0), 400_000)
    assert (gains.mean(), gains.var()) == pytest.approx((1, variance), rel=0.02)


def test_a_command_counts_until_the_next_or_until_it_lapses_and_each_request_has_its_total():
    radio, totals = air()
    for stamp_s, lapses_s, request in ((0, 9, "a"), (2, 2.5, "a"), (4, 9, "b"), (5, 9, "b")):
        radio.take(Transmission(stamp_s, lapses_s, "u", 1000, 200, request), ABOVE, 0)
    assert totals == [200, 250, 100]


def test_a_receipt_has_whole_bytes_and_comes_once_a_tenth_of_a_second_later():
    radio, _ = air()
    radio.take(Transmission(0, 9, "u", 1006, 200, "a"), ABOVE, 0)
    radio.take(Transmission(1, 9), ABOVE, 0)
    assert [radio.receipts(now_s) for now_s in (1, 1.09, 1.11, 2)] == [[], [], [Receipt(1, "u", "a", 100)], []]
