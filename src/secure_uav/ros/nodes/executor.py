"""The `executor` node: the executor's logic between a vehicle and the radio."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from rclpy.serialization import deserialize_message, serialize_message
from secure_uav_planner.msg import Delivery, Receipt, UnservedArray, ZoneArray
from secure_uav_planner.msg import Plan as PlanMessage
from secure_uav_planner.msg import Transmission as TransmissionMessage
from sensor_msgs.msg import BatteryState

from secure_uav.errors import InputError
from secure_uav.files.ledger_file import EmptyLedgerError, LedgerFile
from secure_uav.mission.execution.executor import MissionExecutor
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S, ExecutorSettings
from secure_uav.mission.execution.states import Event
from secure_uav.mission.execution.vehicle_io import Charge, Control
from secure_uav.mission.radio_settings import RadioSettings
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
from secure_uav.ros.messages.plans import from_plan, to_plan
from secure_uav.ros.messages.zones import from_notices
from secure_uav.ros.nodes.executor_commands import ExecutorCommands
from secure_uav.ros.nodes.executor_settings import LimitSettings, StartSettings
from secure_uav.ros.vehicles import BACKENDS
from secure_uav.ros.vehicles.backend import Backend
from secure_uav.transfer.modem_fit import check_power, for_delivery
from secure_uav.vehicles.velocity import WAITS_FOR_ARM

_STATUS_PERIOD_S = 0.2
_SAVE_PERIOD_S = 1.0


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
        scenario, start = self.read_scenario(), self.parameters.read(StartSettings)
        scenario = for_delivery(scenario) if start.deliver else scenario
        self._site = site = scenario.site()
        self.parameters.read(ExecutorSettings).check_frames_fit(site.radio)
        self.parameters.declare(LimitSettings.of(site.uav), "uav.", live=True)

        def check_radio(values: RadioSettings) -> None:
            values.applied_to(site.radio)
            if start.deliver:  # the sender would refuse every command
                check_power(site.radio, values.tx_power_dbm)

        self.parameters.declare(RadioSettings.of(site.radio), "radio.", live=True, check=check_radio)
        for kind in (LimitSettings, RadioSettings):
            self.while_configured.callback(self.parameters.undeclare, kind)
        routing = self.while_configured.enter_context(ThreadPoolExecutor(1))  # routing can outlast a control step
        self._mission = MissionExecutor(site, self.parameters.read(ExecutorSettings), routing.submit)

        self._ledger_file = LedgerFile(Path(start.ledger_file)) if start.ledger_file else None
        is_real = start.vehicle == "velocity" and not self.get_parameter("use_sim_time").value
        self._vehicle_memory: dict[str, list[float]] = {WAITS_FOR_ARM: [0.0] * 3} if is_real else {}
        self._lost_if_airborne = ""
        """Why the ledger is lost if the vehicle turns out to be in the air. On the ground it is a new mission."""
        self.apply_parameters()
        is_resumed = self._ledger_file is not None and self._resume(self._ledger_file)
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
        self._change_key: object = None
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
        self.subscribe(BatteryState, "battery", self._on_battery, qos.EVERY_SAMPLE)  # packs come in a burst
        self.subscribe(Receipt, "receipts", self._on_receipt, qos.EVERY_SAMPLE)
        self.subscribe(UnservedArray, "keyless_users", self._on_keyless_users, qos.LATCHED)
        listen_for_zones(self, "no_fly_zones", [mission.zones], self._diagnostics)
        listen_for_reports(self, [mission.users], [mission.eavesdroppers])
        listen_for_fixes(self, self._site.origin, [mission.users], [mission.eavesdroppers])
        PoseInput(self, "user", [mission.users], (a.user for a in mission.checkpoint().accounts)).publish_names()
        PoseInput(self, "eavesdropper", [mission.eavesdroppers])
        publish_markers(self, lambda: executor_scene(self.now_s(), mission, self._sent))
        self.every(CONTROL_PERIOD_S, self._step, wall=backend.keeps_time)
        self.while_active.callback(self._release)

    def _resume(self, ledger_file: LedgerFile) -> bool:
        """Whether a mission goes on. A ledger that cannot be trusted must not keep the UAV from flying home."""
        self.while_configured.callback(ledger_file.close)
        saved = None
        try:
            try:
                saved = ledger_file.load()
            except EmptyLedgerError:
                self._lost_if_airborne = f"the ledger {ledger_file.path} is empty"
            if saved:
                self._vehicle_memory = dict(saved.vehicle)
                self.parameters.restore(saved.parameters)
                self.apply_parameters()
                self._mission.restore(saved)
            ledger_file.check_writable()
        except InputError as error:
            if saved is None and ledger_file.path.is_file():
                self._vehicle_memory.pop(WAITS_FOR_ARM, None)  # it may have been armed, and must then get home
            self._lose_ledger(f"the ledger {ledger_file.path} cannot be trusted: {error}")
        else:
            if saved:
                self.get_logger().info(f"Resuming from {ledger_file.path}")
        return saved is not None

    def _lose_ledger(self, why: str) -> None:
        """Nothing is saved from now on, so the file stays as it was, and another restart finds the same."""
        self._ledger_file = None
        self._mission.lose_ledger(why)
        self.get_logger().error(f"Staying silent, since {why}. Name a new ledger_file to send every file afresh")

    def _step(self) -> None:
        status = self._vehicle.sense(self.now_s())
        if self._lost_if_airborne and status.control is not Control.UNKNOWN:
            if status.control is not Control.GROUNDED:
                self._vehicle_memory.pop(WAITS_FOR_ARM, None)
                self._lose_ledger(self._lost_if_airborne)
            self._lost_if_airborne = ""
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
        """Publish the status and save the ledger: at once when something has changed, and otherwise periodically."""
        mission, change_key = self._mission, self._mission.change_key
        has_changed, self._change_key = change_key != self._change_key, change_key
        if mission.zones.revision != self._zones_revision:
            self._zones_revision = mission.zones.revision
            self._accepted_zones.publish(from_notices(mission.zones.notices.values(), now_s, self.frame_id))
        if mission.state is not self._state:
            self._state = mission.state
            self.get_logger().info(f"The mission is {mission.state.words}")
        if has_changed or not 0 <= now_s - self._announced_s < _STATUS_PERIOD_S - 1e-6:
            self._announced_s, delivery = now_s, from_status(mission.status(), self.frame_id)
            self._deliveries.publish(delivery)
            self._commands.report(delivery)
        if has_changed or not 0 <= now_s - self._saved_s < _SAVE_PERIOD_S:
            self._saved_s = now_s
            self._save()

    def _save(self) -> None:
        if self._ledger_file and self._sent and not self._lost_if_airborne:
            memory, changed = dict(self._vehicle.memory), dict(self.parameters.changed)
            self._ledger_file.save(replace(self._mission.checkpoint(), vehicle=memory, parameters=changed))

    def _unpack_plan(self, data: bytes) -> TimedPlan | str:
        """The plan in a raw message, or else the reason why it cannot be used."""
        try:
            message = deserialize_message(data, PlanMessage)
            return frame_fault(message, self.frame_id) or to_plan(message, has_heights=bool(self._site.uav.descent))
        except InputError as error:
            return str(error)

    def _on_plan(self, plan: TimedPlan | str, message: bytes) -> None:
        if isinstance(plan, str):
            self._diagnostics.refuse("plan", plan)
        elif self._mission.has_accepted(plan.id, plan.hold_id):
            return
        elif refusal := self._mission.offer(self.now_s(), plan):
            self._diagnostics.refuse("plan", refusal)
        else:
            accepted = self._mission.status().plan
            if accepted and accepted.start_s != plan.start_s:  # it came late, and was put off
                message = serialize_message(from_plan(accepted, self._site.uav.altitude_m, self.now_s(), self.frame_id))
            self._accepted_plans.publish(message)
            self._announced_s = -math.inf

    def _on_battery(self, message: BatteryState) -> None:
        pack = f"{message.header.frame_id} {message.location} {message.serial_number}"
        try:
            if now_s := self.now_s():
                self._mission.update_battery(Charge(now_s, message.percentage), pack)
        except InputError as error:
            self._diagnostics.refuse("battery", str(error))

    def _on_receipt(self, message: Receipt) -> None:
        try:
            self._mission.add_receipt(to_receipt(message, self.now_s()))
        except InputError as error:
            self._diagnostics.refuse("receipts", str(error))

    def _on_keyless_users(self, message: UnservedArray) -> None:
        self._mission.note_keyless({entry.user: entry.reason for entry in message.users})

    def _release(self) -> None:
        """On deactivation or shutdown: silence the radio, leave the vehicle safe, and save the ledger."""
        now_s = self.now_s()
        self._radio.publish(from_transmission(self._mission.release(now_s), self.frame_id))
        self._vehicle.release()
        self._backend = None
        self._save()
        self._commands.close(from_status(self._mission.status(), self.frame_id) if self._sent else Delivery())

    def _health(self) -> Health:
        health, age = self._mission.health(), self._diagnostics.age
        way_home = health.way_home
        values = {
            "state": self._mission.state.words,
            "radio silent because": health.silence,
            "held up because": health.hindrance if self._sent else self._vehicle_note,
            "unreported eavesdroppers": ", ".join(self._mission.eavesdroppers.unreported),
            "tracking error m": health.tracking_error_m,
            "odom age s": age(health.odometry.stamp_s if health.odometry else None),
            "odom out of order": health.odometry_out_of_order,
            "plan age s": age(health.plan_begins_s),
            "charge": "never heard" if health.charge is None else health.charge,
            "time left s": way_home.time_left_s if way_home else "unknown",
            "trip home s": way_home.trip_s if way_home else "unknown",
            "control steps": self._steps,
            "longest control step s": self._longest_step_s,
            **(self._backend.values() if self._backend else {}),
        }
        self._longest_step_s = 0.0
        summary = f"silent: {health.silence}" if health.silence else "transmitting"
        warning = health.warning if self._sent else self._vehicle_note  # with no clock, the mission has had no step
        return Health(summary, warning or (self._ledger_file.fault if self._ledger_file else ""), values)
