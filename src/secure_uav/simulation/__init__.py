"""The true world, and the closed loop without ROS."""
