"""A program written against a release keeps working. The nodes' own surface is in ros/test_released_nodes.py."""

import json
import runpy

import pytest

from secure_uav.cli.main import main
from support import surface
from support.scenarios import SMALL
from support.surface import PINNED_RELEASES, json_shape, lost, released, stored

SCENARIO = "stored/scenario.yaml"
RUNS = {
    "plan": ["plan", SCENARIO],
    "plan for everyone": ["plan", "small.yaml"],
    "check a plan": ["check", SCENARIO, "stored/plan.json"],
    "check an invalid plan": ["check", "small.yaml", "stored/plan.json"],
    "check a flight": ["check", SCENARIO, "stored/flight.csv"],
    "check a failed flight": ["check", "small.yaml", "stored/flight.csv"],
    "compare": ["compare", SCENARIO],
    "simulate": ["simulate", SCENARIO],
    "bad input": ["plan", "missing.yaml"],
}


@pytest.mark.parametrize("release", PINNED_RELEASES)
@pytest.mark.parametrize("section", ["python_api", "command_line", "interfaces", "launch_arguments"])
def test_nothing_released_has_gone(release, section):
    pinned = released(release, section)
    if "Fading" in pinned:  # its arguments have gained defaults, which breaks no call
        assert [str(part).partition("=")[0] for part in surface.python_api()["Fading"][1:]] == pinned.pop("Fading")[1:]
    if section == "launch_arguments":  # it starts the watchdog too
        pinned = {file: arguments | {"nodes": "planner executor watchdog"} for file, arguments in pinned.items()}
    assert lost(pinned, getattr(surface, section)()) == []


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("release", PINNED_RELEASES)
@pytest.mark.parametrize("run", RUNS)
def test_exit_statuses_and_json_keys(release, run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text(SMALL)
    (tmp_path / "stored").symlink_to(stored(release, ""))
    status = main([*RUNS[run], "--json"])
    found = {"status": status, "json": json_shape(json.loads(capsys.readouterr().out or "{}"))}
    assert lost(released(release, "runs")[run], found) == []


def test_a_program_written_against_51016f3(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(stored("51016f3", "program.py")))
    assert (found["faults"], found["reread"]) == ([], found["plan"])
    assert found["causes"] == {"exposed": "no secrecy anywhere within reach", "far": "no time left"}


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        ({"f": [1, "a", "b=1", "c=2"], "g": [0]}, False),
        ({"f": [2, "a", "b=1", "c"]}, True),
        ({"f": [1, "a", "c=2", "b=1"]}, True),
        ({"f": [1, "a", "b=2"]}, True),
        ({"f": [1, "a"]}, True),
        ({}, True),
    ],
)
def test_only_an_addition_at_the_end_is_no_break(new, is_break):
    assert bool(lost({"f": [1, "a", "b=1"]}, new)) == is_break
