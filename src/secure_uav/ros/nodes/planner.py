"""The `planner` node: the planner's logic, with each solve on a thread of its own."""

import threading
import time
import traceback
from dataclasses import dataclass, replace

from nav_msgs.msg import Path
from secure_uav_planner.msg import Delivery, Schedule
from secure_uav_planner.msg import Plan as PlanMessage
from trajectory_msgs.msg import MultiDOFJointTrajectory

from secure_uav.errors import InputError, PlanningError, SecureUavError
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.vehicle_io import Odometry, VehicleStatus
from secure_uav.mission.planning.planner import MissionPlanner
from secure_uav.mission.planning.settings import REVIEW_PERIOD_S, PlannerSettings
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.model.plan import Plan
from secure_uav.model.settings import Settings, setting
from secure_uav.planners.own_method import name_of
from secure_uav.planners.solve import load_method
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics, Health
from secure_uav.ros.inputs.fixes import FixSettings, listen_for_fixes
from secure_uav.ros.inputs.odometry import listen_for_odometry
from secure_uav.ros.inputs.poses import PoseInput, PoseSettings
from secure_uav.ros.inputs.reports import listen_for_reports
from secure_uav.ros.inputs.zones import listen_for_zones
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.markers import planner_scene, publish_markers
from secure_uav.ros.messages.delivery import to_status
from secure_uav.ros.messages.plans import from_plan, to_path, to_plan
from secure_uav.vehicles.frames import Quaternion

_MOST_REPEATED_SLOTS = 2000  # a longer plan has more time to arrive, and repeats would clog the link

# A standalone planner steps its stand-in for the executor only at each review.
_STAND_IN = ExecutorSettings(command_lapse_s=1.5 * REVIEW_PERIOD_S, odometry_timeout_s=2.0, altitude_tolerance_m=10.0)


@dataclass(frozen=True)
class StandaloneSettings(Settings):
    """For another autopilot stack."""

    standalone: bool = setting(False, "Plan from odometry alone, for a stack that flies command_trajectory itself")


class PlannerNode(ManagedNode):
    """Listens to everyone's positions, and publishes plans."""

    def __init__(self) -> None:
        super().__init__("planner")
        self.parameters.declare(PlannerSettings(), live=True)
        self.parameters.declare(StandaloneSettings())
        self.parameters.declare(PoseSettings(), "poses.")
        self.parameters.declare(FixSettings(), "fixes.")

    def configure(self) -> None:
        self._site = self.read_scenario().site()
        self._settings = self.parameters.read(PlannerSettings)
        load_method(name_of(self._settings.method))

    def apply_parameters(self) -> None:
        self._settings = self.parameters.read(PlannerSettings)

    def activate(self) -> None:
        self._planner = planner = MissionPlanner(self._site, self._settings)
        self._stand_in: MissionExecutor | None = None
        self._delivery: Delivery | None = None
        self._accepted: TimedPlan | None = None
        self._odometry: Odometry | None = None
        self._offer: PlanMessage | None = None
        self._results: list[Plan | SecureUavError] = []
        self._wall_s = 0.0
        listeners: list[MissionPlanner | MissionExecutor] = [planner]
        if self.parameters.read(StandaloneSettings).standalone:
            site = replace(self._site, radio=replace(self._site.radio, receipts=False))  # it commands no radio
            self._stand_in = MissionExecutor(site, _STAND_IN, only_watches=True)
            self._stand_in.command(Event.RUN)
            listeners.append(self._stand_in)

        self._plans = self.publisher(PlanMessage, "plan", qos.LATCHED)
        self._schedules = self.publisher(Schedule, "schedule", qos.LATCHED)
        self._paths = self.publisher(Path, "path", qos.LATCHED)
        self._trajectories = self.publisher(MultiDOFJointTrajectory, "command_trajectory", qos.LATCHED)
        trackers = {"users": planner.users, "eavesdroppers": planner.eavesdroppers}
        self._diagnostics = Diagnostics(self, trackers, self._health)
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        self.subscribe(PlanMessage, "accepted_plan", self._on_accepted_plan, qos.LATCHED)
        listen_for_odometry(self, self._on_odometry, self._diagnostics)
        self._listen_for_parties([part.users for part in listeners], [part.eavesdroppers for part in listeners])
        for topic in ("no_fly_zones", "accepted_zones"):
            listen_for_zones(self, topic, [part.zones for part in listeners], self._diagnostics)
        publish_markers(
            self,
            lambda: planner_scene(
                planner.forecast,
                self._site.uav.altitude_m,
                planner.zones.airspace,
                self._plan_in_force(),
                list(planner.users.reports),
            ),
        )
        self.every(REVIEW_PERIOD_S, self._review)
        self.while_active.callback(planner.cancel)

    def _listen_for_parties(self, users: list[Tracker], eavesdroppers: list[Tracker]) -> None:
        listen_for_reports(self, users, eavesdroppers)
        listen_for_fixes(self, self._site.origin, users, eavesdroppers)
        PoseInput(self, "user", users).take_names()
        PoseInput(self, "eavesdropper", eavesdroppers)

    def _on_delivery(self, message: Delivery) -> None:
        self._delivery = message

    def _on_accepted_plan(self, message: PlanMessage) -> None:
        try:
            self._accepted = to_plan(message, has_heights=bool(self._site.uav.descent))
        except InputError as error:
            self._diagnostics.refuse("accepted_plan", str(error))

    def _on_odometry(self, odometry: Odometry, _: Quaternion) -> None:
        self._odometry = odometry

    def _review(self) -> None:
        now_s, planner = self.now_s(), self._planner
        planner.settings = self._settings
        try:
            self._update_status(now_s)
            if self._results and (plan := planner.finish(now_s, self._results.pop())):
                self._publish(now_s, plan)
            elif job := planner.review(now_s):
                self._results = []  # a search that this job replaces reports to nobody
                threading.Thread(target=self._solve, args=(job, self._results), daemon=True).start()
            elif planner.offered and planner.offered.plan.slots <= _MOST_REPEATED_SLOTS:
                self._plans.publish(self._offer)  # DDS may take seconds to repair a loss, and the plan is due sooner
        except InputError as error:
            self._diagnostics.refuse("delivery", str(error))

    def _update_status(self, now_s: float) -> None:
        if self._stand_in:
            self._stand_in.step(now_s, VehicleStatus(self._odometry))
            self._planner.status = self._stand_in.status()
        elif (delivery := self._delivery) is not None:
            known = [plan for plan in (self._accepted, self._planner.offered) if plan]  # its times may be later
            plan = next((p for p in known if (p.id, p.hold_id) == (delivery.plan_id, delivery.hold_id)), None)
            if plan or not delivery.plan_id:
                self._delivery, self._accepted = None, plan or self._accepted
                self._planner.status = to_status(delivery, plan)

    def _solve(self, job: SolveJob, results: list[Plan | SecureUavError]) -> None:
        began = time.monotonic()
        try:
            result: Plan | SecureUavError = job.run()
        except SecureUavError as error:
            result = error
        except Exception as error:  # noqa: BLE001 - a bug in a method must cost one plan, not the planner
            self.get_logger().debug(traceback.format_exc())
            result = PlanningError(f"{job.settings.method} failed with {error!r}")
        self._wall_s = time.monotonic() - began
        results.append(result)

    def _publish(self, now_s: float, timed: TimedPlan) -> None:
        self._offer = message = from_plan(timed, self._site.uav.altitude_m, now_s, self.frame_id)
        self._plans.publish(message)
        self._schedules.publish(message.schedule)
        self._trajectories.publish(message.trajectory)
        self._paths.publish(to_path(message))
        if self._stand_in:
            self._stand_in.offer(now_s, timed)
        reason = self._planner.last_reason
        self.get_logger().info(f"Plan {timed.id}: {timed.plan.slots} slots in {self._wall_s:.3f} s, since {reason}")

    def _plan_in_force(self) -> Plan | None:
        status = self._planner.status
        return status.plan.plan if status and status.plan else None

    def _health(self) -> Health:
        planner, age = self._planner, self._diagnostics.age
        values = {
            "planning time s": self._wall_s,
            "solves": planner.solves,
            "last replan because": planner.last_reason,
            "odom age s": age(self._odometry.stamp_s if self._odometry else None),
            "delivery age s": age(planner.status.stamp_s if planner.status else None),
        }
        if status := planner.solve_status:
            values["solve status"] = status.code.name
            values["iteration caps"], values["failed factorisations"] = (
                status.iteration_caps,
                status.failed_factorisations,
            )
        return Health(planner.note, planner.failure and f"no plan: {planner.failure}", values)
