"""PX4's messages over uXRCE-DDS. The topics themselves are in `ros/vehicles`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.vehicles.autopilot.boot_clock import CALENDAR_S, BootClock
from secure_uav.vehicles.autopilot.firmware import PX4
from secure_uav.vehicles.autopilot.transport import Estimate, Received, Target
from secure_uav.vehicles.px4.settings import Px4Settings

_MODES = {14: PX4.steered, 4: PX4.hold, 18: PX4.land}  # by nav_state
_ARMED, _NED = 2, 1
_SET_MODE, _ARM = 176, 400
_ONBOARD_COMPUTER = 191
_STATUS_TIMEOUT_S = 2.0  # it comes twice a second


class DdsTransport:
    """A `Transport` over DDS. Pass each message to its entry in `readers`; `send` takes a topic and the fields."""

    firmware, setpoint_period_s, awaited = PX4, 0.04, "origin"

    def __init__(self, settings: Px4Settings, send: Callable[..., None], *, keeps_time: bool) -> None:
        self.clock, self.address = BootClock(), f"{settings.topic_prefix}/out; is the agent running?"
        self.readers: dict[str, Callable[[Any], None]] = {
            "vehicle_odometry": self._read_odometry,
            "vehicle_status": self._read_status,
            "vehicle_land_detected": self._read_landed,
            "vehicle_local_position": self._read_origin,
            "vehicle_command_ack": self._read_answer,
            "home_position": self._read_home,
            "battery_status": self._read_battery,
        }
        self.ignored: dict[str, int] = {}
        self._settings, self._send, self._keeps_time = settings, send, keeps_time
        self._received, self._status_s, self._system_id = Received(), -math.inf, 1
        self._home: FloatArray | None = None

    @property
    def warning(self) -> str:
        if self._keeps_time and self.clock.time_s > CALENDAR_S:
            return "PX4 stamps its messages with the agent's time; in a simulation, set UXRCE_DDS_SYNCT to 0"
        return ""

    def receive(self, wall: float) -> Received:
        received, self._received = self._received, Received()
        # Without its status a takeover would go unseen, so odometry alone is no link.
        received.is_heard &= abs(self.clock.time_s - self._status_s) < _STATUS_TIMEOUT_S
        received.home, received.speed_limit_mps = self._home, self._settings.xy_vel_max_mps
        received.climb_limit_mps = self._settings.z_vel_max_up_mps
        received.descent_limit_mps = self._settings.z_vel_max_dn_mps
        return received

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        """Nothing to do: over DDS, PX4 publishes everything without being asked."""

    def steer(self, target: Target) -> None:
        """Send a setpoint. Every stamp stays 0, which PX4 replaces with its own time."""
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

    def set_mode(self, mode: int) -> None:
        self._command(_SET_MODE, *PX4.mode_parameters(mode))

    def arm(self) -> None:
        self._command(_ARM, 1)

    def close(self) -> None:
        """Nothing to do: the node owns the topics."""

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
        received, time_s = self._received, message.timestamp_sample / 1e6
        received.is_heard = True
        if self.clock.note(time_s):
            received.has_lost_origin, received.origin, self._home = True, None, None
        if message.pose_frame == message.velocity_frame == _NED:
            w, x, y, z = map(float, message.q)
            position, velocity, variances = np.array(
                [message.position, message.velocity, message.position_variance], float
            )
            received.estimate = Estimate(time_s, position, velocity, (x, y, z, w), variances, message.reset_counter)

    def _read_status(self, message: Any) -> None:
        self._status_s, self._system_id = message.timestamp / 1e6, message.system_id
        self._received.mode = _MODES.get(message.nav_state, message.nav_state)
        self._received.is_armed = message.arming_state == _ARMED

    def _read_landed(self, message: Any) -> None:
        self._received.is_landed = message.landed

    def _read_origin(self, message: Any) -> None:
        if message.xy_global and message.z_global:
            self._received.origin = message.ref_lat, message.ref_lon, message.ref_alt
        else:
            self._received.origin, self._received.has_lost_origin = None, True

    def _read_answer(self, message: Any) -> None:
        if message.command == _ARM:
            self._received.refuses_to_arm = bool(message.result)

    def _read_home(self, message: Any) -> None:
        self._home = np.array([message.x, message.y, message.z]) if message.valid_lpos else None

    def _read_battery(self, message: Any) -> None:
        if message.connected:
            self._received.charge = message.remaining
