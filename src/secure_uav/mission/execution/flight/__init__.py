"""The executor's motion side: following plans, watching the odometry and the airspace, and getting home."""
