"""The `radio` node: stands in for a radio and its users, on a simulated vehicle."""

from collections.abc import Callable

from secure_uav_planner.msg import Delivery, Receipt, Transmission

from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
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
    """For Gazebo and a simulated PX4. Its receipts are made up, so it must never run beside a real radio."""

    def __init__(self) -> None:
        super().__init__("radio")

    def configure(self) -> None:
        self._scenario = self.read_scenario()

    def activate(self) -> None:
        self._publisher = ReceiptPublisher(self, self._scenario, lambda *_: None)
        self._position: FloatArray | None = None
        self._start_s: float | None = None
        listen_for_true_position(self, self._on_position)
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        self.subscribe(Transmission, "transmission", self._on_transmission, qos.EVERY_COMMAND)

    def _on_position(self, _: float, position: FloatArray) -> None:
        self._position = position

    def _on_delivery(self, message: Delivery) -> None:
        self._start_s = start_of(message) if self._start_s is None else self._start_s

    def _on_transmission(self, message: Transmission) -> None:
        if self._position is not None:
            self._publisher.on_transmission(message, self._position, self._start_s)
