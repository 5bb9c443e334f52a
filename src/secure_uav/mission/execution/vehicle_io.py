"""What passes between the executor and the vehicle. Vectors are east, north, up."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from secure_uav.model.geometry import FloatArray

SIGMAS = 3.0
"""How many standard deviations of an estimate count as the bound on its error."""


@dataclass(frozen=True, eq=False)
class Odometry:
    """A measured state in the scenario's frame."""

    stamp_s: float
    position: FloatArray
    velocity: FloatArray
    horizontal_error_m: float = 0.0
    """The estimator's own bound on its error, if it gives one."""
    vertical_error_m: float = 0.0
    resets: int = 0
    """Changes whenever the estimator starts afresh."""


class Control(Enum):
    """Who steers."""

    UNKNOWN = auto()
    GROUNDED = auto()
    MISSION = auto()
    PILOT = auto()
    """A pilot, a ground station or a failsafe."""


@dataclass(frozen=True)
class VehicleStatus:
    """What a vehicle says of itself."""

    odometry: Odometry | None
    control: Control = Control.MISSION
    max_speed_mps: float = math.inf
    """The fastest that it should be asked to fly."""
    note: str = ""
    """What it is waiting for, if anything."""


@dataclass(frozen=True, eq=False)
class Setpoint:
    """Where the vehicle should be now, and how it should be moving."""

    position: FloatArray
    velocity: FloatArray
    acceleration: FloatArray


class Intent(Enum):
    """What the mission wants of the vehicle."""

    STAND_BY = auto()
    """Stay on the ground, or hold if in the air."""
    FLY = auto()
    LAND = auto()


@dataclass(frozen=True)
class Motion:
    """A command to the vehicle."""

    intent: Intent
    setpoint: Setpoint | None
    """None until there has been a position to hold."""
    odometry: Odometry | None
    """The sample that the mission trusts. With None, follow the setpoint's velocity alone."""
