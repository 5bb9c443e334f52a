"""The executor's action and services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Delivery
from std_srvs.srv import Trigger

from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import Outcome
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.vehicles import commands
from secure_uav.vehicles.interface import Vehicle


class ExecutorCommands:
    """Serves the action `run_mission`, and the services `pause`, `resume`, `return_home` and `arm`.

    The action's server lives as long as the node, so that a goal gets its result after a deactivation too.
    """

    def __init__(self, node: ManagedNode) -> None:
        self._node = node
        self._mission: MissionExecutor | None = None
        self._server: ActionServer | None = None
        self._goal: Any = None
        self._ended: Future | None = None

    @property
    def owes_result(self) -> bool:
        """Whether a goal has been accepted, and has yet to end."""
        return self._ended is not None

    def open(self, mission: MissionExecutor, vehicle: Vehicle) -> None:
        """Accept goals and service calls, until `close`."""
        node, self._mission = self._node, mission
        self._server = self._server or ActionServer(
            node, RunMission, "run_mission", self._execute, goal_callback=self._on_goal, cancel_callback=self._on_cancel
        )
        answers = {
            "pause": partial(commands.command, mission, Event.PAUSE),
            "return_home": partial(commands.command, mission, Event.RECALL),
            "resume": partial(commands.resume, mission, vehicle),
            "arm": partial(commands.arm, mission, vehicle),
        }
        for name, answer in answers.items():
            node.serve(Trigger, name, partial(_respond, answer))

    def close(self, delivery: Delivery) -> None:
        """End the running goal, if there is one, as STOPPED and with this delivery in its result."""
        mission, self._mission = self._mission, None
        if mission and self._ended and not self._ended.done():
            mission.command(Event.CANCEL)
            delivery.error_code = int(Outcome.STOPPED)
            self._ended.set_result(delivery)

    def report(self, delivery: Delivery) -> None:
        """Send the running goal its feedback, or its result if the mission is over."""
        if self._mission is None or self._goal is None or self._ended is None or self._ended.done():
            return
        if delivery.state in (Delivery.IDLE, Delivery.FINISHED):
            self._ended.set_result(delivery)
        elif self._goal.is_cancel_requested:
            self._mission.command(Event.CANCEL)
        else:
            self._goal.publish_feedback(RunMission.Feedback(delivery=delivery))

    def _on_goal(self, _: RunMission.Goal) -> GoalResponse:
        if self._ended is not None or self._mission is None:
            return GoalResponse.REJECT
        self._ended = Future()
        return GoalResponse.ACCEPT

    def _on_cancel(self, _: Any) -> CancelResponse:
        return CancelResponse.ACCEPT if self._mission and self._mission.accepts(Event.CANCEL) else CancelResponse.REJECT

    async def _execute(self, goal: Any) -> RunMission.Result:
        self._goal = goal
        if self._mission:
            self._mission.command(Event.RUN)
        delivery = await self._ended  # type: ignore[misc]
        self._goal = self._ended = None
        outcome = Outcome(delivery.error_code)
        if goal.is_cancel_requested:
            goal.canceled()
        elif outcome is Outcome.NONE:
            goal.succeed()
        else:
            goal.abort()
        unserved = [f"{user.user}: {user.reason or outcome.words}" for user in delivery.users if user.bytes_left]
        message = "; ".join(filter(None, [outcome.words if outcome else "", delivery.way_home.note, *unserved]))
        return RunMission.Result(error_code=int(outcome), error_msg=message, delivery=delivery)


def _respond(answer: Callable[[], commands.Answer], *_: object) -> Trigger.Response:
    return Trigger.Response(**answer()._asdict())
