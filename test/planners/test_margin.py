"""`radio.margin_db`: plans keep it, and what judges them leaves it out."""

from dataclasses import replace

import pytest

import secure_uav as su
from secure_uav.cli.main import main
from secure_uav.model.reasons import ReasonCode
from support.modems import EXACT_WIFI, MODEM, WIFI

UAV = su.Uav((0, 0), 20, 12, max_acceleration_mps2=3)
IDEAL = su.Radio(20e6, 27, -40, -95)


def scene(gap_m=120, radio=WIFI, size_bytes=2e7, uav=UAV):
    return su.Scenario(0.5, uav, radio, (su.User("a", (100, 0), size_bytes),), (su.Eavesdropper("e", (100, gap_m)),))


def test_the_default_follows_the_modem_and_a_chosen_margin_stays(tmp_path):
    radios = [IDEAL, replace(IDEAL, modem=MODEM), replace(WIFI, modem=None), EXACT_WIFI, replace(IDEAL, margin_db=2)]
    assert [radio.margin_db for radio in radios] == [0, 3, 0, 0, 2]
    for radio in radios:
        su.save_scenario(scene(radio=radio), tmp_path / "saved.yaml")
        assert su.load_scenario(tmp_path / "saved.yaml").radio.margin_db == radio.margin_db
    with pytest.raises(su.InputError, match="margin_db is -1"):
        replace(WIFI, margin_db=-1)


@pytest.mark.parametrize(("method", "radio"), [("fast", WIFI), ("hover", WIFI), ("fast", replace(IDEAL, margin_db=3))])
def test_a_plan_holds_against_eavesdroppers_who_are_better_by_the_margin(method, radio):
    scenario = scene(radio=radio)
    better = scenario.with_gains(0, 3)
    assert su.verify(better, su.solve(scenario, method)) == []
    assert su.verify(better, su.solve(scenario.as_declared(), method)) != []


def test_a_method_of_ones_own_sees_the_margin_in_the_rates():
    def own(given):
        assert su.secrecy_rate(given, "a", [100, 0]) < su.secrecy_rate(scene(), "a", [100, 0])
        return su.solve(given, "hover")

    assert su.solve(scene(), own).slots == su.solve(scene(), "hover").slots


def test_a_plan_that_was_made_with_no_margin_stays_valid(tmp_path, capsys):
    su.save_scenario(scene(), tmp_path / "scene.yaml")
    su.save_plan(plan := su.solve(scene(radio=EXACT_WIFI)), tmp_path / "plan.json")
    assert su.verify(scene(), plan) == []
    assert main(["check", str(tmp_path / "scene.yaml"), str(tmp_path / "plan.json")]) == 0
    assert "20,000,000  20,000,000" in capsys.readouterr().out


@pytest.mark.parametrize(("gap_m", "is_the_margin"), [(20, False), (55, True)])
def test_a_reason_names_the_margin_only_if_there_is_secrecy_without_it(gap_m, is_the_margin):
    reason = su.solve(scene(gap_m, size_bytes=1e5)).reasons["a"]
    assert (reason.code, "safety margin of 3 dB" in reason.words) == (ReasonCode.NO_SECRECY, is_the_margin)
    assert bool(su.solve(scene(gap_m, EXACT_WIFI, 1e5)).unserved) != is_the_margin


@pytest.mark.parametrize(("spare_s", "is_the_margin"), [(-2, False), (1, True)])
def test_a_reason_names_the_margin_only_if_the_file_fits_without_it(spare_s, is_the_margin):
    uav = replace(UAV, max_flight_time_s=su.solve(scene(radio=EXACT_WIFI)).latency_s + spare_s)
    reason = su.solve(scene(uav=uav)).reasons["a"]
    assert (reason.code, reason.figures.get("margin_db")) == (ReasonCode.NO_TIME, 3 if is_the_margin else None)
