"""What passes between the executor and the vehicle. Vectors are east, north, up."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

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
    """A counter that changes whenever the estimator resets."""
    lean_deg: float = 0.0
    """The airframe's angle from level."""
    doubt: str = ""
    """Why the error bounds may not hold just now. It is still good enough to steer by."""


class Charge(NamedTuple):
    """A reading of the battery."""

    stamp_s: float
    share: float
    """The state of charge, from 0 for empty to 1 for full."""


class Thrust(NamedTuple):
    """What pushes the vehicle along, from which the wind is estimated."""

    mps2: FloatArray
    """The horizontal thrust over the mass."""
    drag_per_s: float
    """A first guess of the drag: its deceleration over the airspeed."""


class Control(Enum):
    """Who steers."""

    UNKNOWN = auto()
    GROUNDED = auto()
    MISSION = auto()
    PILOT = auto()
    """A pilot, a ground station or a failsafe."""


@dataclass(frozen=True)
class VehicleStatus:
    """What a vehicle reports at each control step."""

    odometry: Odometry | None
    control: Control = Control.MISSION
    max_speed_mps: float = math.inf
    """The highest speed that the vehicle should be asked to fly."""
    note: str = ""
    """What the vehicle is waiting for, if anything, for the diagnostics."""
    charge: Charge | None = None
    least_charge: float = 0.0
    """The charge at which a simulated battery stops draining."""
    thrust: Thrust | None = None
    max_climb_mps: float = math.inf
    max_descent_mps: float = math.inf
    max_acceleration_mps2: float = math.inf


@dataclass(frozen=True, eq=False)
class Setpoint:
    """Where the vehicle should be now, and how it should be moving."""

    position: FloatArray
    velocity: FloatArray
    acceleration: FloatArray
    is_waiting: bool = False
    """Whether the reference is slowed for a vehicle that cannot keep up. An integrator should then hold."""


class Intent(Enum):
    """What the mission wants of the vehicle."""

    STAND_BY = auto()
    """Stay on the ground, or hold if in the air."""
    STAY_DOWN = auto()
    """A preflight check has failed: drop any permission to arm."""
    FLY = auto()
    LAND = auto()


@dataclass(frozen=True)
class Motion:
    """A command to the vehicle."""

    intent: Intent
    setpoint: Setpoint | None
    """The state to track; None until there has been a position to hold."""
    odometry: Odometry | None
    """The sample that the mission trusts. With None, follow the setpoint's velocity alone."""
