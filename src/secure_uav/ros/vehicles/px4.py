"""The back end for PX4."""

from secure_uav.model.scenario import Scenario
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.vehicles.autopilot import AutopilotBackend, needing_pymavlink
from secure_uav.ros.vehicles.px4_topics import open_dds
from secure_uav.vehicles.autopilot.transport import Transport
from secure_uav.vehicles.px4.settings import Px4Settings


class Px4Backend(AutopilotBackend):
    """Over MAVLink or uXRCE-DDS."""

    default_settings = Px4Settings()

    def open(self, node: ManagedNode, site: Scenario) -> Transport:
        settings = node.parameters.read(Px4Settings)
        if settings.transport == "dds":
            return open_dds(node, settings, keeps_time=self.keeps_time)
        with needing_pymavlink():
            from secure_uav.vehicles.px4.over_mavlink import Px4OverMavlink
        return Px4OverMavlink(settings, is_simulated=self.is_simulated)
