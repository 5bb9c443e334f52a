"""Everything that speaks ROS. The modules at this level are what the nodes share."""
