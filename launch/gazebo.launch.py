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
from secure_uav.files.gazebo_world import write_world

SHARE = get_package_share_path("secure_uav_planner")


def gazebo(context):
    world = Path(launch_config.log_dir) / "world.sdf"
    write_world(load_scenario(context.launch_configurations["scenario"]), SHARE / "config/gazebo/world.sdf", world)
    server_only = [] if IfCondition(LaunchConfiguration("gui")).evaluate(context) else ["-s"]
    return [ExecuteProcess(cmd=["gz", "sim", "-r", *server_only, str(world)], output="screen", on_exit=Shutdown())]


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
            OpaqueFunction(function=gazebo),
            Node(
                package="ros_gz_bridge",
                executable="parameter_bridge",
                namespace=LaunchConfiguration("namespace"),
                parameters=[{"config_file": str(SHARE / "config/gazebo/bridge.yaml")}],
                output="screen",
            ),
        ]
    )
