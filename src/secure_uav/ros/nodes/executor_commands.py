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
    """`run_mission`, and `pause`, `resume`, `return_home` and `arm`."""

    def __init__(self, node: ManagedNode, mission: MissionExecutor, vehicle: Vehicle) -> None:
        self._mission, self._vehicle = mission, vehicle
        self._goal: Any = None
        self._ended: Future | None = None
        server = ActionServer(
            node,
            RunMission,
            "run_mission",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.REJECT if self._is_landing else CancelResponse.ACCEPT,
        )
        node.while_active.callback(self._close, server)
        for name, event in (("pause", Event.PAUSE), ("resume", Event.RESUME), ("return_home", Event.RECALL)):
            node.serve(Trigger, name, partial(self._command, event))
        node.serve(Trigger, "arm", self._arm)

    @property
    def _is_landing(self) -> bool:
        return self._mission.state is MissionState.LANDING

    def report(self, delivery: Delivery) -> None:
        """Give the goal its feedback, or its end."""
        if self._goal is None or self._ended is None or self._ended.done():
            return
        if delivery.state in (Delivery.IDLE, Delivery.FINISHED):
            self._ended.set_result(delivery)
        elif self._goal.is_cancel_requested:
            self._mission.command(Event.CANCEL)
        else:
            self._goal.publish_feedback(RunMission.Feedback(delivery=delivery))

    def _on_goal(self, _: RunMission.Goal) -> GoalResponse:
        if self._ended is not None:
            return GoalResponse.REJECT
        self._ended = Future()
        return GoalResponse.ACCEPT

    async def _execute(self, goal: Any) -> RunMission.Result:
        self._goal = goal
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
        unserved = [f"{user.user}: {user.reason}" for user in delivery.users if user.bytes_left]
        message = "; ".join([outcome.words, *unserved]) if outcome else ""
        return RunMission.Result(error_code=int(outcome), error_msg=message, delivery=delivery)

    def _close(self, server: ActionServer) -> None:
        if self._goal is not None:
            self._goal.abort()
            self._mission.command(Event.CANCEL)
        server.destroy()

    def _command(self, event: Event, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._mission.command(event)
        if response.success and event is Event.RESUME:
            self._vehicle.take_control()
        response.message = f"the mission is {self._mission.state.words}"
        return response

    def _arm(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        is_over = self._mission.state in (MissionState.IDLE, MissionState.FINISHED)
        response.message = "no mission is running" if is_over else self._vehicle.arm()
        response.success = not response.message
        return response
