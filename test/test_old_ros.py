"""On Humble, whatever is started says which ROS it needs."""

import os
import shutil
import subprocess
import sys

import pytest

from support.scenarios import ROOT

NODES = ["planner", "executor", "simulator", "reporter", "radio", "recorder", "watchdog", "view"]


@pytest.fixture
def on_humble(tmp_path):
    """Runs a command where rclpy has no `event_handler`, and `launch` and Shapely lack what is imported from them."""
    for name in ("rclpy", "launch", "shapely"):
        (tmp_path / "humble" / name).mkdir(parents=True)
        (tmp_path / "humble" / name / "__init__.py").touch()
    humble = {"PYTHONPATH": f"{tmp_path}/humble:{ROOT}/src", "ROS_DISTRO": "humble", "PIP_NO_INDEX": "1"}

    def run(*command):
        result = subprocess.run(command, env=os.environ | humble, capture_output=True, text=True, timeout=120)
        return result.returncode, ["needs ROS 2 Jazzy or newer" in line for line in result.stderr.splitlines()]

    return run


@pytest.mark.parametrize("name", NODES)
def test_a_node(on_humble, tmp_path, name):
    assert on_humble(sys.executable, shutil.copy(ROOT / "scripts/entry/node", tmp_path / name)) == (1, [True])


@pytest.mark.parametrize("path", sorted(ROOT.glob("launch/*.launch.py")), ids=lambda path: path.name)
def test_a_launch_file(on_humble, path):
    assert on_humble(sys.executable, path) == (1, [True])


def test_the_demo_before_it_installs_anything(on_humble, tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (tmp_path / "src").symlink_to(ROOT / "src")
    assert (on_humble(tmp_path / "scripts/demo"), (tmp_path / ".venv").exists()) == ((1, [True]), False)
