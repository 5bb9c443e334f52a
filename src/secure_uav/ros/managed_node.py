"""The lifecycle that every node shares."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import QoSProfile

from secure_uav.errors import InputError, SecureUavError, warnings_to
from secure_uav.files.scenario_file import load_scenario
from secure_uav.model.scenario import Scenario
from secure_uav.model.settings import Settings, setting
from secure_uav.ros.decoding import Decoder
from secure_uav.ros.mismatches import mismatches
from secure_uav.ros.parameters import Parameters
from secure_uav.ros.transforms import Transforms

_MISMATCH_PERIOD_S = 2.0


@dataclass(frozen=True)
class NodeSettings(Settings):
    """The parameters that every node has."""

    autostart: bool = setting(True, "Configure and activate at once, with no lifecycle manager")
    scenario: str = setting("", "Path of the scenario file")
    frame_id: str = setting("map", "The east-north-up frame of the scenario")


class ManagedNode(LifecycleNode):
    """The base of every node. Subclasses read files and parameters in `configure`, and open topics in `activate`.

    What they open through this class is closed again on deactivation. An error in either step is logged, and
    leaves the node in the state before.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.frame_id, self.is_configured = "", False
        self.mismatches: list[str] = []
        """A warning for each topic whose other end has another type or QoS."""
        self.while_configured, self.while_active = ExitStack(), ExitStack()
        self.parameters = Parameters(self, lambda: self.is_configured, self.apply_parameters)
        self.parameters.declare(NodeSettings())

    def configure(self) -> None:
        """Build the node's logic."""

    def activate(self) -> None:
        """Open topics, services and timers."""

    def apply_parameters(self) -> None:
        """Apply the parameters that may change at run time."""

    def now_s(self) -> float:
        """ROS time."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def read_scenario(self) -> Scenario:
        """Load the file that the `scenario` parameter names."""
        path = self.parameters.read(NodeSettings).scenario
        if not path:
            raise InputError("the parameter scenario is empty; set it to the path of a scenario file")
        with warnings_to(lambda message: self.get_logger().warning(message)):
            return load_scenario(path)

    def publisher(self, kind: Any, topic: str, qos: QoSProfile) -> Any:
        """A publisher, for as long as the node is active."""
        # rclpy's own warnings add two entries to every wait, for each topic. `mismatches` gives them instead.
        no_events = PublisherEventCallbacks(use_default_callbacks=False)
        publisher = self.create_publisher(kind, topic, qos, event_callbacks=no_events)
        self.while_active.callback(self.destroy_publisher, publisher)
        return publisher

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[..., None], qos: QoSProfile, raw: bool = False
    ) -> None:
        """Subscribe, for as long as the node is active."""
        no_events = SubscriptionEventCallbacks(use_default_callbacks=False)
        subscription = self.create_subscription(kind, topic, callback, qos, event_callbacks=no_events, raw=raw)
        self.while_active.callback(self.destroy_subscription, subscription)

    def subscribe_to_large(
        self,
        kind: Any,
        topic: str,
        unpack: Callable[[bytes], Any],
        callback: Callable[[Any, bytes], None],
        qos: QoSProfile,
    ) -> None:
        """Subscribe, with large messages unpacked on a thread. `callback` gets the result, and the raw bytes."""
        decoder = Decoder(self, unpack, callback, qos.depth)
        self.while_active.callback(decoder.close)
        self.subscribe(kind, topic, decoder.take, qos, raw=True)

    def serve(self, kind: Any, name: str, callback: Callable[[Any, Any], Any]) -> None:
        """Offer a service, for as long as the node is active."""
        self.while_active.callback(self.destroy_service, self.create_service(kind, name, callback))

    def every(self, period_s: float, callback: Callable[[], None], *, wall: bool = False) -> None:
        """A timer on ROS time or wall time, for as long as the node is active."""
        clock = Clock(clock_type=ClockType.STEADY_TIME) if wall else self.get_clock()
        self.while_active.callback(self.destroy_timer, self.create_timer(period_s, callback, clock=clock))

    def autostart(self) -> None:
        """Go to the active state, unless told not to."""
        try:
            wanted = self.parameters.read(NodeSettings).autostart
        except InputError as error:
            self.get_logger().error(str(error))
            return
        if wanted and self.trigger_configure() == TransitionCallbackReturn.SUCCESS:
            self.trigger_activate()

    def owes_replies(self) -> bool:
        """Whether an action result is still to be sent, so that the node must spin a little after `wind_down`."""
        return False

    def wind_down(self) -> None:
        """Close everything, from any state."""
        self.while_active.close()
        self.is_configured = False
        self.while_configured.close()

    def on_configure(self, _: Any) -> TransitionCallbackReturn:
        def configure() -> None:
            self.frame_id = self.parameters.read(NodeSettings).frame_id
            self.configure()
            self.parameters.check_spelling()
            self.is_configured = True

        return self._attempt("configure", configure, self.while_configured)

    def on_activate(self, _: Any) -> TransitionCallbackReturn:
        def activate() -> None:
            self.transforms = Transforms(self, self.frame_id, self.now_s)
            self.while_active.callback(self.transforms.close)
            self.activate()
            self.every(_MISMATCH_PERIOD_S, self._look_for_mismatches, wall=True)

        return self._attempt("activate", activate, self.while_active)

    def on_deactivate(self, _: Any) -> TransitionCallbackReturn:
        self.while_active.close()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, _: Any) -> TransitionCallbackReturn:
        self.wind_down()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def _look_for_mismatches(self) -> None:
        known, self.mismatches = self.mismatches, list(mismatches(self))
        for message in self.mismatches:
            if message not in known:
                self.get_logger().warning(message)

    def _attempt(self, verb: str, step: Callable[[], None], opened: ExitStack) -> TransitionCallbackReturn:
        try:
            step()
        except SecureUavError as error:
            self.get_logger().error(f"Cannot {verb}: {error}")
            opened.close()
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS
