"""sim.launch.py under the real launch system, which the wheels do not include."""

import os
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.importorskip("launch_testing")

import launch_testing.actions
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription

from secure_uav import load_scenario
from secure_uav.demo.local_nodes import private_domain
from secure_uav.files.flight_log_file import load_flight_log
from support.flights import assert_secure_and_complete
from support.scenarios import write_small


@pytest.mark.launch_test
def generate_test_description():
    stack = ExitStack()
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    os.environ.update(stack.enter_context(private_domain()))
    (folder / "own.yaml").write_text("/**/simulator: {ros__parameters: {real_time_factor: 5}}")
    paths = {"scenario": write_small(folder), "flight_log": folder / "flight.csv", "params_file": folder / "own.yaml"}
    arguments = {name: str(path) for name, path in paths.items()} | {"namespace": "uav7"}
    launch_file = str(get_package_share_path("secure_uav_planner") / "launch/sim.launch.py")
    actions = [
        IncludeLaunchDescription(launch_file, launch_arguments=arguments.items()),
        launch_testing.actions.ReadyToTest(),
    ]
    return LaunchDescription(actions), {"paths": paths, "stack": stack}


class TestFlight(unittest.TestCase):
    def test_the_mission_is_flown_in_the_namespace(self, proc_output, paths):
        proc_output.assertWaitFor("[uav7.simulator]: Wrote the flight log", timeout=120)
        assert_secure_and_complete(load_scenario(paths["scenario"]), load_flight_log(paths["flight_log"]))


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_every_node_exits_0(self, proc_info, stack):
        with stack:
            assert [process.returncode for process in proc_info] == [0, 0, 0]
