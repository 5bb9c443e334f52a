"""PX4 in OFFBOARD mode, behind the vehicle interface."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.mission.execution.vehicle_io import Charge, Control, Motion, Odometry, VehicleStatus
from secure_uav.model.scenario import Scenario
from secure_uav.vehicles.frames import LEVEL, Quaternion, swap_enu_ned, swap_enu_ned_attitude, yaw_of
from secure_uav.vehicles.px4.alignment import Alignment
from secure_uav.vehicles.px4.authority import Authority, Mode, Request
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.telemetry import Telemetry
from secure_uav.vehicles.px4.transport import Estimate, News, Target, Transport

# Below COM_OF_LOSS_T: after a longer gap PX4 may be in its failsafe, which new setpoints would silently end.
_LONGEST_GAP_S = 0.8
_BATTERY_WAIT_S = 1.5  # it is reported once a second, and must be checked before arming
_Value = TypeVar("_Value")


class Px4Vehicle:
    """Streams position, velocity and acceleration, over either transport. `wall_clock` is replaced in tests."""

    def __init__(
        self,
        settings: Px4Settings,
        site: Scenario,
        transport: Transport,
        *,
        is_simulated: bool,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.memory: dict[str, list[float]] = {}
        self.boot_time_s = 0.0
        self.on_odometry: Callable[[Odometry, Quaternion], None] = lambda *_: None
        self.on_truth: Callable[[Odometry], None] = lambda _: None
        self.on_time: Callable[[float], None] = lambda _: None
        self._settings, self._site, self._transport, self._wall_clock = settings, site, transport, wall_clock
        self._authority, self._telemetry = Authority(), Telemetry()
        self._is_simulated, self._has_origin, self._refuses_to_arm = is_simulated, False, False
        self._charge: Charge | None = None
        self._least_charge = 0.0
        self._odometry: Odometry | None = None
        self._attitude, self._yaw_rad = LEVEL, 0.0
        self._speed_limit_mps: float | None = None
        self._heard_at = self._sensed_at = self._setpoint_due_s = -math.inf
        self._first_heard_at = math.inf

    def sense(self, now_s: float) -> VehicleStatus:
        wall, authority, transport = self._wall_clock(), self._authority, self._transport
        if authority.streams and wall - min(self._heard_at, self._sensed_at) > _LONGEST_GAP_S:
            authority.give_up()
        self._sensed_at, news = wall, transport.receive(wall)
        if news.is_heard:
            self._heard_at, self._first_heard_at = wall, min(self._first_heard_at, wall)
        if news.charge is not None and 0 <= news.charge <= 1 and now_s:
            self._charge = Charge(now_s, news.charge)
        self._read(news)
        authority.observe(wall)
        if authority.is_armed:
            self._alignment.note_armed()
        has_ticked, self.boot_time_s = self.boot_time_s != transport.clock.time_s, transport.clock.time_s
        if news.estimate:
            self._locate(now_s, news.estimate)
        if news.truth and self._alignment.is_known and "origin" in self.memory:
            self.on_truth(self._telemetry.truth(news.truth, self._alignment, is_landed=authority.is_landed))
        if has_ticked:
            self.on_time(self.boot_time_s)
        is_steering, lacks_origin = authority.control is Control.MISSION, not (self._has_origin or authority.is_armed)
        transport.tend(wall, self._steady_s(now_s), is_steering=is_steering, lacks_origin=lacks_origin)
        limit_mps = self._settings.speed_share * (self._speed_limit_mps or math.inf)
        note = self._note(wall)
        return VehicleStatus(self._odometry, authority.control, limit_mps, note, self._charge, self._least_charge)

    def command(self, now_s: float, motion: Motion) -> None:
        has_position = motion.setpoint is not None and motion.odometry is not None and self._speed_limit_mps is not None
        if self._authority.control is not Control.MISSION and math.isfinite(yaw_rad := yaw_of(self._attitude)):
            self._yaw_rad = yaw_rad
        wall = self._wall_clock()
        knows_battery = self._charge is not None or wall - self._first_heard_at > _BATTERY_WAIT_S
        request = self._authority.request(wall, motion.intent, is_ready=has_position and knows_battery)
        if self._authority.streams:
            self._steer(now_s, motion)
        if request is Request.ARM:
            self._transport.arm()
        elif request is not None:
            self._transport.set_mode(Mode[request.name])

    def arm(self) -> str:
        if self._authority.is_armed:
            return "it is armed already; call resume to take control"
        self._authority.permit_arming(self._wall_clock(), self._settings.arming_timeout_s)
        self._refuses_to_arm = False
        return ""

    def take_control(self) -> None:
        self._authority.permit_take_back(self._wall_clock())

    def release(self) -> None:
        self._read(self._transport.receive(self._wall_clock()))  # a pilot may have taken over since the last step
        is_current = self._wall_clock() - self._heard_at <= _LONGEST_GAP_S
        if is_current and self._authority.streams and self._authority.mode == Mode.OFFBOARD:
            self._transport.set_mode(Mode.HOLD)
        self._authority.give_up()

    def close(self) -> None:
        """Free the link."""
        self._transport.close()

    @property
    def _alignment(self) -> Alignment:
        return Alignment(self._site, self.memory)

    def _read(self, news: News) -> None:
        authority = self._authority
        authority.mode = _latest(news.mode, authority.mode)
        authority.is_armed = _latest(news.is_armed, authority.is_armed)
        authority.is_landed = _latest(news.is_landed, authority.is_landed)
        self._refuses_to_arm = _latest(news.refuses_to_arm, self._refuses_to_arm)
        self._speed_limit_mps = _latest(news.speed_limit_mps, self._speed_limit_mps)
        self._least_charge = _latest(news.least_charge, self._least_charge)
        self._has_origin = news.origin is not None or (self._has_origin and not news.has_rebooted)
        if news.origin:
            self._alignment.set_origin(news.origin)
        if news.home is not None and authority.is_armed:
            self._alignment.note_home(news.home)

    def _locate(self, now_s: float, estimate: Estimate) -> None:
        authority, alignment, stamp_s = self._authority, self._alignment, estimate.time_s
        is_parked = authority.is_landed and authority.control is Control.GROUNDED
        # After a reboot, a new origin would look like being carried.
        is_comparable = self._has_origin or "origin" not in self.memory or not alignment.has_flown
        if is_parked and is_comparable and np.isfinite(estimate.position).all():
            alignment.note_parked(estimate.position, self._odometry.horizontal_error_m if self._odometry else math.inf)
        if alignment.is_known:
            if not (self._is_simulated and self._settings.publish_clock):
                stamp_s = now_s - self._transport.clock.age_s(self._steady_s(now_s), stamp_s) - self._settings.latency_s
            self._odometry, self._attitude = self._telemetry.odometry(stamp_s, estimate, alignment), estimate.attitude
            self.on_odometry(self._odometry, swap_enu_ned_attitude(self._attitude))

    def _steer(self, now_s: float, motion: Motion) -> None:
        """With no sound position, by velocity and acceleration alone."""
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

    def _note(self, wall: float) -> str:
        authority = self._authority
        if wall - self._heard_at > _LONGEST_GAP_S:
            return f"no link to PX4 at {self._transport.place}"
        if self._transport.complaint and authority.control is not Control.PILOT:
            return self._transport.complaint
        if self._odometry is None or self._speed_limit_mps is None:
            return "waiting for PX4's position, origin and MPC_XY_VEL_MAX"
        if authority.control is Control.PILOT:
            return "a pilot or a failsafe has control; call resume to take it back"
        if authority.is_armed:
            return ""
        if self._refuses_to_arm:
            return "PX4 refuses to arm; a ground station shows why"
        return "" if authority.is_arming or self._alignment.has_flown else "waiting for the arm service"


def _latest(news: _Value | None, known: _Value) -> _Value:
    return known if news is None else news
