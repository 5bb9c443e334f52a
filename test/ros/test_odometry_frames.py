import math

import numpy as np
import pytest
from nav_msgs.msg import Odometry

from secure_uav.ros.messages.common import header, to_odometry
from secure_uav.vehicles.frames import Transform

LEFT = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))  # a quarter turn


@pytest.mark.parametrize(
    ("frame", "child", "velocity"),
    [
        ("map", "base_link", (0, 5, 0)),
        ("map", "", (0, 5, 0)),
        ("map", "map", (5, 0, 0)),
        ("/map", "map", (5, 0, 0)),
        ("odom", "base_link", (-5, 0, 0)),
        ("odom", "odom", (0, 5, 0)),
        ("odom", "map", (5, 0, 0)),
    ],
)
def test_the_twist_is_in_the_child_frame(frame, child, velocity):
    message = Odometry(header=header(1, frame), child_frame_id=child)
    message.pose.pose.orientation.z, message.pose.pose.orientation.w = LEFT[2:]
    message.twist.twist.linear.x = 5.0
    transform = Transform(np.zeros(3), LEFT) if frame == "odom" else None
    assert to_odometry(message, transform, "map")[0].velocity == pytest.approx(velocity)
