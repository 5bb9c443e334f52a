"""The `executor` node: the executor's logic between a vehicle and the radio."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from rclpy.serialization import deserialize_message
from secure_uav_planner.msg import Delivery, Receipt, ZoneArray
from secure_uav_planner.msg import Plan as PlanMessage
from secure_uav_planner.msg import Transmission as TransmissionMessage
from sensor_msgs.msg import BatteryState

from secure_uav.errors import InputError
from secure_uav.files.ledger_file import LedgerFile
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.transmission import Transmission
from secure_uav.mission.execution.vehicle_io import Charge
from secure_uav.mission.status import MissionState
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.ros import qos
from secure_uav.ros.body import BodySettings, TransformSettings
from secure_uav.ros.diagnostics import Diagnostics, Health
from secure_uav.ros.inputs.fixes import FixSettings, listen_for_fixes
from secure_uav.ros.inputs.poses import PoseInput, PoseSettings
from secure_uav.ros.inputs.reports import listen_for_reports
from secure_uav.ros.inputs.zones import listen_for_zones
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.markers import executor_scene, publish_markers
from secure_uav.ros.messages.common import frame_fault
from secure_uav.ros.messages.delivery import from_status, from_transmission, to_receipt
from secure_uav.ros.messages.plans import to_plan
from secure_uav.ros.messages.zones import from_notices
from secure_uav.ros.nodes.executor_commands import ExecutorCommands
from secure_uav.ros.nodes.executor_settings import LimitSettings, RadioSettings, StartSettings
from secure_uav.ros.vehicles import BACKENDS
from secure_uav.ros.vehicles.backend import Backend

_STATUS_PERIOD_S = 0.2
_SAVE_PERIOD_S = 1.0
_ROLL_CALL_PERIOD_S = 2.0


class ExecutorNode(ManagedNode):
    """Flies plans at the control rate, and commands the radio from the measured position."""

    def __init__(self) -> None:
        super().__init__("executor")
        self._backend: Backend | None = None
        self._commands = ExecutorCommands(self)
        for defaults in (StartSettings(), BodySettings(), TransformSettings()):
            self.parameters.declare(defaults)
        self.parameters.declare(ExecutorSettings(), live=True)
        self.parameters.declare(PoseSettings(), "poses.")
        self.parameters.declare(FixSettings(), "fixes.")
        for name, backend in BACKENDS.items():
            self.parameters.declare(backend.default_settings, f"{name}.")

    def configure(self) -> None:
        scenario = self.read_scenario()
        self._site, self._listed_eavesdroppers = (site := scenario.site()), len(scenario.eavesdroppers)
        for prefix, defaults in (("uav.", LimitSettings.of(site.uav)), ("radio.", RadioSettings.of(site.radio))):
            self.parameters.declare(defaults, prefix, live=True)
            self.while_configured.callback(self.parameters.undeclare, type(defaults))
        routing = self.while_configured.enter_context(ThreadPoolExecutor(1))  # a large airspace takes many steps
        self._mission = MissionExecutor(site, self.parameters.read(ExecutorSettings), routing.submit)

        start = self.parameters.read(StartSettings)
        self._ledger_file = LedgerFile(Path(start.ledger_file)) if start.ledger_file else None
        self._vehicle_memory: dict[str, list[float]] = {}
        is_resumed = self._ledger_file is not None and self._resume(self._ledger_file)
        self.apply_parameters()
        self._may_arm = start.auto_arm and not is_resumed  # never repeated: not after a restart, nor on reactivation
        if start.auto_run and not is_resumed:
            self._mission.command(Event.RUN)

    def apply_parameters(self) -> None:
        read, self._saved_s = self.parameters.read, -math.inf
        uav = read(LimitSettings).applied_to(self._site.uav)
        self._mission.configure(uav, read(RadioSettings).applied_to(self._site.radio), read(ExecutorSettings))

    def now_s(self) -> float:
        return (self._backend and self._backend.own_time_s()) or super().now_s()

    def owes_replies(self) -> bool:
        return self._commands.owes_result

    def activate(self) -> None:
        mission = self._mission
        self._sent: Transmission | None = None
        self._news: object = None
        self._state: MissionState | None = None
        self._announced_s = self._saved_s = -math.inf
        self._steps, self._longest_step_s, self._vehicle_note = 0, 0.0, ""
        self._radio = self.publisher(TransmissionMessage, "transmission", qos.EVERY_COMMAND)
        self._deliveries = self.publisher(Delivery, "delivery", qos.LATCHED)
        self._accepted_plans = self.publisher(PlanMessage, "accepted_plan", qos.LATCHED)
        self._accepted_zones, self._zones_revision = self.publisher(ZoneArray, "accepted_zones", qos.LATCHED), 0
        trackers = {"users": mission.users, "eavesdroppers": mission.eavesdroppers}
        self._diagnostics = Diagnostics(self, trackers, self._health)
        self._backend = backend = BACKENDS[self.parameters.read(StartSettings).vehicle](
            self, self._site, self._diagnostics
        )
        self._vehicle = backend.vehicle
        self._vehicle.memory = self._vehicle_memory
        if self._may_arm:
            self._may_arm = False
            self._vehicle.arm()
        self._commands.open(mission, self._vehicle)
        self.subscribe_to_large(PlanMessage, "plan", self._unpack_plan, self._on_plan, qos.LATCHED)
        self.subscribe(BatteryState, "battery", self._on_battery, qos.NEWEST_SAMPLE)
        self.subscribe(Receipt, "receipts", self._on_receipt, qos.EVERY_SAMPLE)
        listen_for_zones(self, "no_fly_zones", [mission.zones], self._diagnostics)
        listen_for_reports(self, [mission.users], [mission.eavesdroppers])
        listen_for_fixes(self, self._site.origin, [mission.users], [mission.eavesdroppers])
        PoseInput(self, "user", [mission.users], (a.user for a in mission.checkpoint().accounts)).tell_names()
        PoseInput(self, "eavesdropper", [mission.eavesdroppers])
        publish_markers(self, lambda: executor_scene(self.now_s(), mission, self._sent))
        self.every(CONTROL_PERIOD_S, self._step, wall=backend.keeps_time)
        self.every(_ROLL_CALL_PERIOD_S, self._count_eavesdroppers, wall=True)
        self.while_active.callback(self._let_go)

    def _resume(self, ledger_file: LedgerFile) -> bool:
        self.while_configured.callback(ledger_file.close)
        try:
            if (saved := ledger_file.load()) is None:
                return False
            self._mission.restore(saved)
            self._vehicle_memory = dict(saved.vehicle)
            self.parameters.restore(saved.parameters)
        except InputError as error:
            raise InputError(f"{ledger_file.path}: {error}; delete it to send every file afresh") from None
        self.get_logger().info(f"Resuming from {ledger_file.path}")
        return True

    def _step(self) -> None:
        status = self._vehicle.sense(self.now_s())
        self._vehicle_note = status.note
        if not (now_s := self.now_s()):  # a back end that keeps the time has only now read it
            return
        if self._sent:
            self._steps, self._longest_step_s = self._steps + 1, max(self._longest_step_s, now_s - self._sent.stamp_s)
        motion, self._sent = self._mission.step(now_s, status)
        self._vehicle.command(now_s, motion)
        self._radio.publish(from_transmission(self._sent, self.frame_id))
        self._announce(now_s)

    def _announce(self, now_s: float) -> None:
        """Publish the status and save the ledger: at once when something has changed, and otherwise now and then."""
        mission, news = self._mission, self._mission.news
        is_news, self._news = news != self._news, news
        if mission.zones.revision != self._zones_revision:
            self._zones_revision = mission.zones.revision
            self._accepted_zones.publish(from_notices(mission.zones.notices.values(), now_s, self.frame_id))
        if mission.state is not self._state:
            self._state = mission.state
            self.get_logger().info(f"The mission is {mission.state.words}")
        if is_news or not 0 <= now_s - self._announced_s < _STATUS_PERIOD_S - 1e-6:
            self._announced_s, delivery = now_s, from_status(mission.status(), self.frame_id)
            self._deliveries.publish(delivery)
            self._commands.report(delivery)
        if is_news or not 0 <= now_s - self._saved_s < _SAVE_PERIOD_S:
            self._saved_s = now_s
            self._save()

    def _count_eavesdroppers(self) -> None:
        """Once. Those in the file are not known in flight, which is easy to overlook."""
        if (eves := self._mission.eavesdroppers).heard_s is not None:
            if len(eves.reports) < self._listed_eavesdroppers:
                counts = (
                    f"{self._listed_eavesdroppers} eavesdroppers with a position, and {len(eves.reports)} are reported"
                )
                self.get_logger().warning(
                    f"The scenario lists {counts}. Only reports count; give a fixed one as `inside`"
                )
            self._listed_eavesdroppers = 0

    def _save(self) -> None:
        if self._ledger_file and self._sent:
            memory, changed = dict(self._vehicle.memory), dict(self.parameters.changed)
            self._ledger_file.save(replace(self._mission.checkpoint(), vehicle=memory, parameters=changed))

    def _unpack_plan(self, data: bytes) -> TimedPlan | str:
        """Or why it cannot be used."""
        try:
            message = deserialize_message(data, PlanMessage)
            return frame_fault(message, self.frame_id) or to_plan(message)
        except InputError as error:
            return str(error)

    def _on_plan(self, plan: TimedPlan | str, message: bytes) -> None:
        if isinstance(plan, TimedPlan) and self._mission.has_taken(plan.id, plan.hold_id):
            return
        refusal = plan if isinstance(plan, str) else self._mission.offer(self.now_s(), plan)
        if refusal:
            self._diagnostics.refuse("plan", refusal)
        else:
            self._accepted_plans.publish(message)
            self._announced_s = -math.inf

    def _on_battery(self, message: BatteryState) -> None:
        try:
            if now_s := self.now_s():
                self._mission.hear_battery(Charge(now_s, message.percentage))
        except InputError as error:
            self._diagnostics.refuse("battery", f"{error}, as a share from 0 to 1")

    def _on_receipt(self, message: Receipt) -> None:
        try:
            self._mission.hear_receipt(to_receipt(message, self.now_s()))
        except InputError as error:
            self._diagnostics.refuse("receipts", str(error))

    def _let_go(self) -> None:
        """On every way out: silence, a safe vehicle, and a saved ledger."""
        now_s = self.now_s()
        self._radio.publish(from_transmission(Transmission(now_s, now_s), self.frame_id))
        self._vehicle.release()
        self._mission.release(now_s)
        self._backend = None
        self._save()
        self._commands.close(from_status(self._mission.status(), self.frame_id) if self._sent else Delivery())

    def _health(self) -> Health:
        health, age = self._mission.health(), self._diagnostics.age
        way_home = self._mission.status().way_home
        values = {
            "state": self._mission.state.words,
            "radio silent because": health.silence,
            "tracking error m": health.tracking_error_m,
            "odom age s": age(health.odometry.stamp_s if health.odometry else None),
            "odom out of order": health.odometry_out_of_order,
            "plan age s": age(health.plan_begins_s),
            "charge": "never heard" if health.charge is None else health.charge,
            "time left s": way_home.time_left_s if way_home else "unknown",
            "trip home s": way_home.trip_s if way_home else "unknown",
            "control steps": self._steps,
            "longest control step s": self._longest_step_s,
        }
        self._longest_step_s = 0.0
        summary = f"silent: {health.silence}" if health.silence else "transmitting"
        warning = health.warning if self._sent else self._vehicle_note  # with no clock, the mission has had no step
        return Health(summary, warning or (self._ledger_file.fault if self._ledger_file else ""), values)
