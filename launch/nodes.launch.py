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

from secure_uav import load_scenario
from secure_uav.files.parameter_file import read_parameters
from secure_uav.ros.launching import placement

PACKAGE = "secure_uav_planner"
SHARE = get_package_share_path(PACKAGE)

# For each node, the launch arguments that set a parameter, where they are declared and not empty.
SHORTCUTS = {
    "executor": {
        "url": "px4.url",
        "auto_arm": "auto_arm",
        "transport": "px4.transport",
        "px4_namespace": "px4.namespace",
    },
    "simulator": {"flight_log": "flight_log", "real_time_factor": "real_time_factor"},
    "recorder": {"flight_log": "flight_log"},
    "view": {"view_port": "port"},
}


def parameter_files(given):
    return [SHARE / "config/defaults.yaml", *filter(None, (given["vehicle_params_file"], given["params_file"]))]


def check_files(context):
    """Fail before anything starts, since a node that cannot read its parameters would be respawned for ever."""
    load_scenario(context.launch_configurations["scenario"])
    for path in parameter_files(context.launch_configurations):
        read_parameters(Path(path))


def nodes(context):
    given = context.launch_configurations
    for name in [*given["nodes"].split(), *["view"] * (given["view"].lower() in ("true", "1"))]:
        texts = {"scenario": given["scenario"]}
        texts |= {key: given[argument] for argument, key in SHORTCUTS.get(name, {}).items() if given.get(argument)}
        if name == "executor":
            # A new ledger for each launch: a respawned executor resumes from it, and the next mission does not.
            texts["ledger_file"] = str(Path(launch_config.log_dir) / f"ledger-{uuid.uuid4().hex[:8]}.json")
        parameters = {key: ParameterValue(text, value_type=str) for key, text in texts.items()}
        parameters["use_sim_time"] = name != "simulator" and LaunchConfiguration("use_sim_time")
        yield Node(
            package=PACKAGE,
            executable=name,
            name=name,
            parameters=[*parameter_files(given), parameters],
            respawn=name in ("planner", "executor", "watchdog"),
            respawn_delay=1.0,
            output="screen",
            **placement(given),
        )
    yield Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(SHARE / "config/mission.rviz")],
        parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
        condition=IfCondition(LaunchConfiguration("rviz")),
        **placement(given),
    )


def generate_launch_description():
    arguments = [
        ("scenario", str(SHARE / "scenarios/example.yaml"), "The scenario file"),
        ("namespace", "", "The namespace of every node and topic"),
        ("params_file", "", "Your parameters, over the shipped ones"),
        ("flight_log", "", "Where to write the flight log"),
        ("rviz", "false", "Open RViz"),
        ("nodes", "planner executor", "The nodes to start"),
        ("vehicle_params_file", "", "The vehicle's parameters"),
        ("use_sim_time", "false", "Follow /clock"),
        ("instance", "", "A name that keeps this simulation apart from others: its namespace, clock, tf and Gazebo"),
        ("view", "false", "Serve the live page"),
        ("view_port", "", "Its port, if not 5006"),
    ]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            OpaqueFunction(function=check_files),
            OpaqueFunction(function=lambda context: list(nodes(context))),
        ]
    )
