"""The API for researchers, used by its public names alone."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import secure_uav as su
from secure_uav.cli.main import main
from support.scenarios import ROOT, named, scene, with_simulation, with_uav, with_users, write_small

EXAMPLE = runpy.run_path(str(ROOT / "examples/compare_methods.py"))
FAR_FROM_THE_ORIGIN = scene(
    [(5100, 7000), (5000, 7100)], [(4900, 6900)], start=(5000, 7000), max_acceleration_mps2=None
)


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    path = write_small(tmp_path_factory.mktemp("flight"))
    return path, su.load_scenario(path), su.simulate(su.load_scenario(path))


def test_a_simulated_flight_is_that_of_the_command_and_comes_as_columns(flight):
    path, scenario, log = flight
    assert main(["simulate", str(path), "--flight-log", str(saved := path.with_name("flight.csv"))]) == 0
    columns, found = log.to_dict(), su.audit(scenario, log)
    assert ",".join(columns) == saved.read_text().splitlines()[0]
    assert {column.shape for column in columns.values()} == {log.times_s.shape}
    assert (found.leaked_s, found.violations, found.to_dict()["user"].tolist()) == (0, (), ["ann", "bob"])
    assert su.audit(scenario, saved).to_dict()["completed_s"] == pytest.approx(found.to_dict()["completed_s"], abs=0.1)
    assert np.isnan(su.audit(scenario.with_gains(0, 10), log).to_dict()["completed_s"]).all()


def test_a_figure_that_is_saved_later_keeps_ids_as_text(flight, tmp_path):
    scenario = with_users(flight[1], id=["$\\nonsense{$", "bob"], deadline_s=[20, None])
    plan = su.solve(scenario)
    for result in (plan, {"$\\frac$": plan}):
        su.plot(scenario, result).savefig(tmp_path / "later.png")
    su.plot(*flight[1:], tmp_path / "flight.png")
    assert Image.open(tmp_path / "flight.png").width > 500


@pytest.mark.parametrize("name", ["paper", "modem_wifi", "town_walkers", "moving_convoy"])
def test_the_rates_along_a_plan_add_up_to_each_file(name):
    plan = su.solve(scenario := named(name).as_declared(), "hover")
    path = plan.waypoints if plan.altitudes_m is None else np.column_stack([plan.waypoints, plan.altitudes_m])
    for user in scenario.users:
        rates = su.secrecy_rate(scenario, user, path, np.arange(plan.slots) * plan.slot_s)
        sent = rates[np.array(plan.schedule) == user.id] * scenario.radio.bandwidth_hz * plan.slot_s / 8
        assert sent.sum() - sent.max() <= user.size_bytes <= sent.sum() * (1 + 1e-6)


def test_rates_have_the_shape_of_the_places_and_the_papers_value():
    scenario = named("paper")
    above = np.log2(1 + 1e8 / 100**2) - np.log2(1 + 1e8 / (100**2 + 300**2 + 100**2))
    assert su.secrecy_rate(scenario, "u1", (200, 0)) == pytest.approx(above)
    assert su.secrecy_rate(scenario, "u1", np.full((4, 5, 2), (500, 100))).tolist() == [[0] * 5] * 4
    assert su.secrecy_rate(scenario, "u1", np.empty((0, 3))).shape == (0,)
    assert su.secrecy_rate(scenario, "u1", (200, 0, 100), [0, 9]) == pytest.approx([above] * 2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: su.secrecy_rate(s, "nobody", (0, 0)), "no user with that id"),
        (lambda s: su.secrecy_rate(s, "u1", [1, 2, 3, 4]), "last axis"),
        (lambda s: su.secrecy_rate(s, "u1", 3), "last axis"),
        (lambda s: su.secrecy_rate(s, "u1", [[0, 0], [0]]), "arrays of numbers"),
        (lambda s: su.secrecy_rate(s, "u1", (np.nan, 0)), "finite"),
        (lambda s: su.secrecy_rate(s, "u1", (0, 0, 0)), "above 0"),
        (lambda s: su.audit(s, su.solve(s)), "log is a Plan"),
        (lambda s: su.plot(s, [1]), "result is a list"),
        (lambda s: su.plot(s, {}, "plan.doc"), "end its name"),
        (lambda _: su.simulate("paper.yaml"), "scenario is a str"),
        (lambda s: su.simulate(s, 3), "pass a function"),
        (lambda s: su.solve(s, lambda _: None), "returned a NoneType"),
        (lambda s: su.solve(s, su.solve, search_s=1), "solve cannot search"),
    ],
)
def test_misuse_is_named(call, words):
    with pytest.raises(su.InputError, match=words):
        call(named("paper"))


def test_an_own_method_plans_in_the_scenarios_frame_and_its_late_users_are_listed():
    scenario = with_users(FAR_FROM_THE_ORIGIN, deadline_s=[None, 5])
    scenario = replace(scenario, users=(*scenario.users, su.User("overheard", (4900, 6900), 1e6)))
    plan = su.solve(scenario, EXAMPLE["nearest_first"])
    assert (list(plan.late), list(plan.unserved), su.verify(scenario, plan)) == (["u1"], ["overheard"], [])
    assert plan.slots > su.solve(scenario).slots


@pytest.mark.parametrize("run", [su.solve, su.simulate])
def test_an_own_methods_invalid_plan_is_refused_and_its_exception_passes(run):
    with pytest.raises(su.PlanningError, match="nearest_first found no valid plan: its best accelerates"):
        run(with_uav(FAR_FROM_THE_ORIGIN, max_acceleration_mps2=1), EXAMPLE["nearest_first"])
    with pytest.raises(ZeroDivisionError):
        run(FAR_FROM_THE_ORIGIN, lambda _: 1 / 0)


def test_an_own_method_flies_and_a_replan_that_it_fails_is_told(flight):
    scenario, calls = with_simulation(flight[1], request_times_s={"bob": 3}), []

    def once_wrong(coming):
        calls.append(coming)
        plan = su.solve(coming, "hover")
        return replace(plan, waypoints=plan.waypoints + 9 * (len(calls) == 2))

    with pytest.warns(su.InputWarning, match="1 replans gave no plan to fly. The first: once_wrong"):
        found = su.audit(scenario, su.simulate(scenario, once_wrong))
    assert (found.violations, found.incomplete) == ((), ())
    assert any(calls[-1].uav.start_velocity_mps)


@pytest.mark.slow
def test_the_example_draws_its_figure(tmp_path, capsys):
    EXAMPLE["main"]([str(tmp_path / "latency.png"), "--seeds", "2", "--sizes", "1", "2"])
    assert (len(capsys.readouterr().out.splitlines()), Image.open(tmp_path / "latency.png").width) == (3, 660)


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_every_scenario_that_we_ship_loads_equal_after_saving(tmp_path, suffix):
    paths = sorted(path for path in (ROOT / "scenarios").glob("*.yaml") if path.stat().st_size < 12_000)
    for scenario in map(su.load_scenario, [*paths[suffix == ".json" :: 2], ROOT / "examples/town.yaml"]):
        su.save_scenario(scenario, tmp_path / f"saved{suffix}")
        assert su.load_scenario(tmp_path / f"saved{suffix}") == scenario


@pytest.mark.parametrize(
    "name", ["null", "007", "1e3", "~", "<<", " a\u00a0", "// x", "```", "a: #b", "医\U0001f691", "no"]
)
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_odd_ids_and_numpys_numbers_are_saved_as_they_are(tmp_path, name, suffix):
    scenario = scene([tuple(np.array([0.1, 1e-7]))], size_bytes=np.int64(5), altitude_m=np.float32(0.1) + 9)
    scenario = with_simulation(with_users(scenario, id=[name]), request_times_s={name: 1}, seed=2**63 - 1)
    su.save_scenario(scenario := replace(scenario, collusion=np.True_), tmp_path / f"saved{suffix}")
    assert su.load_scenario(tmp_path / f"saved{suffix}") == scenario


def test_content_moves_with_its_scenario_and_what_would_not_load_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("note.txt").write_text("hello")
    scenario = replace(named("modem_wifi"), users=(su.User("ann", (9, 9), 5, content="note.txt"),))
    su.save_scenario(scenario, "saved.yaml")
    assert (su.load_scenario("saved.yaml"), "content: note.txt" in Path("saved.yaml").read_text()) == (scenario, True)
    with pytest.raises(su.InputError, match=r"saved.yaml: not saved, since it would not load: .*its content has 5"):
        su.save_scenario(with_users(scenario, size_bytes=[6]), "saved.yaml")
    assert (su.load_scenario("saved.yaml"), len(list(tmp_path.iterdir()))) == (scenario, 2)
