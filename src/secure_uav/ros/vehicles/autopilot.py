"""What the back ends for PX4 and ArduPilot share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from nav_msgs.msg import Odometry as OdometryMessage
from rosgraph_msgs.msg import Clock

from secure_uav.errors import InputError
from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.body import OdometryPublisher
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_odometry, from_seconds
from secure_uav.ros.vehicles.backend import Backend
from secure_uav.vehicles.autopilot.settings import AutopilotSettings
from secure_uav.vehicles.autopilot.transport import Transport
from secure_uav.vehicles.autopilot.vehicle import AutopilotVehicle


class AutopilotBackend(Backend):
    """A link to the autopilot; `odom` out, and for a simulated one also `/clock` and `ground_truth`."""

    def __init__(self, node: ManagedNode, site: Scenario, diagnostics: Diagnostics) -> None:
        settings = node.parameters.read(type(self.default_settings))
        assert isinstance(settings, AutopilotSettings)
        self.is_simulated = bool(node.get_parameter("use_sim_time").value)
        self.keeps_time = self.is_simulated and settings.publish_clock
        self._transport = self.open(node, site)
        self.vehicle = self._autopilot = AutopilotVehicle(
            settings, site, self._transport, is_simulated=self.is_simulated
        )
        node.while_active.callback(self._autopilot.close)

        self._autopilot.on_odometry = OdometryPublisher(node).publish
        if self.is_simulated:
            truth = node.publisher(OdometryMessage, "ground_truth", qos.RELIABLE)
            self._autopilot.on_truth = lambda state, attitude: truth.publish(
                from_odometry(state, node.frame_id, attitude)
            )
        if self.keeps_time:
            clock = node.publisher(Clock, "/clock", qos.RELIABLE)
            self._autopilot.on_time = lambda time_s: clock.publish(Clock(clock=from_seconds(time_s)))

    def open(self, node: ManagedNode, site: Scenario) -> Transport:
        """Open the link."""
        raise NotImplementedError

    def own_time_s(self) -> float:
        return self._autopilot.boot_time_s if self.keeps_time else 0.0

    def values(self) -> Mapping[str, object]:
        return {f"{kind} MAVLink messages": count for kind, count in self._transport.ignored.items()}


@contextmanager
def needing_pymavlink() -> Iterator[None]:
    """Around the import of a transport over MAVLink."""
    try:
        yield
    except ImportError as error:
        raise InputError(f"MAVLink needs pymavlink and pyserial ({error}); install them") from None
