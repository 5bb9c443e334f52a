"""The simulated air on a UDP port, as the modem of the sender and of every receiver."""

from collections.abc import Callable
from dataclasses import dataclass

from secure_uav.errors import InputError
from secure_uav.model.scenario import MOST_PARTIES, Scenario
from secure_uav.model.settings import Settings, setting
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.simulation.air import SimulatedAir
from secure_uav.transfer.datagrams import DEFAULT_ADDRESS, Address, Datagram, Kind, Port

_PERIOD_S = 0.002


@dataclass(frozen=True)
class AirSettings(Settings):
    """Whether the simulated radio carries real frames."""

    deliver: bool = setting(False, "Be the modem of the sender and the receivers, and make up no receipts")
    modem_address: str = setting(DEFAULT_ADDRESS, "With deliver, the UDP address to listen on")


class AirPort:
    """It answers each end at the address from which that was heard last."""

    def __init__(
        self, node: ManagedNode, scenario: Scenario, address: str, on_step: Callable[[], None] = lambda: None
    ) -> None:
        """`on_step` is called when the sender has handed over all that it has for a command."""
        self.air, self._node, self._on_step = SimulatedAir(scenario), node, on_step
        self._port = Port(address, is_modem=True)
        node.while_active.callback(self._port.close)
        self._sender: Address | None = None
        self._users: dict[str, Address] = {}
        self.answered_s = 0.0
        """When the last command that the sender has answered lapses."""
        node.every(_PERIOD_S, self._poll, wall=True)

    def _poll(self) -> None:
        now_s, before_s = self._node.now_s(), self.answered_s
        for packed, source in self._port.waiting():
            try:
                self._take(now_s, Datagram.of(packed), source)
            except InputError as error:
                self._node.get_logger().warning(f"The air refused a datagram: {error}", throttle_duration_sec=15.0)
        for packed in self.air.replies(now_s) if self._sender else ():
            self._port.send(packed, self._sender)
        if self.answered_s != before_s:
            self._on_step()

    def _take(self, now_s: float, datagram: Datagram, source: Address) -> None:
        if datagram.kind is Kind.SEND:
            self._sender = source
            self.answered_s = self.answered_s if datagram.payload else datagram.deadline_s
            if (heard := self.air.send(now_s, datagram)) and datagram.user in self._users:
                self._port.send(heard, self._users[datagram.user])
        elif datagram.kind is Kind.REPLY and (datagram.user in self._users or len(self._users) < 2 * MOST_PARTIES):
            self._users[datagram.user] = source
            if self._sender:
                self.air.reply(now_s, datagram)
