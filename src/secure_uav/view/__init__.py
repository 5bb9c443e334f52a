"""The live page. It needs Bokeh, and knows no ROS."""
