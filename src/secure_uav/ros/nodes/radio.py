"""The `radio` node: stands in for a radio and its users, on a simulated vehicle."""

from collections.abc import Callable

from secure_uav_planner.msg import Delivery, Receipt, Transmission

from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.air import AirPort, AirSettings
from secure_uav.ros.inputs.odometry import listen_for_true_position
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.delivery import from_receipt, start_of, to_transmission
from secure_uav.simulation.radio import SimulatedRadio


class ReceiptPublisher:
    """Feeds the simulated radio with commands, and publishes its receipts."""

    def __init__(
        self, node: ManagedNode, scenario: Scenario, on_arrival: Callable[[float, str, str, float], None]
    ) -> None:
        self.radio = SimulatedRadio(scenario, on_arrival)
        self._receipts = node.publisher(Receipt, "receipts", qos.EVERY_COMMAND)

    def on_transmission(self, message: Transmission, position: FloatArray, start_s: float | None) -> None:
        """Take a command, at the UAV's true position."""
        command = to_transmission(message)
        self.radio.take(command, position, None if start_s is None else command.stamp_s - start_s)
        for receipt in self.radio.receipts(command.stamp_s):
            self._receipts.publish(from_receipt(receipt))


class RadioNode(ManagedNode):
    """A simulated radio for Gazebo and PX4 SITL. Its receipts are made up, so never run it beside a real one."""

    def __init__(self) -> None:
        super().__init__("radio")
        self.parameters.declare(AirSettings())

    def configure(self) -> None:
        self._scenario = self.read_scenario()

    def activate(self) -> None:
        settings = self.parameters.read(AirSettings)
        self._port = AirPort(self, self._scenario, settings.modem_address) if settings.deliver else None
        self._position: FloatArray | None = None
        self._start_s: float | None = None
        listen_for_true_position(self, self._on_position)
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        if not self._port:
            self._publisher = ReceiptPublisher(self, self._scenario, lambda *_: None)
            self.subscribe(Transmission, "transmission", self._on_transmission, qos.EVERY_COMMAND)

    def _on_position(self, stamp_s: float, position: FloatArray, _lean_deg: float) -> None:
        self._position = position
        if self._port:
            self._port.air.locate(position, None if self._start_s is None else stamp_s - self._start_s)

    def _on_delivery(self, message: Delivery) -> None:
        self._start_s = start_of(message) if self._start_s is None else self._start_s

    def _on_transmission(self, message: Transmission) -> None:
        if self._position is not None:
            self._publisher.on_transmission(message, self._position, self._start_s)
