"""PX4's messages over uXRCE-DDS. The topics themselves are in `ros/vehicles`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.vehicles.px4.authority import Mode
from secure_uav.vehicles.px4.boot_clock import BootClock
from secure_uav.vehicles.px4.settings import Px4Settings
from secure_uav.vehicles.px4.transport import Estimate, News, Target

_MODES = {14: Mode.OFFBOARD, 4: Mode.HOLD, 18: Mode.LAND}  # by nav_state
_ARMED, _NED = 2, 1
_SET_MODE, _ARM = 176, 400
_ONBOARD_COMPUTER = 191
_STATUS_TIMEOUT_S = 2.0  # it comes twice a second
_CALENDAR_S = 1e9  # a later time is the agent's, and not one since boot


class DdsTransport:
    """See `Transport`. Give each message to its entry in `readers`. `send` takes a topic and a message's fields."""

    setpoint_period_s = 0.04

    def __init__(self, settings: Px4Settings, send: Callable[..., None], *, keeps_time: bool) -> None:
        self.clock, self.place = BootClock(), f"{settings.topic_prefix}/out; is the agent running?"
        self.readers: dict[str, Callable[[Any], None]] = {
            "vehicle_odometry": self._read_odometry,
            "vehicle_status": self._read_status,
            "vehicle_land_detected": self._read_landed,
            "vehicle_local_position": self._read_origin,
            "vehicle_command_ack": self._read_answer,
            "home_position": self._read_home,
            "battery_status": self._read_battery,
        }
        self._settings, self._send, self._keeps_time = settings, send, keeps_time
        self._news, self._status_s, self._system_id = News(), -math.inf, 1
        self._home: FloatArray | None = None

    @property
    def complaint(self) -> str:
        if self._keeps_time and self.clock.time_s > _CALENDAR_S:
            return "PX4 stamps its messages with the agent's time; in a simulation, set UXRCE_DDS_SYNCT to 0"
        return ""

    def receive(self, wall: float) -> News:
        news, self._news = self._news, News()
        # Without its status a takeover would go unseen, so odometry alone is no link.
        news.is_heard &= abs(self.clock.time_s - self._status_s) < _STATUS_TIMEOUT_S
        news.home, news.speed_limit_mps = self._home, self._settings.xy_vel_max_mps
        return news

    def tend(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        """PX4 sends everything unasked."""

    def steer(self, target: Target) -> None:
        """Every stamp stays 0, which PX4 replaces with its own time."""
        has_position, unset = target.position is not None, [math.nan] * 3
        self._send("offboard_control_mode", position=has_position, velocity=True, acceleration=True)
        self._send(
            "trajectory_setpoint",
            position=np.array(target.position if has_position else unset, dtype=np.float32),
            velocity=target.velocity.astype(np.float32),
            acceleration=target.acceleration.astype(np.float32),
            jerk=np.array(unset, dtype=np.float32),
            yaw=float(target.yaw_rad),
            yawspeed=math.nan,
        )

    def set_mode(self, mode: Mode) -> None:
        self._command(_SET_MODE, *mode.parameters)

    def arm(self) -> None:
        self._command(_ARM, 1)

    def close(self) -> None:
        """The node closes its topics."""

    def _command(self, command: int, *parameters: float) -> None:
        self._send(
            "vehicle_command",
            command=command,
            target_system=self._system_id,
            target_component=1,
            source_system=self._system_id,
            source_component=_ONBOARD_COMPUTER,
            from_external=True,
            **{f"param{number}": float(value) for number, value in enumerate(parameters, 1)},
        )

    def _read_odometry(self, message: Any) -> None:
        news, time_s = self._news, message.timestamp_sample / 1e6
        news.is_heard = True
        if self.clock.note(time_s):
            news.has_rebooted, news.origin, self._home = True, None, None
        if message.pose_frame == message.velocity_frame == _NED:
            w, x, y, z = map(float, message.q)
            position, velocity, variances = np.array(
                [message.position, message.velocity, message.position_variance], float
            )
            news.estimate = Estimate(time_s, position, velocity, (x, y, z, w), variances, message.reset_counter)

    def _read_status(self, message: Any) -> None:
        self._status_s, self._system_id = message.timestamp / 1e6, message.system_id
        self._news.mode = _MODES.get(message.nav_state, message.nav_state)
        self._news.is_armed = message.arming_state == _ARMED

    def _read_landed(self, message: Any) -> None:
        self._news.is_landed = message.landed

    def _read_origin(self, message: Any) -> None:
        if message.xy_global and message.z_global:
            self._news.origin = message.ref_lat, message.ref_lon, message.ref_alt

    def _read_answer(self, message: Any) -> None:
        if message.command == _ARM:
            self._news.refuses_to_arm = bool(message.result)

    def _read_home(self, message: Any) -> None:
        self._home = np.array([message.x, message.y, message.z]) if message.valid_lpos else None

    def _read_battery(self, message: Any) -> None:
        if message.connected:
            self._news.charge = message.remaining
