"""The gate on a real modem and antenna. Commands are judged with none of the package's link."""

import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Eavesdropper, Fading, Scenario, Uav, User
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.status import MissionState
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import completes, fly_for, fly_until
from support.modems import DOWNWARD, EXACT_WIFI, MODEM, MODES, best_setting, frame_bps
from support.scenarios import named, with_simulation

USERS, EVE = (User("a", (120, 0), 8e6), User("b", (60, 90), 4e6)), Eavesdropper("e", (20, -70))
SCENE = Scenario(0.5, Uav((0, 0), 20, 12, max_acceleration_mps2=3), EXACT_WIFI, USERS, (EVE,))
BY_NAME = {mode.name: mode for mode in MODES}


def with_modem(**changes):
    return replace(SCENE, radio=replace(EXACT_WIFI, modem=replace(MODEM, **changes)))


def snr(position, party):
    return 10**8.2 / (math.dist(position[:2], party.position) ** 2 + position[2] ** 2)


def sending_rows(log):
    return np.flatnonzero(log.codeword_bps > 0).tolist()


@pytest.mark.parametrize("step_db", [0.5, 3])
def test_each_command_is_nearly_the_best_mode_and_power_and_hides_its_frames(step_db):
    scenario = with_modem(power_step_db=step_db)
    loop = ClosedLoop(scenario)
    completes(loop)
    log, shares = loop.log(), []
    for row in sending_rows(log)[::10]:
        own, heard = (snr(log.positions[row], party) for party in (USERS[log.users[row] == "b"], EVE))
        down_db, mode = 27 - log.tx_power_dbm[row], BY_NAME[log.modes[row]]
        blocks, random = frame_bps(scenario.radio, mode, heard / 10 ** (down_db / 10))
        assert (down_db % step_db, 0 <= 10 * math.log10(own) - down_db - mode.snr_db < step_db + 1) == (0, True)
        assert (log.codeword_bps[row], log.redundancy_bps[row] >= random) == (pytest.approx(blocks), True)
        shares.append((blocks - log.redundancy_bps[row]) / best_setting(scenario.radio, own, heard)[0])
    assert (np.median(shares) > 0.9, len(set(log.modes)) > 2) == (True, True)


@pytest.mark.parametrize("settle_s", [0.01, 0.1, 0.6])
def test_while_the_modem_settles_every_recent_setting_is_secret_and_decoded(settle_s):
    scenario = with_modem(settle_s=settle_s)
    loop = ClosedLoop(scenario)
    found, log = completes(loop), loop.log()
    named_rows = np.flatnonzero(np.array(log.modes, dtype=bool))
    assert log.times_s[sending_rows(log)[0]] >= log.times_s[named_rows[0]] + settle_s  # the first setting is unknown
    for row in sending_rows(log)[::3]:
        first = np.searchsorted(log.times_s[named_rows], log.times_s[row] - settle_s, side="right") - 1
        recent = named_rows[first : np.searchsorted(named_rows, row) + 1]
        own, heard = (snr(log.positions[row], party) for party in (USERS[log.users[row] == "b"], EVE))
        for mode in {BY_NAME[log.modes[index]] for index in recent}:
            blocks, random = frame_bps(scenario.radio, mode, heard * 10 ** (log.tx_power_dbm[recent].max() / 10 - 2.7))
            assert log.redundancy_bps[row] / log.codeword_bps[row] >= random / blocks
            assert 10 * math.log10(own) + log.tx_power_dbm[recent].min() - 27 >= mode.snr_db
    assert found.duration_s < (1.1 + settle_s) * ClosedLoop(SCENE).run().times_s[-1]


def test_the_audit_finds_the_leaks_of_a_gate_that_does_not_know_that_the_modem_is_slow():
    log = ClosedLoop(SCENE).run()
    assert (audit(SCENE, log).leaked_s, audit(with_modem(settle_s=0.2), log).leaked_s > 0.5) == (0, True)


@pytest.mark.parametrize(
    ("column", "spoil", "words"),
    [
        ("modes", lambda modes: tuple(mode and "mcs9" for mode in modes), "the modem lacks"),
        ("tx_power_dbm", lambda powers: powers - 0.5, "the modem lacks"),
        ("tx_power_dbm", lambda powers: powers * np.nan, "the modem lacks"),
        ("codeword_bps", lambda rates: rates * 1.01, "the modem lacks"),
        ("tx_power_dbm", lambda powers: powers + 1, "leaks"),
        ("lean_deg", lambda leans: leans + 20, "leans by"),
    ],
)
def test_the_audit_finds_what_the_radio_cannot_have_done_in_secret(antenna_flight, column, spoil, words):
    scenario, log = antenna_flight
    assert words in " ".join(audit(scenario, replace(log, **{column: spoil(getattr(log, column))})).violations)


@pytest.fixture(scope="module")
def antenna_flight():
    scenario = replace(SCENE, radio=replace(EXACT_WIFI, antenna=DOWNWARD))
    log = ClosedLoop(scenario).run()
    assert audit(scenario, log).violations == ()
    return scenario, log


def test_the_airframe_leans_with_its_speed_and_the_radio_is_silent_beyond_the_tilt(antenna_flight):
    _, log = antenna_flight
    assert log.lean_deg.max() > 27
    assert 15 < log.lean_deg[sending_rows(log)].max() <= DOWNWARD.tilt_deg


def test_slots_that_will_be_lost_to_the_lean_need_no_second_pass():
    assert completes(ClosedLoop(named("modem_antenna").as_declared())).duration_s < 91  # with one, 97 s


def test_a_wind_that_leans_it_too_far_even_at_rest_is_named_as_the_cause():
    scenario = replace(SCENE, radio=replace(EXACT_WIFI, antenna=replace(DOWNWARD, tilt_deg=3)))
    loop = ClosedLoop(with_simulation(scenario, wind_mps=(6, 0)), flying=ExecutorSettings(patience_s=10))
    fly_until(loop, lambda: loop.executor.state is MissionState.FINISHED, 200)
    assert not any(loop.log().users)
    assert "even at rest it leans by more than tilt_deg, 3" in loop.executor.status().unserved["a"].words


def test_a_power_that_changes_in_flight_is_obeyed_at_once():
    loop = ClosedLoop(SCENE)
    fly_until(loop, lambda: not loop.executor.health().silence)
    loop.executor.configure(SCENE.uav, replace(EXACT_WIFI, tx_power_dbm=-4.5), ExecutorSettings())
    changed_s = loop.flown_s
    assert fly_for(loop, 15) > 100
    powers = loop.log().tx_power_dbm[loop.log().times_s >= changed_s]
    assert {(power + 4.5) % 1 for power in powers[powers <= -4.5]} == {0}
    assert not (powers > -4.5).any()


@pytest.mark.slow
def test_a_modem_works_together_with_everything_else():
    modem = replace(MODEM, settle_s=0.03, power_step_db=2)
    radio = replace(EXACT_WIFI, modem=modem, antenna=DOWNWARD, fading=Fading(18, 1e-3, 0.1), receipts=True)
    users = (replace(USERS[0], velocity_mps=(0, 1), max_speed_mps=1), USERS[1])
    eves = (EVE, Eavesdropper("walker", (-40, 120), velocity_mps=(-1, 0), max_speed_mps=1))
    scenario = replace(SCENE, radio=radio, users=users, eavesdroppers=eves, collusion=True)
    found = completes(ClosedLoop(with_simulation(scenario, wind_mps=(2, -3), radio_loss=0.1)))
    assert 0 <= min(found.margins_db.values()) < 1
