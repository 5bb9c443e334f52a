"""The executor's action and services."""

from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from secure_uav_planner.action import RunMission
from secure_uav_planner.msg import Delivery
from std_srvs.srv import Trigger

from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.states import Event
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.vehicles.interface import Vehicle


class ExecutorCommands:
    """`run_mission`, and `pause`, `resume`, `return_home` and `arm`.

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
        """Take commands, until `close`."""
        node, self._mission = self._node, mission
        self._server = self._server or ActionServer(
            node, RunMission, "run_mission", self._execute, goal_callback=self._on_goal, cancel_callback=self._on_cancel
        )
        for name, event in (("pause", Event.PAUSE), ("resume", Event.RESUME), ("return_home", Event.RECALL)):
            node.serve(Trigger, name, partial(_command, mission, vehicle, event))
        node.serve(Trigger, "arm", partial(_arm, mission, vehicle))

    def close(self, delivery: Delivery) -> None:
        """End the goal, if there is one, with this as its last word."""
        mission, self._mission = self._mission, None
        if mission and self._ended and not self._ended.done():
            mission.command(Event.CANCEL)
            delivery.error_code = int(Outcome.STOPPED)
            self._ended.set_result(delivery)

    def report(self, delivery: Delivery) -> None:
        """Give the goal its feedback, or its end."""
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


def _command(
    mission: MissionExecutor, vehicle: Vehicle, event: Event, _: Trigger.Request, response: Trigger.Response
) -> Trigger.Response:
    response.success = mission.command(event)
    if response.success and event is Event.RESUME:
        vehicle.take_control()
    response.message = f"the mission is {mission.state.words}"
    if (way_home := mission.status().way_home) and way_home.note:
        response.message += f"; {way_home.note}"
    return response


def _arm(
    mission: MissionExecutor, vehicle: Vehicle, _: Trigger.Request, response: Trigger.Response
) -> Trigger.Response:
    is_over = mission.state in (MissionState.IDLE, MissionState.FINISHED)
    response.message = "no mission is running" if is_over else mission.reason_to_stay_down() or vehicle.arm()
    response.success = not response.message
    return response
