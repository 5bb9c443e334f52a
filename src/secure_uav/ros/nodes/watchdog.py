"""The `watchdog` node: stops a velocity-commanded vehicle whose executor has died."""

from collections.abc import Callable
from dataclasses import dataclass

from geometry_msgs.msg import Twist

from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode


@dataclass(frozen=True)
class WatchdogSettings(Settings):
    """When to step in."""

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
    """For Gazebo, where a command never times out. The built-in simulator has this built in."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        self.parameters.declare(WatchdogSettings())

    def activate(self) -> None:
        commands = self.publisher(Twist, "cmd_vel", qos.RELIABLE)
        watchdog = Watchdog(self, lambda: commands.publish(Twist()))
        self.subscribe(Twist, "cmd_vel", lambda _: watchdog.feed(self.now_s()), qos.NEWEST_SAMPLE)
        self.every(0.05, lambda: watchdog.check(self.now_s()))
