"""Starts this package's nodes with their parameter files. The other launch files include it, and so can yours."""

import uuid
from pathlib import Path

import secure_uav.ros  # noqa: F401 - it refuses an old ROS, on which the imports below fail

# isort: split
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
from secure_uav.ros.launching import is_true, placement, security

PACKAGE = "secure_uav_planner"
SHARE = get_package_share_path(PACKAGE)
LINK_ARGUMENTS = "url", "system_id", "signing_key_file"

# For each node, the parameters that a launch argument sets, where that is declared and not empty.
SHORTCUTS = {
    "executor": {
        **{f"{backend}.{name}": name for backend in ("px4", "ardupilot") for name in LINK_ARGUMENTS},
        "auto_arm": "auto_arm",
        "px4.transport": "transport",
        "px4.namespace": "px4_namespace",
    },
    "simulator": {"flight_log": "flight_log", "real_time_factor": "real_time_factor"},
    "recorder": {"flight_log": "flight_log"},
    "view": {"port": "view_port"},
    "sender": {"content_folder": "content_folder", "key_folder": "key_folder"},
}
OPTIONAL = {"view": "view", "sender": "deliver"}  # each node, and the argument that starts it


def parameter_files(given):
    return [SHARE / "config/defaults.yaml", *filter(None, (given["vehicle_params_file"], given["params_file"]))]


def check_files(context):
    """Fail before anything starts, since a node that cannot read its parameters would be respawned for ever."""
    load_scenario(context.launch_configurations["scenario"])
    for path in parameter_files(context.launch_configurations):
        read_parameters(Path(path))


def nodes(context):
    given = context.launch_configurations
    wanted = [node for node, argument in OPTIONAL.items() if is_true(given[argument])]
    for name in dict.fromkeys([*given["nodes"].split(), *wanted]):
        texts = {"scenario": given["scenario"]}
        texts |= {key: given[argument] for key, argument in SHORTCUTS.get(name, {}).items() if given.get(argument)}
        if name == "executor":
            # A new ledger for each launch: a respawned executor resumes from it, and the next mission does not.
            texts["ledger_file"] = str(Path(launch_config.log_dir) / f"ledger-{uuid.uuid4().hex[:8]}.json")
        parameters = {key: ParameterValue(text, value_type=str) for key, text in texts.items()}
        parameters["use_sim_time"] = name != "simulator" and LaunchConfiguration("use_sim_time")
        if "sender" in wanted and name in ("executor", "simulator", "radio"):
            parameters["deliver"] = True
        yield Node(
            package=PACKAGE,
            executable=name,
            name=name,
            parameters=[*parameter_files(given), parameters],
            respawn=name in ("planner", "executor", "sender", "watchdog"),
            respawn_delay=1.0,
            additional_env=security(given, name),
            output="screen",
            **placement(given),
        )
    yield Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(SHARE / "config/mission.rviz")],
        parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
        condition=IfCondition(LaunchConfiguration("rviz")),
        additional_env=security(given, "watcher") if is_true(given["rviz"]) else {},
        **placement(given),
    )


def generate_launch_description():
    arguments = [
        ("scenario", str(SHARE / "scenarios/example.yaml"), "The scenario file"),
        ("namespace", "", "The namespace of every node and topic"),
        ("params_file", "", "A parameter file that overrides the shipped ones"),
        ("flight_log", "", "Where to write the flight log"),
        ("rviz", "false", "Open RViz"),
        ("nodes", "planner executor watchdog", "The nodes to start"),
        ("auto_arm", "", "true lets a real vehicle move at once, without the arm service"),
        ("vehicle_params_file", "", "The vehicle's parameter file"),
        ("use_sim_time", "false", "Follow /clock"),
        ("instance", "", "A name that keeps this simulation apart from others: its namespace, clock, tf and Gazebo"),
        ("view", "false", "Serve the live page"),
        ("view_port", "", "The live page's port, if not 5006"),
        ("deliver", "false", "Start the sender, which sends the files themselves to the modem"),
        ("content_folder", "", "Where the sender finds the files of requests that arrive in flight"),
        ("keystore", "", "An SROS 2 keystore. With one, each node runs in its enclave, and security is enforced"),
        ("open_network", "false", "With no keystore, let anyone on the network reach the nodes, and steer the UAV"),
        ("key_folder", "", "Where the sender finds users' public keys, as USER.pub"),
    ]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            OpaqueFunction(function=check_files),
            OpaqueFunction(function=lambda context: list(nodes(context))),
        ]
    )
