"""The `reporter` node: stands in for a tracker, by playing the scenario's users and eavesdroppers."""

from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import Twist, Vector3
from rclpy.serialization import serialize_message
from secure_uav_planner.msg import Delivery, EavesdropperArray, UserArray, ZoneArray

from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.mission.tracking.tracker import Report
from secure_uav.mission.zones import Notice
from secure_uav.model.geometry import FloatArray
from secure_uav.model.scenario import Scenario
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_seconds, from_vector
from secure_uav.ros.messages.delivery import start_of
from secure_uav.ros.messages.reports import from_eavesdroppers, from_users
from secure_uav.ros.messages.zones import from_notices
from secure_uav.simulation.parties import Reporter, late_notices, moving_parties, true_positions

_FIGURE_PERIOD_S = 0.2


@dataclass(frozen=True)
class ReporterSettings(Settings):
    """What the reporter does besides reporting."""

    move_figures: bool = setting(False, "Steer Gazebo's figure of each party that moves, on figure_N/cmd_vel")


class ReportPublisher:
    """Publishes the scenario's reports and late zones. Their time begins when the UAV is ready."""

    def __init__(self, node: ManagedNode, scenario: Scenario) -> None:
        self._frame_id, self.reporter = node.frame_id, Reporter(scenario, stamps_each=False)
        self._scenario, self._announced = scenario, list[Notice]()
        self._zones = node.publisher(ZoneArray, "no_fly_zones", qos.EVERY_LATCHED)
        self._start_s: float | None = None
        self._packed_users: list[Report] | None = None
        self._packed = b""
        self._users = node.publisher(UserArray, "users", qos.RELIABLE)
        self._eavesdroppers = node.publisher(EavesdropperArray, "eavesdroppers", qos.RELIABLE)

    @property
    def listeners(self) -> int:
        """How many nodes subscribe to both report topics."""
        return int(min(self._users.get_subscription_count(), self._eavesdroppers.get_subscription_count()))

    def flown_s(self, now_s: float) -> float | None:
        """The time of the flight log, once the flight has begun."""
        return None if self._start_s is None else now_s - self._start_s

    def on_delivery(self, message: Delivery) -> None:
        """Take the flight's start time, once: an executor that restarts with no ledger must not rewind the world."""
        if self._start_s is None:
            self._start_s = start_of(message)

    def publish(self, now_s: float) -> None:
        """Send the round of reports that is due, if one is, and any zone whose time has come."""
        notices = late_notices(self._scenario, self.flown_s(now_s))
        if notices != self._announced:
            self._announced = notices
            self._zones.publish(from_notices(notices, now_s, self._frame_id))
        if (reports := self.reporter.due(now_s, self._start_s)) and reports.stamp_s > 0:
            self._eavesdroppers.publish(from_eavesdroppers(reports.eavesdroppers, reports.stamp_s, self._frame_id))
            self._users.publish(self._user_array(reports.users, reports.stamp_s))

    def _user_array(self, users: list[Report], stamp_s: float) -> bytes:
        """The serialised `users` message. Packing a crowd is slow, so while nobody moves it is only restamped."""
        if users != self._packed_users:
            self._packed_users, self._packed = users, serialize_message(from_users(users, 0, self._frame_id))
        stamp: bytes = serialize_message(from_seconds(stamp_s))
        return stamp + self._packed[len(stamp) :]


class FigureMover:
    """Steers Gazebo's figures by velocity. It integrates its commands, so a late step leaves no lasting error."""

    def __init__(self, node: ManagedNode, scenario: Scenario) -> None:
        self._scenario, self._parties = scenario, moving_parties(scenario)
        self._publishers = [node.publisher(Twist, f"{name}/cmd_vel", qos.RELIABLE) for name in self._parties]
        self._positions, self._steered_s = self._true_positions(0.0), 0.0
        self._velocities = np.zeros_like(self._positions)

    def steer(self, flown_s: float | None) -> None:
        """Command the velocities that take each figure to its party's position two periods from now."""
        if flown_s is not None:
            self._positions += self._velocities * (flown_s - self._steered_s)
            self._steered_s, ahead_s = flown_s, 2 * _FIGURE_PERIOD_S
            self._velocities = (self._true_positions(flown_s + ahead_s) - self._positions) / ahead_s
            for publisher, velocity in zip(self._publishers, self._velocities, strict=True):
                publisher.publish(Twist(linear=from_vector(Vector3, velocity)))

    def _true_positions(self, time_s: float) -> FloatArray:
        return np.array([true_positions(self._scenario, party, time_s) for party in self._parties.values()])


class ReporterNode(ManagedNode):
    """Publishes the scenario's reports for Gazebo and PX4. The built-in simulator does that itself."""

    def __init__(self) -> None:
        super().__init__("reporter")
        self.parameters.declare(ReporterSettings())

    def configure(self) -> None:
        self._scenario = self.read_scenario()

    def activate(self) -> None:
        reports = ReportPublisher(self, self._scenario)
        self.subscribe(Delivery, "delivery", reports.on_delivery, qos.LATCHED)
        self.every(CONTROL_PERIOD_S, lambda: reports.publish(self.now_s()))
        if self.parameters.read(ReporterSettings).move_figures:
            figures = FigureMover(self, self._scenario)
            self.every(_FIGURE_PERIOD_S, lambda: figures.steer(reports.flown_s(self.now_s())))
