"""Starts this package's nodes with their parameter files. The other launch files include it, and so can yours."""

import uuid
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "secure_uav_planner"
SHARE = get_package_share_path(PACKAGE)


def nodes(context):
    given = context.launch_configurations
    files = [
        SHARE / "config/defaults.yaml",
        *(given[name] for name in ("vehicle_params_file", "params_file") if given[name]),
    ]
    for path in (given["scenario"], *files):
        if not Path(path).is_file():
            raise RuntimeError(f"There is no file {path}")
    log = {"flight_log": ParameterValue(given["flight_log"], value_type=str)} if given["flight_log"] else {}
    # A new ledger for each launch: a respawned executor resumes from it, and the next mission does not.
    ledger = {"ledger_file": str(Path(launch_config.log_dir) / f"ledger-{uuid.uuid4().hex[:8]}.json")}
    own = {"executor": ledger, "simulator": log, "recorder": log}
    common = {
        "scenario": ParameterValue(given["scenario"], value_type=str),
        "use_sim_time": LaunchConfiguration("use_sim_time"),
    }
    return [
        Node(
            package=PACKAGE,
            executable=name,
            name=name,
            namespace=given["namespace"],
            parameters=[*files, common | own.get(name, {})],
            respawn=name in ("planner", "executor", "watchdog"),
            respawn_delay=1.0,
            output="screen",
        )
        for name in given["nodes"].split()
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "scenario", default_value=str(SHARE / "scenarios/example.yaml"), description="Scenario file"
            ),
            DeclareLaunchArgument("namespace", default_value="", description="Namespace of every node and topic"),
            DeclareLaunchArgument(
                "params_file", default_value="", description="Your parameters, over the shipped ones"
            ),
            DeclareLaunchArgument("flight_log", default_value="", description="Where to write the flight log"),
            DeclareLaunchArgument("rviz", default_value="false", description="Open RViz"),
            DeclareLaunchArgument("nodes", default_value="planner executor", description="The nodes to start"),
            DeclareLaunchArgument("vehicle_params_file", default_value="", description="The vehicle's parameters"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock"),
            OpaqueFunction(function=nodes),
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=LaunchConfiguration("namespace"),
                arguments=["-d", str(SHARE / "config/mission.rviz")],
                parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
