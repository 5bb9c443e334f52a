"""The live page: what it shows, and the server that feeds it. It knows no ROS."""
