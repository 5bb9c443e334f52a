"""A whole mission on PX4, real or simulated. It does not arm unless told to."""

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
        "vehicle_params_file": str(SHARE / "config/px4.yaml"),
        "use_sim_time": simulated,
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "simulated",
                default_value="false",
                description="Follow PX4's clock, and simulate the tracker and the radio",
            ),
            DeclareLaunchArgument(
                "url", default_value="", description="The MAVLink connection, if not udpin:127.0.0.1:14540"
            ),
            DeclareLaunchArgument("signing_key_file", default_value="", description="The key for MAVLink signing"),
            DeclareLaunchArgument("system_id", default_value="", description="Its MAVLink system id, if not 1"),
            DeclareLaunchArgument("transport", default_value="", description="dds for uXRCE-DDS, if not mavlink"),
            DeclareLaunchArgument(
                "px4_namespace", default_value="", description="The namespace of PX4's uXRCE-DDS client"
            ),
            IncludeLaunchDescription(str(SHARE / "launch/nodes.launch.py"), launch_arguments=arguments.items()),
        ]
    )
