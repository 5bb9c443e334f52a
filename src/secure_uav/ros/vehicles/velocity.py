"""The back end for a vehicle that takes velocity commands."""

from std_msgs.msg import Bool

from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.body import command_publisher
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.inputs.odometry import listen_for_odometry
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.vehicles.backend import Backend
from secure_uav.vehicles.velocity import VelocitySettings, VelocityVehicle


class VelocityBackend(Backend):
    """`odom` in; `cmd_vel` and `enable` out."""

    default_settings = VelocitySettings()

    def __init__(self, node: ManagedNode, site: Scenario, diagnostics: Diagnostics) -> None:
        enables = node.publisher(Bool, "enable", qos.RELIABLE)
        self.vehicle = vehicle = VelocityVehicle(
            node.parameters.read(VelocitySettings),
            command_publisher(node),
            lambda is_on: enables.publish(Bool(data=is_on)),
        )
        listen_for_odometry(node, vehicle.observe, diagnostics)
