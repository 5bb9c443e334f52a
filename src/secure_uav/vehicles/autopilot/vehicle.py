"""PX4 in OFFBOARD mode or ArduCopter in GUIDED, behind the vehicle interface."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from secure_uav.errors import quote
from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.mission.execution.vehicle_io import Charge, Control, Intent, Motion, Odometry, Thrust, VehicleStatus
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.autopilot.alignment import Alignment
from secure_uav.vehicles.autopilot.authority import Authority, Request
from secure_uav.vehicles.autopilot.boot_clock import CALENDAR_S
from secure_uav.vehicles.autopilot.settings import AutopilotSettings
from secure_uav.vehicles.autopilot.telemetry import Telemetry, horizontal_error_m
from secure_uav.vehicles.autopilot.transport import Estimate, Received, Target, Transport
from secure_uav.vehicles.frames import LEVEL, Quaternion, horizontal_thrust, swap_enu_ned, swap_enu_ned_attitude, yaw_of

# Below COM_OF_LOSS_T: after a longer gap PX4 may be in its failsafe, which new setpoints would silently end.
_LONGEST_GAP_S = 0.8
_BATTERY_WAIT_S = 1.5  # it is reported once a second, and must be checked before arming
_SAME_CALENDAR_S = 2.0  # an agent whose stamps are older is on a host with another clock
_LATE_S = 0.2
_USUAL_DRAG_PER_S = 0.2
_REBOOT_GAP_S, _REBOOT_JUMP_M = 1.0, 1.0
_Value = TypeVar("_Value")


class AutopilotVehicle:
    """A `Vehicle` that streams setpoints to an autopilot, over any transport. Tests replace `wall_clock`."""

    def __init__(
        self,
        settings: AutopilotSettings,
        site: Scenario,
        transport: Transport,
        *,
        is_simulated: bool,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.memory: dict[str, list[float]] = {}
        self.boot_time_s = 0.0
        self.on_odometry: Callable[[Odometry, Quaternion], None] = lambda *_: None
        self.on_truth: Callable[[Odometry, Quaternion], None] = lambda *_: None
        """Takes a simulator's true state, and the estimated attitude."""
        self.on_time: Callable[[float], None] = lambda _: None
        self._settings, self._site, self._transport, self._wall_clock = settings, site, transport, wall_clock
        self._firmware, self._authority, self._telemetry = (
            transport.firmware,
            Authority(transport.firmware),
            Telemetry(),
        )
        self._complaint = self._objection = ""
        self._is_simulated, self._has_origin, self._refuses_to_arm = is_simulated, False, False
        self._charge: Charge | None = None
        self._least_charge = 0.0
        self._odometry: Odometry | None = None
        self._estimate: Estimate | None = None
        self._keeps_time, self._late_s = is_simulated and settings.publish_clock, 0.0
        self._attitude, self._yaw_rad = LEVEL, 0.0
        self._speed_limit_mps: float | None = None
        self._climb_limit_mps = self._descent_limit_mps = self._acceleration_limit_mps2 = math.inf
        self._heard_at = self._sensed_at = self._setpoint_due_s = -math.inf
        self._first_heard_at = math.inf

    def sense(self, now_s: float) -> VehicleStatus:
        wall, authority, transport = self._wall_clock(), self._authority, self._transport
        if authority.is_streaming and wall - min(self._heard_at, self._sensed_at) > _LONGEST_GAP_S:
            authority.give_up()
        self._sensed_at, received = wall, transport.receive(wall)
        if received.is_heard:
            self._heard_at, self._first_heard_at = wall, min(self._first_heard_at, wall)
        if received.charge is not None and 0 <= received.charge <= 1 and now_s:
            self._charge = Charge(now_s, received.charge)
        self._apply(received)
        authority.observe(wall)
        if authority.is_armed:
            self._alignment.note_armed()
        has_ticked, self.boot_time_s = self.boot_time_s != transport.clock.time_s, transport.clock.time_s
        if received.estimate:
            self._update_odometry(now_s, received.estimate)
        if received.truth and self._alignment.is_known and "origin" in self.memory:
            truth = self._telemetry.truth(received.truth, self._alignment, is_landed=authority.is_landed)
            self.on_truth(truth, swap_enu_ned_attitude(self._attitude))
        if has_ticked:
            self.on_time(self.boot_time_s)
        is_steering, lacks_origin = authority.control is Control.MISSION, not (self._has_origin or authority.is_armed)
        transport.maintain(wall, self._steady_s(now_s), is_steering=is_steering, lacks_origin=lacks_origin)
        limit_mps = self._settings.speed_share * (self._speed_limit_mps or math.inf)
        note, charges = self._note(), (self._charge, self._least_charge)
        thrust = Thrust(horizontal_thrust(swap_enu_ned_attitude(self._attitude)), _USUAL_DRAG_PER_S)
        return VehicleStatus(
            self._odometry,
            authority.control,
            limit_mps,
            note,
            *charges,
            None if authority.is_landed else thrust,
            self._settings.speed_share * self._climb_limit_mps,
            self._settings.speed_share * self._descent_limit_mps,
            self._settings.speed_share * self._acceleration_limit_mps2,
        )

    def command(self, now_s: float, motion: Motion) -> None:
        has_position = motion.setpoint is not None and motion.odometry is not None and self._speed_limit_mps is not None
        if self._authority.control is not Control.MISSION and math.isfinite(yaw_rad := yaw_of(self._attitude)):
            self._yaw_rad = yaw_rad
        wall = self._wall_clock()
        knows_battery = self._charge is not None or wall - self._first_heard_at > _BATTERY_WAIT_S
        intent = Intent.STAY_DOWN if self._objection and not self._authority.is_armed else motion.intent
        request = self._authority.request(wall, intent, is_ready=has_position and knows_battery)
        if self._authority.is_streaming:
            self._steer(now_s, motion)
        if request is Request.ARM:
            self._transport.arm()
        elif request is not None:
            self._transport.set_mode(self._firmware.land if request is Request.LAND else self._firmware.steered)

    def arm(self) -> str:
        if self._authority.is_armed:
            return "it is armed already; call resume to take control"
        if refusal := self._objection or (not self._is_heard and self._transport.warning):
            return refusal
        self._authority.permit_arming(self._wall_clock(), self._settings.arming_timeout_s)
        self._refuses_to_arm = False
        return ""

    def take_control(self) -> str:
        wall, authority = self._wall_clock(), self._authority
        if not self._is_heard or authority.is_armed is None:
            return self._note()
        if not (authority.is_armed or authority.is_arming):
            return "the vehicle is not armed; call arm"
        authority.permit_take_back(wall)
        self._telemetry.drift_m = 0.0  # the operator accepts the position, as after a jump
        return ""

    def release(self) -> None:
        self._apply(self._transport.receive(self._wall_clock()))  # a pilot may have taken over since the last step
        if self._is_heard and self._authority.is_streaming and self._authority.mode == self._firmware.steered:
            self._transport.set_mode(self._firmware.hold)
        self._authority.give_up()

    def close(self) -> None:
        """Free the link."""
        self._transport.close()

    @property
    def _alignment(self) -> Alignment:
        return Alignment(self._site, self.memory, self._firmware.projection)

    @property
    def _is_heard(self) -> bool:
        return self._wall_clock() - self._heard_at <= _LONGEST_GAP_S

    def _apply(self, received: Received) -> None:
        authority = self._authority
        authority.mode = _latest(received.mode, authority.mode)
        authority.is_armed = _latest(received.is_armed, authority.is_armed)
        authority.is_landed = _latest(received.is_landed, authority.is_landed)
        self._refuses_to_arm = _latest(received.refuses_to_arm, self._refuses_to_arm)
        self._speed_limit_mps = _latest(received.speed_limit_mps, self._speed_limit_mps)
        self._climb_limit_mps = _latest(received.climb_limit_mps, self._climb_limit_mps)
        self._descent_limit_mps = _latest(received.descent_limit_mps, self._descent_limit_mps)
        self._acceleration_limit_mps2 = _latest(received.acceleration_limit_mps2, self._acceleration_limit_mps2)
        self._complaint = "" if authority.is_armed else _latest(received.complaint, self._complaint)
        self._objection = _latest(received.objection, self._objection)
        self._telemetry.drift_m = self._telemetry.drift_m + received.drift_m if authority.is_armed else 0.0
        if received.is_overridden:
            authority.give_up()
        self._least_charge = _latest(received.least_charge, self._least_charge)
        self._has_origin = received.origin is not None or (self._has_origin and not received.has_lost_origin)
        if received.origin:
            self._alignment.set_origin(received.origin)
        if received.home is not None and authority.is_armed:
            self._alignment.note_home(received.home)

    def _update_odometry(self, now_s: float, estimate: Estimate) -> None:
        authority, alignment, before, self._estimate = self._authority, self._alignment, self._estimate, estimate
        if not authority.is_armed and before and _may_have_rebooted(before, estimate):
            self._has_origin = False
        if not authority.is_armed and not self._has_origin and "origin" in self.memory:
            self._odometry = None  # until the origin is confirmed, a new frame would look like being carried
            return
        if authority.is_landed and authority.control is Control.GROUNDED and np.isfinite(estimate.position).all():
            alignment.note_parked(estimate.position, horizontal_error_m(estimate))
        if alignment.is_known:
            stamp_s = estimate.time_s if self._keeps_time else now_s - self._age_s(now_s, estimate.time_s)
            self._odometry, self._attitude = self._telemetry.odometry(stamp_s, estimate, alignment), estimate.attitude
            self.on_odometry(self._odometry, swap_enu_ned_attitude(self._attitude))

    def _age_s(self, now_s: float, time_s: float) -> float:
        """How old a sample with this stamp is. A stamp on the calendar also shows a delay that was always there."""
        age_s = self._transport.clock.age_s(self._steady_s(now_s), time_s) + self._settings.latency_s
        if time_s > CALENDAR_S and now_s - time_s < _SAME_CALENDAR_S:
            age_s = max(age_s, now_s - time_s)
        self._late_s = age_s
        return age_s

    def _steer(self, now_s: float, motion: Motion) -> None:
        """Send the setpoint if one is due. With no valid position, send its velocity and acceleration alone."""
        period_s = self._transport.setpoint_period_s
        if (setpoint := motion.setpoint) is None or 0 < self._setpoint_due_s - now_s < period_s:
            return
        self._setpoint_due_s = now_s + period_s - CONTROL_PERIOD_S / 2
        position = self._alignment.to_local(setpoint.position) if motion.odometry else None
        self._transport.steer(
            Target(position, swap_enu_ned(setpoint.velocity), swap_enu_ned(setpoint.acceleration), self._yaw_rad)
        )

    def _steady_s(self, now_s: float) -> float:
        return now_s if self._is_simulated else self._wall_clock()

    def _note(self) -> str:
        authority, transport, name = self._authority, self._transport, self._firmware.name
        if not self._is_heard:
            return f"no link to {name} at {transport.address}" + f": {transport.warning}" * bool(transport.warning)
        if transport.warning and authority.control is not Control.PILOT:
            return transport.warning
        if self._objection and not authority.is_armed:
            return self._objection
        if self._odometry is None or self._speed_limit_mps is None:
            says = f"; it says {quote(self._complaint, 200)}" * bool(self._complaint)
            return f"waiting for {name}'s position, {transport.awaited}{says}"
        if authority.control is Control.PILOT:
            return "a pilot or a failsafe has control; call resume to take it back"
        if self._late_s > _LATE_S:
            return (
                f"{name}'s odometry is {self._late_s:.1f} s old on arrival: the link has slowed, or its clock is slow"
            )
        if authority.is_armed:
            return self._objection
        if self._refuses_to_arm:
            why = f": {quote(self._complaint, 200)}" if self._complaint else "; a ground station shows why"
            return f"{name} refuses to arm{why}"
        return "" if authority.is_arming or self._alignment.has_flown else "waiting for the arm service"


def _may_have_rebooted(before: Estimate, after: Estimate) -> bool:
    """Stamps on the agent's calendar do not go back at a reboot, so any break in a parked estimate may be one."""
    has_jumped = not math.dist(before.position, after.position) < _REBOOT_JUMP_M
    return has_jumped or after.resets != before.resets or after.time_s - before.time_s > _REBOOT_GAP_S


def _latest(received: _Value | None, known: _Value) -> _Value:
    return known if received is None else received
