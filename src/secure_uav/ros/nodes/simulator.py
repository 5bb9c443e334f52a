"""The `simulator` node: the built-in world, with its clock, vehicle, reports, radio, watchdog and flight log."""

import time
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rosgraph_msgs.msg import Clock
from secure_uav_planner.msg import Delivery, Move, Receipt, Transmission
from sensor_msgs.msg import BatteryState

from secure_uav.errors import InputError
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.model.scenario import is_within
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.air import AirPort, AirSettings
from secure_uav.ros.body import BodySettings, OdometryPublisher, TransformSettings, listen_for_commands
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_seconds, header, to_seconds, to_vector
from secure_uav.ros.messages.delivery import start_of
from secure_uav.ros.nodes.radio import ReceiptPublisher
from secure_uav.ros.nodes.recorder import LogSettings, LogWriter
from secure_uav.ros.nodes.reporter import ReportPublisher
from secure_uav.ros.nodes.watchdog import Watchdog, WatchdogSettings
from secure_uav.simulation.airframe import Airframe, charge_at
from secure_uav.simulation.moves import with_move
from secure_uav.vehicles.frames import LEVEL, body_to_world

_FIRST_TIME_S = 4000.0  # later than any report delay, since a stamp cannot be negative
_ANSWER_WAIT_S = 0.5
_NODES_WAIT_S = 10.0
_STEPS_PER_CHARGE = 5
_MOVE_NOTICE_S = 0.3
_MOST_STEPS_BEHIND = 5  # it catches up on at most this much delay


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    """The simulation's speed, and which parts it simulates."""

    real_time_factor: float = setting(1.0, "The most simulated seconds for each second of wall time", 0.01, 100)
    reports: bool = setting(True, "Report the scenario's parties; false leaves that to your own tracker")
    radio: bool = setting(True, "Simulate the radio's losses and receipts; false leaves that to your own radio")


class SimulatorNode(ManagedNode):
    """Runs the world in lockstep with the executor and the sender, so a busy machine only slows the flight.

    With no executor, the world goes on in real time.
    """

    def __init__(self) -> None:
        super().__init__("simulator")
        for kind in (SimulatorSettings, AirSettings, LogSettings, WatchdogSettings, BodySettings, TransformSettings):
            self.parameters.declare(kind())

    def configure(self) -> None:
        self._scenario, self._settings = self.read_scenario(), self.parameters.read(SimulatorSettings)
        self._airframe, self._steps, self._is_released = Airframe(self._scenario), 0, False
        self._start_s: float | None = None
        self._attitude = LEVEL
        self._is_planner_down, self._period_s = False, CONTROL_PERIOD_S / self._settings.real_time_factor

    def now_s(self) -> float:
        return _FIRST_TIME_S + self._steps * CONTROL_PERIOD_S

    def activate(self) -> None:
        self._stepped_at = self._due_at = self._activated_at = time.monotonic()
        self._answered_step = -2
        self._clock_out = self.publisher(Clock, "/clock", qos.RELIABLE)
        self._odometry = OdometryPublisher(self)
        self._battery = self.publisher(BatteryState, "battery", qos.RELIABLE)
        self._planner = self.create_client(ChangeState, "planner/change_state")
        self.while_active.callback(self.destroy_client, self._planner)
        self._reports = ReportPublisher(self, self._scenario) if self._settings.reports else None
        self._log = LogWriter(self)
        air, self._awaited_s, self._missed_after_s = self.parameters.read(AirSettings), 0.0, -1.0
        self._port = AirPort(self, self._scenario, air.modem_address, self._step_if_due) if air.deliver else None
        has_radio = self._settings.radio and not self._port
        self._radio = ReceiptPublisher(self, self._scenario, self._log.add_arrival) if has_radio else None
        if not self._radio:
            self.subscribe(Receipt, "receipts", self._log.on_receipt, qos.EVERY_SAMPLE)
        self._watchdog = Watchdog(self, lambda: self._airframe.command(np.zeros(3)))
        listen_for_commands(self, self._on_command)
        self.subscribe(Transmission, "transmission", self._on_transmission, qos.EVERY_COMMAND)
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        if self._reports:
            self._moved = self.publisher(Move, "moved", qos.EVERY_LATCHED)
            self.subscribe(Move, "move", self._on_move, qos.RELIABLE)
        self.every(self._period_s, self._on_timer, wall=True)

    def _on_command(self, message: Twist) -> None:
        self._watchdog.feed(self.now_s())
        if self._is_released:
            self._airframe.command(body_to_world(self._attitude, to_vector(message.linear)))

    def _on_transmission(self, message: Transmission) -> None:
        self._log.on_transmission(message)
        if self._radio:
            self._radio.on_transmission(message, self._airframe.position, self._start_s)
        self._answered_step = round((to_seconds(message.header.stamp) - _FIRST_TIME_S) / CONTROL_PERIOD_S)
        self._awaited_s = to_seconds(message.lapses) if message.user else 0.0
        self._step_if_due()

    def _step_if_due(self) -> None:
        if time.monotonic() >= self._due_at:
            self._on_timer()

    def _on_delivery(self, message: Delivery) -> None:
        # The vehicle starts in the air, perhaps moving, so it is held in place until an executor has seen it.
        self._is_released |= message.hold_id != 0
        self._start_s = start_of(message) if self._start_s is None else self._start_s
        self._log.on_delivery(message)
        if self._reports:
            self._reports.on_delivery(message)

    def _on_move(self, message: Move) -> None:
        """Schedule a party's jump for after the next round of reports, which announces it."""
        simulation, place = self._scenario.simulation, (message.position.x, message.position.y)
        message.t_s = (self._flown_s or 0) + simulation.report_period_s + _MOVE_NOTICE_S
        try:
            self._scenario = with_move(self._scenario, message.id, place, message.t_s)
        except InputError as error:
            self.get_logger().warning(f"A move was refused: {error}")
            return
        if self._reports:
            self._reports.reporter.expect_jump(self._scenario, message.id, message.t_s)
        if self._radio:
            self._radio.radio.scenario = self._scenario
        if self._port:
            self._port.air.scenario = self._scenario
        self._moved.publish(message)

    def _on_timer(self) -> None:
        behind, waited_s = self._steps - self._answered_step, time.monotonic() - self._stepped_at
        if self._port and self._awaited_s > self._port.answered_s != self._missed_after_s:
            if waited_s < _ANSWER_WAIT_S:
                return
            self._missed_after_s = self._port.answered_s  # the sender is not waited for until it answers again
        is_answered = behind <= 0 and time.monotonic() >= self._due_at - 0.5 * self._period_s
        if is_answered or (behind > 0 and waited_s >= (_ANSWER_WAIT_S if behind == 1 else 0.9 * CONTROL_PERIOD_S)):
            self._step()

    def _step(self) -> None:
        self._stepped_at, self._steps = time.monotonic(), self._steps + 1
        late_s = min(max(self._stepped_at - self._due_at, -0.5 * self._period_s), _MOST_STEPS_BEHIND * self._period_s)
        self._due_at = self._stepped_at - late_s + self._period_s
        now_s = self.now_s()
        if self._is_released:
            self._airframe.advance(CONTROL_PERIOD_S)
        if self._port:
            self._port.air.locate(self._airframe.position, self._flown_s)
        # The flight begins when planner and executor both listen, so that their start-up does not count.
        listening = self._odometry.listeners >= 2 and (not self._reports or self._reports.listeners >= 2)
        if self._is_released or listening or self._stepped_at - self._activated_at > _NODES_WAIT_S:
            self._log.add_position(now_s, self._airframe.position, self._airframe.lean_deg)
            self._publish_vehicle(now_s)
            if self._reports:
                self._reports.publish(now_s)
        self._clock_out.publish(Clock(clock=from_seconds(now_s)))
        self._watchdog.check(now_s)
        self._switch_planner()

    @property
    def _flown_s(self) -> float | None:
        return None if self._start_s is None else self.now_s() - self._start_s

    def _publish_vehicle(self, now_s: float) -> None:
        if not is_within(self._scenario.simulation.outages.odometry, self._flown_s):
            if self._scenario.radio.antenna:  # otherwise it stays level, for pilots that take body axes for the world's
                self._attitude = self._airframe.attitude
            self._odometry.publish(self._airframe.odometry(now_s), self._attitude)
        if self._steps % _STEPS_PER_CHARGE == 0 and (charge := charge_at(self._scenario, self._flown_s)) is not None:
            self._battery.publish(BatteryState(header=header(now_s, ""), percentage=float(charge), present=True))

    def _switch_planner(self) -> None:
        """Deactivate the planner during its outages. It then forgets its state, as if it had died."""
        is_down = is_within(self._scenario.simulation.outages.planner, self._flown_s)
        if is_down != self._is_planner_down and self._planner.service_is_ready():
            self._is_planner_down = is_down
            transition = Transition(label="deactivate" if is_down else "activate")
            self._planner.call_async(ChangeState.Request(transition=transition))
