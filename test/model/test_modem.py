import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Eavesdropper, InputError, User, load_scenario, printed_slot_bound, solve
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.coding import coding_of
from support.modems import DOWNWARD, MODEM, WIFI, best_setting
from support.scenarios import scene, write_small

RADIOS = {
    "steps of 1 dB": WIFI,
    "steps of 3 dB": replace(WIFI, modem=replace(MODEM, power_step_db=3, frame_bytes=300, security_bits=128)),
    "one power": replace(WIFI, modem=replace(MODEM, min_power_dbm=None)),
}


def test_one_frame_by_hand():
    # mcs7 at 25 dB, heard at 0 dB: 2400 symbols, g = 1.538, and V = 0.9917. So 3225.5 + 668.1 + 128 bits are random.
    rate = coding_of(RADIOS["one power"]).secrecy_rate(np.array(10**2.51), np.array(1.0))
    assert 20e6 * rate == pytest.approx((11488 - 4021.6) / (12000 / 65e6 + 1e-4), rel=1e-4)


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
def test_the_rate_is_the_best_of_every_mode_and_power(radio):
    own = 10 ** np.random.default_rng(0).uniform(-1, 9, 200)
    heard = own * 10 ** np.random.default_rng(1).uniform(-5, 0, 200)
    expected = [best_setting(radio, *pair)[0] for pair in zip(own, heard, strict=True)]
    assert 20e6 * np.maximum(coding_of(radio).secrecy_rate(own, heard), 0) == pytest.approx(expected)
    assert 10 < np.count_nonzero(expected) < 190


@pytest.mark.parametrize("radio", list(RADIOS.values())[:2])
def test_the_missing_gain_is_just_enough(radio):
    coding, own, heard = coding_of(radio), np.full(50, 1e3), np.geomspace(1e3, 1e5, 50)
    missing_db = -coding.merit(own, heard)
    less, more = (coding.secrecy_rate(own * 10 ** ((missing_db + db) / 10), heard) for db in (-0.01, 0.01))
    assert (less.max() < 0, more.min() > 0) == (True, True)


def test_the_antenna_leans_away_from_the_user_and_towards_the_eavesdropper():
    users, eves = (User("u", (30, 0), 1e6, height_m=20),), (Eavesdropper("e", (0, 50 * math.sqrt(3)), height_m=10),)
    radio = replace(WIFI, antenna=DOWNWARD, path_loss_exponent=3, margin_db=0)
    own, heard = Channel(replace(scene([]), users=users, eavesdroppers=eves, radio=radio)).snrs(0, np.zeros((1, 2)))
    assert 10 * np.log10(own) == pytest.approx(82 - 15 * math.log10(1800) - 5 - 11 / 3)  # at 45 + 25 degrees
    assert 10 * np.log10(heard) == pytest.approx(82 - 15 * math.log10(9100) + 4)  # its ground is at 60 - 25


def radio_of(folder, **keys):
    return load_scenario(write_small(folder, radio={"bandwidth_hz": 20e6, **keys})).radio


def test_a_frequency_stands_in_for_the_gain(tmp_path):
    assert radio_of(tmp_path, frequency_hz=2.4e9, reference_gain_db=None).reference_gain_db == pytest.approx(
        -40.05, abs=0.01
    )
    assert radio_of(tmp_path, frequency_hz=2.4e9).reference_gain_db == -60


@pytest.mark.parametrize(
    ("table", "top"), [("wifi_n_20mhz", (65e6, 22)), ("wifi_ag", (54e6, 21)), ("dvb_s2", (44.53e6, 16.05 + 1 - 3.01))]
)
def test_the_built_in_tables(tmp_path, table, top):
    mode = radio_of(tmp_path, modem={"modes": table, "symbol_rate_hz": 10e6}).modem.modes[-1]
    assert (mode.rate_bps, mode.snr_db) == pytest.approx(top, rel=1e-3)


MODE = {"name": "a", "rate_bps": 1e6, "snr_db": 3}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"modem": {"modes": []}}, "radio.modem.modes is .* list 1 to"),
        ({"modem": {}}, "radio.modem has no modes"),
        (
            {"modem": {"modes": [MODE | {"rate_bps": 4e7}]}},
            r"line \d+: radio.modem.modes\[0\].rate_bps .* capacity is only 3.165e",
        ),
        ({"modem": {"modes": [MODE, MODE]}}, "make it unique"),
        ({"modem": {"modes": [MODE], "frame_bytes": 60}}, "header_bytes is 64; it must be less than frame_bytes"),
        ({"modem": {"modes": [MODE], "frame_bytes": 70}}, "would all be randomness"),
        ({"modem": {"modes": [MODE], "frame_bytes": 99.5}}, "whole number"),
        ({"modem": {"modes": [MODE], "min_power_dbm": 31}}, "above tx_power_dbm"),
        ({"modem": {"modes": [MODE], "power_step_db": 0}}, "above 0"),
        ({"modem": {"modes": [MODE], "symbol_rate_hz": 3e7}}, "fit in bandwidth_hz"),
        ({"modem": {"modes": "wifi"}}, "name one of wifi_n_20mhz"),
        ({"modem": {"modes": "wifi_ag"}, "bandwidth_hz": 4e7}, "is for a bandwidth_hz of 20e6"),
        ({"antenna": {"pattern_db": [[0, 0], [30, 2]], "tilt_deg": 9}}, r"pattern_db\[1\] .* gain must not"),
        ({"antenna": {"pattern_db": [[0, 0]]}}, "has no tilt_deg"),
        ({"reference_gain_db": None}, "or else frequency_hz"),
        ({"frequency_hz": 2.4}, "frequency_hz is 2.4; it must be at least"),
    ],
)
def test_a_radio_that_makes_no_sense_is_refused_with_the_cause(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        radio_of(tmp_path, **keys)


@pytest.mark.parametrize("change", [{"modem": MODEM}, {"antenna": DOWNWARD}, {"path_loss_exponent": 2.5}])
def test_the_papers_equations_refuse_a_real_radio(change):
    scenario = replace(scene([(50, 0)], [(900, 0)]), radio=replace(replace(WIFI, modem=None), **change))
    for run in (lambda: solve(scenario, "penalty"), lambda: printed_slot_bound(scenario)):
        with pytest.raises(InputError, match=next(iter(change))):
            run()


@pytest.mark.parametrize(
    ("keys", "symbol_rate_hz", "settle_s"),
    [
        ({"modes": "wifi_n_20mhz"}, 13e6, 0.1),
        ({"modes": "wifi_ag"}, 12e6, 0.1),
        ({"modes": "dvb_s2"}, 20e6 / 1.35, 0.1),
        ({"modes": "wifi_ag", "symbol_rate_hz": 15e6, "settle_s": 0}, 15e6, 0),
    ],
)
def test_a_table_brings_its_symbol_rate_and_time_to_settle_unless_they_are_given(
    tmp_path, keys, symbol_rate_hz, settle_s
):
    modem = radio_of(tmp_path, modem=keys).modem
    assert (modem.symbol_rate_hz, modem.settle_s) == (symbol_rate_hz, settle_s)


def test_a_leak_under_fading_is_one_in_a_billion_by_default(tmp_path):
    assert radio_of(tmp_path, fading={"rician_k_db": 18, "loss_probability": 0.1}).fading.leak_probability == 1e-9
