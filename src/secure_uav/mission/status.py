"""What the executor tells the planner, and anyone else."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from secure_uav.mission.home_routes import Limits
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.geometry import Point
from secure_uav.model.radio import Radio
from secure_uav.planners.clearance import Margins


class _Spoken(IntEnum):
    @property
    def words(self) -> str:
        """The name, for a sentence."""
        return self.name.lower().replace("_", " ")


class MissionState(_Spoken):
    """The values are those of Delivery.msg."""

    IDLE = 0
    TAKING_OFF = 1
    SERVING = 2
    PAUSED = 3
    PILOTED = 4
    RETURNING = 5
    LANDING = 6
    FINISHED = 7


class Outcome(_Spoken):
    """How a mission ended. The values are the error codes of RunMission.action."""

    NONE = 0
    CANCELED = 1
    RECALLED = 2
    OUT_OF_PATIENCE = 3
    OUT_OF_TIME = 4
    LOW_BATTERY = 5
    END_BLOCKED = 6
    LANDED_EARLY = 7
    STOPPED = 8
    NO_RECEIPTS = 9


@dataclass(frozen=True)
class Account:
    """One user's request."""

    user: str
    request_id: str
    requested_bytes: float
    delivered_bytes: float = 0.0
    sent_bytes: float = 0.0
    """With what was lost."""
    pending_bytes: float = 0.0
    """Of the bytes left, those that need no sending: they are on their way, or the user has been given up."""
    loss_share: float = 0.0
    """How much of what is sent to this user can be expected to be lost."""

    @property
    def bytes_left(self) -> float:
        """What is still to be delivered."""
        return max(self.requested_bytes - self.delivered_bytes, 0.0)


@dataclass(frozen=True)
class Envelope:
    """The limits and margins within which the executor can fly a plan and deliver its bytes."""

    radio: Radio
    max_speed_mps: float
    max_acceleration_mps2: float | None
    max_flight_time_s: float
    horizontal_margin_m: float
    vertical_margin_m: float
    clearance_m: float
    """How far from its plan the vehicle may really be."""
    least_clearance_m: float
    """The same when it flies slowly."""

    @property
    def margins(self) -> Margins:
        """Both clearances."""
        return Margins(self.clearance_m, min(self.least_clearance_m, self.clearance_m))


class Reserve(NamedTuple):
    """What is kept in hand for the way home."""

    fixed_s: float = 0.0
    share: float = 0.0

    def added_to(self, trip_s: float) -> float:
        """The time at which to leave for a trip of this length."""
        return trip_s * (1 + self.share) + self.fixed_s


@dataclass(frozen=True)
class WayHomeStatus:
    """Where the flight will end, and how much time there is."""

    end: Point | None
    """None if it may end anywhere."""
    trip_s: float
    time_left_s: float
    """Until the UAV must be at its end: the lesser of flight time and charge, less the landing."""
    reserve: Reserve
    limits: Limits
    """What the trip is timed with."""
    note: str
    """Why it turned home, and why that is not the scenario's end, if either is so."""


@dataclass(frozen=True)
class Status:
    """The executor's state at one moment."""

    stamp_s: float
    state: MissionState
    outcome: Outcome
    start_s: float | None
    """When the UAV was ready at its altitude: time 0 of the flight log."""
    envelope: Envelope
    hold_id: int
    """Changes at each stop. A plan must quote it."""
    hold_point: Point | None
    """Where the UAV waits for a plan, if it does."""
    plan: TimedPlan | None
    """The plan that was taken last."""
    accounts: tuple[Account, ...]
    unserved: Mapping[str, str]
    """Why users with bytes left are not being served."""
    way_home: WayHomeStatus | None
    """None until the UAV has had a position."""
