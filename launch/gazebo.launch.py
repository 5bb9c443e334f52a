"""A whole mission in Gazebo Harmonic, from take-off to landing."""

from pathlib import Path

import secure_uav.ros  # noqa: F401 - it refuses an old ROS, on which the imports below fail

# isort: split
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from secure_uav import load_scenario
from secure_uav.files.gazebo_world import write_bridge, write_world
from secure_uav.files.parameter_file import flag_in
from secure_uav.ros.launching import kill_with_launch_prefix, placement, security

SHARE = get_package_share_path("secure_uav_planner")


def fail(name):
    """An exit handler that ends the launch with status 1, unless it is already ending."""

    def on_exit(event, context):
        if not context.is_shutdown:
            raise RuntimeError(f"{name} has ended, with status {event.returncode}, and so does the simulation")

    return on_exit


def gazebo(context):
    given = context.launch_configurations
    scenario, folder = load_scenario(given["scenario"]), Path(launch_config.log_dir)
    world, bridge = folder / f"world{given['instance']}.sdf", folder / f"bridge{given['instance']}.yaml"
    write_world(scenario, SHARE / "config/gazebo/world.sdf", world)
    files = [Path(path) for path in (given["vehicle_params_file"], given["params_file"]) if path]
    executor = f"/{placement(given)['namespace']}/executor"
    is_stamped = flag_in(files, executor, "enable_stamped_cmd_vel")
    write_bridge(scenario, SHARE / "config/gazebo/bridge.yaml", bridge, is_stamped=is_stamped)
    partition = {"GZ_PARTITION": given["instance"]} if given["instance"] else {}

    # Server and window start apart: together they are children of a wrapper, and outlive it.
    parts = [["-s", "-r", str(world)], *([["-g"]] if IfCondition(LaunchConfiguration("gui")).evaluate(context) else [])]
    for part, on_exit in zip(parts, (fail("Gazebo's server"), Shutdown()), strict=False):
        command = [*kill_with_launch_prefix(), "gz", "sim", "-v", "2", *part]
        yield ExecuteProcess(cmd=command, name="gazebo", additional_env=partition, output="screen", on_exit=on_exit)
    # Without the bridge nothing could stop the vehicle, so the simulation ends with it.
    yield Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        exec_name="bridge",
        parameters=[{"config_file": str(bridge)}],
        prefix=" ".join(kill_with_launch_prefix()) or None,
        additional_env=partition | security(given, "vehicle"),
        output="screen",
        on_exit=fail("the bridge"),
        **placement(given),
    )


def generate_launch_description():
    arguments = {
        "nodes": "planner executor reporter radio recorder watchdog",
        "vehicle_params_file": str(SHARE / "config/gazebo/params.yaml"),
        "use_sim_time": "true",
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window"),
            IncludeLaunchDescription(str(SHARE / "launch/nodes.launch.py"), launch_arguments=arguments.items()),
            OpaqueFunction(function=lambda context: list(gazebo(context))),
        ]
    )
