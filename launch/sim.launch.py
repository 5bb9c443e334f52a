"""The planner and the executor, in the built-in simulator."""

import secure_uav.ros  # noqa: F401 - it refuses an old ROS, on which the imports below fail

# isort: split
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription

SHARE = get_package_share_path("secure_uav_planner")


def generate_launch_description():
    arguments = {"nodes": "planner executor simulator", "use_sim_time": "true"}
    return LaunchDescription(
        [
            DeclareLaunchArgument("real_time_factor", default_value="", description="How much faster than real time"),
            IncludeLaunchDescription(str(SHARE / "launch/nodes.launch.py"), launch_arguments=arguments.items()),
        ]
    )
