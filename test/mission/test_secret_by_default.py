"""Flights with no setting changed, judged by the tests' own link, on their commands and on their frames."""

from dataclasses import replace

import pytest

from secure_uav import Eavesdropper, Scenario, Uav, User, audit, load_scenario
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.model.link.propagation import LineOfSight
from secure_uav.simulation.closed_loop import ClosedLoop
from secure_uav.transfer import upload
from support import plain_link
from support.flights import assert_secure_and_complete, fly_with_files
from support.modems import EXACT_WIFI, WIFI
from support.scenarios import EXAMPLE

UAV = Uav((0, 0), 20, 12, end="free", max_acceleration_mps2=3)
SCENE = Scenario(0.5, UAV, EXACT_WIFI, (User("a", (60, 0), 1e6),), (Eavesdropper("e", (20, -110)),))


@pytest.mark.slow
def test_the_example_leaks_nothing_to_eavesdroppers_who_are_better_than_declared(tmp_path):
    example = load_scenario(EXAMPLE)
    loop, log, handed_over = fly_with_files(example, tmp_path)
    assert_secure_and_complete(example, log)
    assert audit(example.with_gains(0, 2.5), log).leaked_s == 0
    assert plain_link.exposed_bytes(example.with_gains(0, 2.5), log, loop.start_s, handed_over) == 0
    assert plain_link.exposed_bytes(example.with_gains(0, 4), log, loop.start_s, handed_over) > 1e6
    assert sorted(loop.delivery.arrived) == sorted(user.id for user in example.users)


def test_the_gate_keeps_the_margin_of_a_modem_and_the_audit_shows_it():
    scenario = replace(SCENE, radio=WIFI)
    log = ClosedLoop(scenario).run()
    assert 3 <= assert_secure_and_complete(scenario, log).margins_db["a"] < 3.3
    assert (
        plain_link.leaked_s(scenario.with_gains(0, 2.99), log)
        == 0
        < plain_link.leaked_s(scenario.with_gains(0, 4), log)
    )


@pytest.mark.parametrize("modem", [EXACT_WIFI.modem, None], ids=["modem", "ideal"])
def test_an_error_in_the_link_that_gate_and_audit_share_is_caught(monkeypatch, modem):
    scenario, right = replace(SCENE, radio=replace(EXACT_WIFI, modem=modem)), LineOfSight.eavesdropper_snr_at
    monkeypatch.setattr(LineOfSight, "eavesdropper_snr_at", lambda *arguments: right(*arguments) / 10)
    log = ClosedLoop(scenario, PlannerSettings(method="hover")).run()
    assert audit(scenario, log).leaked_s == 0 < plain_link.leaked_s(scenario, log)


@pytest.mark.parametrize("extra_bytes", [0, 20])
def test_a_sender_that_puts_more_into_a_frame_than_its_command_allows_is_caught(monkeypatch, tmp_path, extra_bytes):
    def next_frame(self, session, read, block_bytes, secret_bytes, grant, right=upload.Upload.next_frame):
        return right(self, session, read, block_bytes, secret_bytes + extra_bytes, grant)

    monkeypatch.setattr(upload.Upload, "next_frame", next_frame)
    loop, log, handed_over = fly_with_files(SCENE, tmp_path)
    assert plain_link.leaked_s(SCENE, log) == 0
    assert (plain_link.exposed_bytes(SCENE, log, loop.start_s, handed_over) > 0) == bool(extra_bytes)


def test_frames_are_judged_at_the_power_that_a_slow_modem_really_uses(tmp_path):
    slow = replace(SCENE, radio=replace(EXACT_WIFI, modem=replace(EXACT_WIFI.modem, settle_s=0.1)))
    for flown, is_exposed in ((SCENE, True), (slow, False)):
        loop, log, handed_over = fly_with_files(flown, tmp_path / str(is_exposed))
        assert (plain_link.exposed_bytes(slow, log, loop.start_s, handed_over) > 0) == is_exposed
