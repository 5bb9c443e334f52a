"""The interface between the shared logic and a link to an autopilot. Vectors are in its local NED frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from secure_uav.model.geometry import FloatArray
from secure_uav.vehicles.autopilot.boot_clock import BootClock
from secure_uav.vehicles.autopilot.firmware import Firmware
from secure_uav.vehicles.frames import Quaternion

Geodetic = tuple[float, float, float]
"""Latitude and longitude in degrees, and altitude in metres."""


class Estimate(NamedTuple):
    """The estimator's state, at a time of the autopilot's clock."""

    time_s: float
    position: FloatArray
    velocity: FloatArray
    attitude: Quaternion
    variances: FloatArray
    resets: int
    doubt: str = ""
    """Why it may be further off than its variances say."""


class Truth(NamedTuple):
    """A simulator's true state."""

    time_s: float
    place: Geodetic
    velocity: FloatArray


class Target(NamedTuple):
    """A setpoint. With no position, it controls the velocity alone."""

    position: FloatArray | None
    velocity: FloatArray
    acceleration: FloatArray
    yaw_rad: float


@dataclass
class Received:
    """The latest value of everything that has arrived since the last step; None where nothing has."""

    is_heard: bool = False
    has_lost_origin: bool = False
    """Whether the origin that was reported before no longer holds, as after a reboot."""
    mode: int | None = None
    is_armed: bool | None = None
    is_landed: bool | None = None
    refuses_to_arm: bool | None = None
    estimate: Estimate | None = None
    truth: Truth | None = None
    origin: Geodetic | None = None
    home: FloatArray | None = None
    speed_limit_mps: float | None = None
    climb_limit_mps: float | None = None
    descent_limit_mps: float | None = None
    charge: float | None = None
    least_charge: float | None = None
    acceleration_limit_mps2: float | None = None
    complaint: str | None = None
    """The autopilot's own words on why it will not arm."""
    objection: str | None = None
    """Why we must not fly it as it is set up; empty if we may."""
    is_overridden: bool = False
    """Whether someone else has given it a command, with no change of mode."""
    drift_m: float = 0.0
    """To add to `Telemetry.drift_m`."""


class Transport(Protocol):
    """A link that never blocks. `wall` is wall time, and `steady_s` is as for `BootClock`."""

    firmware: Firmware
    clock: BootClock
    address: str
    """Where the autopilot is expected, for the message that says that there is no link."""

    @property
    def warning(self) -> str:
        """A warning about a link that is faulty, or has the wrong autopilot; otherwise empty."""

    @property
    def awaited(self) -> str:
        """What it still has to read besides the position, for the message that it is waiting."""

    @property
    def ignored(self) -> Mapping[str, int]:
        """On a signed link, how many messages were ignored for each cause."""

    @property
    def setpoint_period_s(self) -> float:
        """How often to call `steer`."""

    def receive(self, wall: float) -> Received:
        """Read everything that has arrived since the last call."""

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        """Send the heartbeats and requests that keep the link going."""

    def steer(self, target: Target) -> None:
        """Send a setpoint."""

    def set_mode(self, mode: int) -> None:
        """Ask for a mode."""

    def arm(self) -> None:
        """Ask it to arm."""

    def close(self) -> None:
        """Free the link."""
