"""Everything that speaks ROS. The modules at this level are what the nodes share.

Importing it on a ROS older than Jazzy exits with one line. Nodes, launch files and scripts do that before any other
import can fail there.
"""

from importlib.machinery import PathFinder


def _is_too_old() -> bool:
    """Whether there is an rclpy, and it lacks `event_handler`. It is not imported, since that takes long."""
    rclpy = PathFinder.find_spec("rclpy")
    return rclpy is not None and PathFinder.find_spec("event_handler", rclpy.submodule_search_locations) is None


if _is_too_old():
    raise SystemExit("secure_uav_planner needs ROS 2 Jazzy or newer, and the ROS that is sourced is older")
