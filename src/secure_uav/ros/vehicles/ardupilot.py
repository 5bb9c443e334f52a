"""The back end for ArduCopter."""

from secure_uav.model.scenario import Scenario
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.vehicles.autopilot import AutopilotBackend, needing_pymavlink
from secure_uav.vehicles.ardupilot.settings import ArduPilotSettings
from secure_uav.vehicles.autopilot.transport import Transport


class ArduPilotBackend(AutopilotBackend):
    """Over MAVLink."""

    default_settings = ArduPilotSettings()

    def open(self, node: ManagedNode, site: Scenario) -> Transport:
        with needing_pymavlink():
            from secure_uav.vehicles.ardupilot.transport import ArduPilotTransport
        return ArduPilotTransport(node.parameters.read(ArduPilotSettings), site, is_simulated=self.is_simulated)
