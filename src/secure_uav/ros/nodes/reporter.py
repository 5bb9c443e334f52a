"""The `reporter` node: stands in for a tracker, by playing the scenario's users and eavesdroppers."""

from secure_uav_planner.msg import Delivery, EavesdropperArray, UserArray, ZoneArray

from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.delivery import start_of
from secure_uav.ros.messages.reports import from_eavesdroppers, from_users
from secure_uav.ros.messages.zones import from_notices
from secure_uav.simulation.parties import Reporter, late_notices


class ReportPublisher:
    """Publishes the scenario's reports and late zones. Their time begins when the UAV is ready."""

    def __init__(self, node: ManagedNode, scenario: Scenario) -> None:
        self._frame_id, self._reporter = node.frame_id, Reporter(scenario)
        self._scenario, self._announced = scenario, 0
        self._zones = node.publisher(ZoneArray, "no_fly_zones", qos.EVERY_LATCHED)
        self._start_s: float | None = None
        self._users = node.publisher(UserArray, "users", qos.RELIABLE)
        self._eavesdroppers = node.publisher(EavesdropperArray, "eavesdroppers", qos.RELIABLE)

    @property
    def listeners(self) -> int:
        """How many nodes hear the reports."""
        return int(min(self._users.get_subscription_count(), self._eavesdroppers.get_subscription_count()))

    def on_delivery(self, message: Delivery) -> None:
        """Learn the flight's start. An executor that restarts without its ledger does not rewind the world."""
        if self._start_s is None:
            self._start_s = start_of(message)

    def publish(self, now_s: float) -> None:
        """Send the round of reports that is due, if one is, and any zone whose time has come."""
        notices = late_notices(self._scenario, None if self._start_s is None else now_s - self._start_s)
        if len(notices) > self._announced:
            self._announced = len(notices)
            self._zones.publish(from_notices(notices, now_s, self._frame_id))
        if (reports := self._reporter.due(now_s, self._start_s)) and reports.stamp_s > 0:
            self._eavesdroppers.publish(from_eavesdroppers(reports.eavesdroppers, reports.stamp_s, self._frame_id))
            self._users.publish(from_users(reports.users, reports.stamp_s, self._frame_id))


class ReporterNode(ManagedNode):
    """For vehicles other than the built-in simulator, which has this built in."""

    def __init__(self) -> None:
        super().__init__("reporter")

    def configure(self) -> None:
        self._scenario = self.read_scenario()

    def activate(self) -> None:
        reports = ReportPublisher(self, self._scenario)
        self.subscribe(Delivery, "delivery", reports.on_delivery, qos.LATCHED)
        self.every(CONTROL_PERIOD_S, lambda: reports.publish(self.now_s()))
