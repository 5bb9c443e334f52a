"""A program written against a release keeps working. The nodes' own surface is in ros/test_release.py."""

import json

import pytest

from secure_uav.cli.main import main
from support import surface
from support.scenarios import SMALL
from support.surface import FORMAT_1, json_shape, lost, released

SCENARIO = str(FORMAT_1 / "scenario.yaml")
RUNS = {
    "plan": ["plan", SCENARIO],
    "plan for everyone": ["plan", "small.yaml"],
    "check a plan": ["check", SCENARIO, str(FORMAT_1 / "plan.json")],
    "check an invalid plan": ["check", "small.yaml", str(FORMAT_1 / "plan.json")],
    "check a flight": ["check", SCENARIO, str(FORMAT_1 / "flight.csv")],
    "check a failed flight": ["check", "small.yaml", str(FORMAT_1 / "flight.csv")],
    "compare": ["compare", SCENARIO],
    "simulate": ["simulate", SCENARIO],
    "bad input": ["plan", "missing.yaml"],
}


@pytest.mark.parametrize("section", ["python_api", "command_line", "interfaces", "launch_arguments"])
def test_nothing_released_has_gone(section):
    assert lost(released(section), getattr(surface, section)()) == []


@pytest.mark.parametrize("run", RUNS)
def test_exit_statuses_and_json_keys(run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.yaml").write_text(SMALL)
    status = main([*RUNS[run], "--json"])
    found = {"status": status, "json": json_shape(json.loads(capsys.readouterr().out or "{}"))}
    assert lost(released("runs")[run], found) == []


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
