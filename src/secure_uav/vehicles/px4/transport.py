"""The interface between the PX4 logic and a link to the autopilot. Vectors are in PX4's local NED frame."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from secure_uav.model.geometry import FloatArray
from secure_uav.vehicles.frames import Quaternion
from secure_uav.vehicles.px4.authority import Mode
from secure_uav.vehicles.px4.boot_clock import BootClock

Geodetic = tuple[float, float, float]
"""Latitude and longitude in degrees, and altitude in metres."""


class Estimate(NamedTuple):
    """The estimator's state, at a time of PX4's clock."""

    time_s: float
    position: FloatArray
    velocity: FloatArray
    attitude: Quaternion
    variances: FloatArray
    resets: int


class Truth(NamedTuple):
    """A simulator's true state."""

    time_s: float
    place: Geodetic
    velocity: FloatArray


class Target(NamedTuple):
    """A setpoint for PX4. With no position, it controls the velocity alone."""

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


class Transport(Protocol):
    """A link to PX4 that never blocks. `wall` is wall time, and `steady_s` is as for `BootClock`."""

    clock: BootClock
    address: str
    """Where PX4 is expected, for the message that says that there is no link."""

    @property
    def warning(self) -> str:
        """A warning about a link that is alive but faulty; otherwise empty."""

    @property
    def setpoint_period_s(self) -> float:
        """How often to call `steer`."""

    def receive(self, wall: float) -> Received:
        """Read everything that has arrived since the last call."""

    def maintain(self, wall: float, steady_s: float, *, is_steering: bool, lacks_origin: bool) -> None:
        """Send the heartbeats and requests that keep the link going."""

    def steer(self, target: Target) -> None:
        """Send a setpoint."""

    def set_mode(self, mode: Mode) -> None:
        """Ask for a mode."""

    def arm(self) -> None:
        """Ask PX4 to arm."""

    def close(self) -> None:
        """Free the link."""
