"""A whole mission in Gazebo Harmonic, from take-off to landing."""

from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from secure_uav import load_scenario
from secure_uav.files.gazebo_world import write_bridge, write_world
from secure_uav.ros.launching import ending_with_the_launch, placement

SHARE = get_package_share_path("secure_uav_planner")


def gazebo(context):
    given = context.launch_configurations
    scenario, folder = load_scenario(given["scenario"]), Path(launch_config.log_dir)
    world, bridge = folder / f"world{given['instance']}.sdf", folder / f"bridge{given['instance']}.yaml"
    write_world(scenario, SHARE / "config/gazebo/world.sdf", world)
    write_bridge(scenario, SHARE / "config/gazebo/bridge.yaml", bridge)
    partition = {"GZ_PARTITION": given["instance"]} if given["instance"] else {}

    # Server and window start apart: together they are children of a wrapper, and outlive it.
    parts = [["-s", "-r", str(world)], *([["-g"]] if IfCondition(LaunchConfiguration("gui")).evaluate(context) else [])]
    for part in parts:
        command = [*ending_with_the_launch(), "gz", "sim", "-v", "2", *part]
        yield ExecuteProcess(cmd=command, name="gazebo", additional_env=partition, output="screen", on_exit=Shutdown())
    # Without the bridge nothing could stop the vehicle, so the simulation ends with it.
    yield Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        exec_name="bridge",
        parameters=[{"config_file": str(bridge)}],
        prefix=" ".join(ending_with_the_launch()) or None,
        additional_env=partition,
        output="screen",
        on_exit=Shutdown(),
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
