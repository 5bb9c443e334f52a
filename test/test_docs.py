"""Runs the docs' examples. Those marked `sh` need a ROS installation or a simulator."""

import re
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import secure_uav
from secure_uav.cli.main import main
from secure_uav.files.parameter_file import with_clean_parameter_files
from secure_uav.planners import METHODS
from support.scenarios import ROOT, named

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=page.stem)
        for page in PAGES
        for code in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    ]


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_scenarios(tmp_path, monkeypatch):
    (tmp_path / "scenarios").symlink_to(ROOT / "scenarios")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code, monkeypatch, capsys):
    names = {}
    exec(code, names)
    if "plan_in_order" in names:
        monkeypatch.setitem(sys.modules, "in_order", SimpleNamespace(**names))
        monkeypatch.setitem(METHODS, "in_order", "in_order:plan_in_order")
        print(secure_uav.solve(named("airspace_k6"), "in_order").slots)
    assert capsys.readouterr().out


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("code", blocks("bash"))
def test_commands(code):
    commands = [shlex.split(line, comments=True) for line in code.splitlines()]
    assert [(name, main(arguments)) for name, *arguments in commands] == [("secure-uav", 0)] * len(commands)


@pytest.mark.parametrize("code", blocks("yaml") + blocks("json"))
def test_files(code, tmp_path):
    Path("example").write_text(code)
    if "ros__parameters" in code:
        assert Path(with_clean_parameter_files(["--params-file", "example"], tmp_path)[1]).read_text()
    else:
        assert (secure_uav.load_plan if "waypoints" in code else secure_uav.load_scenario)("example").slot_s > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_public_names_are_documented_and_the_versions_agree():
    usage = (ROOT / "docs/usage.md").read_text()
    assert [name for name in secure_uav.__all__ if f"`{name}" not in usage or not getattr(secure_uav, name)] == []
    assert f"<version>{secure_uav.__version__}</version>" in (ROOT / "package.xml").read_text()
