"""The back end for a vehicle that takes velocity commands."""

from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry as OdometryMessage
from std_msgs.msg import Bool

from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import frame_fault, from_vector, to_odometry
from secure_uav.ros.vehicles.backend import Backend
from secure_uav.vehicles.velocity import VelocitySettings, VelocityVehicle


class VelocityBackend(Backend):
    """`odom` in; `cmd_vel` and `enable` out."""

    default_settings = VelocitySettings()

    def __init__(self, node: ManagedNode, site: Scenario, diagnostics: Diagnostics) -> None:
        velocities, enables = (
            node.publisher(Twist, "cmd_vel", qos.RELIABLE),
            node.publisher(Bool, "enable", qos.RELIABLE),
        )
        self.vehicle = vehicle = VelocityVehicle(
            node.parameters.read(VelocitySettings),
            lambda velocity: velocities.publish(Twist(linear=from_vector(Vector3, velocity))),
            lambda is_on: enables.publish(Bool(data=is_on)),
        )

        def on_odometry(message: OdometryMessage) -> None:
            if fault := frame_fault(message, node.frame_id):
                diagnostics.refuse("odom", fault)
            else:
                vehicle.observe(*to_odometry(message))

        node.subscribe(OdometryMessage, "odom", on_odometry, qos.NEWEST_SAMPLE)
