"""A whole mission on ArduCopter, real or simulated. It does not arm unless told to."""

import secure_uav.ros  # noqa: F401 - it refuses an old ROS, on which the imports below fail

# isort: split
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import IfElseSubstitution, LaunchConfiguration

SHARE = get_package_share_path("secure_uav_planner")


def generate_launch_description():
    simulated = LaunchConfiguration("simulated")
    arguments = {
        "nodes": ["planner executor recorder", IfElseSubstitution(simulated, " reporter radio", "")],
        "vehicle_params_file": str(SHARE / "config/ardupilot.yaml"),
        "use_sim_time": simulated,
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "simulated",
                default_value="false",
                description="Follow ArduPilot's clock, and simulate the tracker and the radio",
            ),
            DeclareLaunchArgument(
                "url", default_value="", description="The MAVLink connection, if not tcp:127.0.0.1:5762"
            ),
            DeclareLaunchArgument("signing_key_file", default_value="", description="The key for MAVLink signing"),
            DeclareLaunchArgument("system_id", default_value="", description="Its MAVLink system id, if not 1"),
            IncludeLaunchDescription(str(SHARE / "launch/nodes.launch.py"), launch_arguments=arguments.items()),
        ]
    )
