"""The back end for PX4."""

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
from secure_uav.ros.vehicles.px4_topics import open_dds
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.transport import Transport
from secure_uav.vehicles.px4.vehicle import Px4Vehicle


class Px4Backend(Backend):
    """MAVLink or uXRCE-DDS to the autopilot; `odom` out, and for a simulated one also `/clock` and `ground_truth`."""

    default_settings = Px4Settings()

    def __init__(self, node: ManagedNode, site: Scenario, diagnostics: Diagnostics) -> None:
        settings = node.parameters.read(Px4Settings)
        is_simulated = bool(node.get_parameter("use_sim_time").value)
        self.keeps_time = is_simulated and settings.publish_clock
        if settings.transport == "dds":
            transport: Transport = open_dds(node, settings, keeps_time=self.keeps_time)
        else:
            transport = _open_mavlink(settings, is_simulated=is_simulated)
        self.vehicle = self._px4 = Px4Vehicle(settings, site, transport, is_simulated=is_simulated)
        node.while_active.callback(self._px4.close)

        self._px4.on_odometry = OdometryPublisher(node).publish
        if is_simulated:
            truth = node.publisher(OdometryMessage, "ground_truth", qos.RELIABLE)
            self._px4.on_truth = lambda sample, attitude: truth.publish(from_odometry(sample, node.frame_id, attitude))
        if self.keeps_time:
            clock = node.publisher(Clock, "/clock", qos.RELIABLE)
            self._px4.on_time = lambda time_s: clock.publish(Clock(clock=from_seconds(time_s)))

    def own_time_s(self) -> float:
        return self._px4.boot_time_s if self.keeps_time else 0.0


def _open_mavlink(settings: Px4Settings, *, is_simulated: bool) -> Transport:
    try:
        from secure_uav.vehicles.px4.mavlink.transport import MavlinkTransport
    except ImportError as error:
        raise InputError(f"PX4 over MAVLink needs pymavlink and pyserial ({error}); install them") from None
    return MavlinkTransport(settings, is_simulated=is_simulated)
