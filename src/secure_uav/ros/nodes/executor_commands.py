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
from secure_uav.mission.status import MissionState, Outcome
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.vehicles.interface import Vehicle


class ExecutorCommands:
    """`run_mission`, and `pause`, `resume`, `return_home` and `arm`."""

    def __init__(self, node: ManagedNode, executor: MissionExecutor, vehicle: Vehicle) -> None:
        self._executor, self._vehicle = executor, vehicle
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
        for name, act in (("pause", executor.pause), ("resume", self._resume), ("return_home", executor.return_home)):
            node.serve(Trigger, name, partial(self._during_mission, act))
        node.serve(Trigger, "arm", self._arm)

    @property
    def _is_landing(self) -> bool:
        return self._executor.state is MissionState.LANDING

    def report(self, delivery: Delivery) -> None:
        """Give the goal its feedback, or its end."""
        if self._goal is None or self._ended is None or self._ended.done():
            return
        if delivery.state in (Delivery.IDLE, Delivery.FINISHED):
            self._ended.set_result(delivery)
        elif self._goal.is_cancel_requested:
            self._executor.cancel()
        else:
            self._goal.publish_feedback(RunMission.Feedback(delivery=delivery))

    def _on_goal(self, _: RunMission.Goal) -> GoalResponse:
        if self._ended is not None:
            return GoalResponse.REJECT
        self._ended = Future()
        return GoalResponse.ACCEPT

    async def _execute(self, goal: Any) -> RunMission.Result:
        self._goal = goal
        self._executor.run()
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
            self._executor.cancel()
        server.destroy()

    def _resume(self) -> None:
        self._executor.resume()
        self._vehicle.take_control()

    def _during_mission(
        self, act: Callable[[], None], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        # A canceled mission leaves the UAV hovering, so it can still be called home.
        is_possible = self._executor.is_under_way or act == self._executor.return_home
        response.success = is_possible and not self._is_landing
        if response.success:
            act()
        response.message = f"the mission is {self._executor.state.words}"
        return response

    def _arm(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._vehicle.arm() if self._executor.is_under_way else "no mission is running"
        response.success = not response.message
        return response
