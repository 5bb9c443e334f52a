"""The planner's and the executor's logic flying the built-in vehicle, without ROS and deterministically."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from secure_uav.errors import InputError, SecureUavError, warn
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.vehicle_io import Charge, VehicleStatus
from secure_uav.mission.planning.planner import MissionPlanner
from secure_uav.mission.planning.settings import REVIEW_PERIOD_S, PlannerSettings
from secure_uav.mission.status import MissionState, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.zones import Notice
from secure_uav.model.flight_log import FlightLog, FlightRecorder
from secure_uav.model.geometry import as_points
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario, is_within
from secure_uav.planners.own_method import OwnMethod
from secure_uav.planners.solve import solve
from secure_uav.simulation.airframe import Airframe, charge_at
from secure_uav.simulation.parties import Reporter, late_notices
from secure_uav.simulation.radio import SimulatedRadio
from secure_uav.transfer.modem_fit import for_delivery
from secure_uav.vehicles.velocity import VelocitySettings, VelocityVehicle

if TYPE_CHECKING:
    from secure_uav.simulation.delivery import FileDelivery

_OVERTIME_S = 300.0  # a vehicle that the wind carries off never finishes
_STEPS_PER_REVIEW = round(REVIEW_PERIOD_S / CONTROL_PERIOD_S)


def check_flyable(scenario: Scenario, method: str | OwnMethod) -> None:
    """Raise now any error that would keep the method from ever finding a plan, or the modem from sending.

    A start inside a zone passes, since the executor flies out of it, unless the flight must also end there.
    """
    ExecutorSettings().check_frames_fit(scenario.radio)
    uav = scenario.uav
    if not scenario.airspace.allows(as_points(uav.start))[0] and uav.end != "start":
        return
    solve(replace(scenario.site(), uav=replace(uav, start_velocity_mps=(0.0, 0.0))), method, time_limit_s=0)


def is_over(scenario: Scenario, status: Status) -> bool:
    """Whether the mission has finished, with no request still to come that it could serve."""
    elapsed_s = 0.0 if status.start_s is None else status.stamp_s - status.start_s
    last_s = min(scenario.uav.max_flight_time_s, scenario.simulation.battery_s or math.inf) - 1
    if status.state is not MissionState.FINISHED:
        return elapsed_s > last_s + _OVERTIME_S
    asked = {account.user for account in status.accounts}
    to_come = [
        u for u in scenario.users if u.id not in asked and scenario.simulation.request_times_s.get(u.id, 0) < last_s
    ]
    is_late = elapsed_s >= last_s or (
        status.way_home and status.way_home.time_left_s <= status.way_home.reserve.fixed_s
    )
    return bool(not to_come or is_late or status.outcome.leads_to_the_start)


class ClosedLoop:
    """Steps the planner, the executor and the simulated world. Each is an attribute, so that a test can break it."""

    def __init__(
        self,
        scenario: Scenario,
        planning: PlannerSettings | None = None,
        flying: ExecutorSettings | None = None,
        deliver_to: Path | None = None,
    ) -> None:
        """With `deliver_to`, the files themselves go there."""
        scenario = for_delivery(scenario) if deliver_to else scenario
        self.scenario, self.now_s = scenario, 0.0
        self.airframe, self.reporter, self.recorder = Airframe(scenario), Reporter(scenario), FlightRecorder()
        on_arrival = self.recorder.add_arrival
        self.delivery: FileDelivery | None = None
        if deliver_to:
            from secure_uav.simulation import delivery  # only this needs the handshake's library

            self.delivery = delivery.FileDelivery(scenario, deliver_to, on_arrival)
        self.radio = self.delivery or SimulatedRadio(scenario, on_arrival)
        self.vehicle = VelocityVehicle(VelocitySettings(), self.airframe.command)
        self.planner = MissionPlanner(scenario.site(), planning or PlannerSettings())
        self.executor = MissionExecutor(scenario.site(), flying or ExecutorSettings())
        self.planning_time_s = scenario.simulation.solve_time_s
        self.plans: list[TimedPlan] = []
        """The plans that the executor accepted."""
        self.failures: list[SecureUavError] = []
        """What each solve that gave no plan raised."""
        self.start_s: float | None = None
        """Time 0 of the flight log, once there is one."""
        self._steps, self._announced, self._is_planner_dead = 0, list[Notice](), False
        self._result: tuple[float, Plan | SecureUavError] | None = None
        self.executor.command(Event.RUN)

    @property
    def flown_s(self) -> float | None:
        """The time of the flight log, once there is one."""
        return None if self.start_s is None else self.now_s - self.start_s

    def run(self, on_review: Callable[[Status], None] = lambda _: None) -> FlightLog:
        """Fly to the end of the mission."""
        while True:
            for _ in range(_STEPS_PER_REVIEW):
                self.step()
            status = self.executor.status()
            on_review(status)
            if is_over(self.scenario, status):
                return self.log()

    def log(self) -> FlightLog:
        """The flight so far."""
        log = self.recorder.log(self.start_s)
        assert log is not None, "no step has been taken"
        return log

    def step(self) -> None:
        """Simulate one control period."""
        now_s = self.now_s
        self.recorder.add_position(now_s, self.airframe.position, self.airframe.lean_deg)
        if reports := self.reporter.due(now_s, self.start_s):
            for listener in (self.executor, self.planner):
                listener.users.update(now_s, reports.stamp_s, reports.users)
                listener.eavesdroppers.update(now_s, reports.stamp_s, reports.eavesdroppers)
        if self._steps % _STEPS_PER_REVIEW == 0 and (charge := charge_at(self.scenario, self.flown_s)) is not None:
            self.executor.update_battery(Charge(now_s, charge))
        if (notices := late_notices(self.scenario, self.flown_s)) != self._announced:
            self._announced = notices
            self.executor.zones.update(notices)
        for receipt in self.radio.receipts(now_s):
            try:
                self.executor.add_receipt(receipt)
            except InputError as error:
                warn(f"a receipt was refused: {error}")
        motion, sent = self.executor.step(now_s, self.sense())
        if self.start_s is None or now_s < self.start_s:
            self.start_s = self.executor.status().start_s
        self.vehicle.command(now_s, motion)
        self.recorder.add_command(*vars(sent).values())
        if self.delivery and self._steps % _STEPS_PER_REVIEW == 0:
            self.executor.note_keyless(self.delivery.expect(self.executor.status().accounts))
        self.radio.take(sent, self.airframe.position, self.flown_s)
        if self._steps % _STEPS_PER_REVIEW == 0:
            self.plan()
        self.airframe.advance(CONTROL_PERIOD_S)
        self._steps, self.now_s = self._steps + 1, round(now_s + CONTROL_PERIOD_S, 9)

    def sense(self) -> VehicleStatus:
        """The vehicle's status for the executor, with no new odometry during an outage."""
        if not is_within(self.scenario.simulation.outages.odometry, self.flown_s):
            self.vehicle.observe(self.airframe.odometry(self.now_s))
        return self.vehicle.sense(self.now_s)

    def plan(self) -> None:
        """Run one review of the planner. A solve's result is held back for the planning time."""
        was_dead, self._is_planner_dead = (
            self._is_planner_dead,
            is_within(self.scenario.simulation.outages.planner, self.flown_s),
        )
        if self._is_planner_dead:
            return
        if was_dead:
            self.planner, self._result = MissionPlanner(self.planner.site, self.planner.settings), None
        self.planner.zones.update(self.executor.zones.notices.values())
        self.planner.status = self.executor.status()
        if self._result and self.now_s >= self._result[0] - 1e-9:
            plan, self._result = self.planner.finish(self.now_s, self._result[1]), None
            if plan and not self.executor.offer(self.now_s, plan):
                self.plans.append(plan)
        elif job := self.planner.review(self.now_s):
            ready_s = self.now_s + self.planning_time_s
            try:
                self._result = ready_s, replace(job, time_limit_s=None).run()  # wall time must not matter
            except SecureUavError as error:
                self._result = ready_s, error
                self.failures.append(error)
