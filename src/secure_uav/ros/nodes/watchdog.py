"""The `watchdog` node: stops a velocity-commanded vehicle whose executor has died."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from secure_uav.model.settings import Settings, setting
from secure_uav.ros.body import BodySettings, command_publisher, listen_for_commands
from secure_uav.ros.managed_node import ManagedNode


@dataclass(frozen=True)
class WatchdogSettings(Settings):
    """When the watchdog stops the vehicle."""

    command_timeout_s: float = setting(0.3, "Stop the vehicle after this long with no cmd_vel", 0.05, 60)


class Watchdog:
    """Calls `stop` when commands cease. It waits for a first one, since any command starts Gazebo's motors."""

    def __init__(self, node: ManagedNode, stop: Callable[[], None]) -> None:
        self._node, self._stop = node, stop
        self._timeout_s = node.parameters.read(WatchdogSettings).command_timeout_s
        self._heard_s: float | None = None

    def feed(self, now_s: float) -> None:
        """Note a command."""
        self._heard_s = now_s

    def check(self, now_s: float) -> None:
        """Stop the vehicle if the last command is too old."""
        if self._heard_s is not None and abs(now_s - self._heard_s) > self._timeout_s:
            self._heard_s = now_s
            self._stop()
            self._node.get_logger().warning("No cmd_vel from the executor: stopping", throttle_duration_sec=10.0)


class WatchdogNode(ManagedNode):
    """The watchdog for vehicles on which `cmd_vel` never times out, as in Gazebo. The simulator has its own."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        self.parameters.declare(WatchdogSettings())
        self.parameters.declare(BodySettings())

    def activate(self) -> None:
        send = command_publisher(self)
        watchdog = Watchdog(self, lambda: send(np.zeros(3), 0.0))
        listen_for_commands(self, lambda _: watchdog.feed(self.now_s()))
        self.every(0.05, lambda: watchdog.check(self.now_s()))
