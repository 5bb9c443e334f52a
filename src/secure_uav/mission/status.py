"""What the executor tells the planner, and anyone else."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from secure_uav.mission.radio_settings import RadioSettings
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.model.geometry import Point, Vector
from secure_uav.model.reasons import Reason
from secure_uav.navigation.clearance import Clearances
from secure_uav.navigation.home_routes import RouteLimits


class _WordedEnum(IntEnum):
    @property
    def words(self) -> str:
        """The name, for a sentence."""
        return self.name.lower().replace("_", " ")


class MissionState(_WordedEnum):
    """The mission's state as it is published. The values are those of Delivery.msg."""

    IDLE = 0
    TAKING_OFF = 1
    SERVING = 2
    PAUSED = 3
    PILOTED = 4
    RETURNING = 5
    LANDING = 6
    FINISHED = 7


class Outcome(_WordedEnum):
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
    LEDGER_LOST = 10
    NO_KEY = 11

    @property
    def leads_to_the_start(self) -> bool:
        """Whether a flight that may end anywhere now ends at its start."""
        return self in (Outcome.RECALLED, Outcome.LEDGER_LOST)


@dataclass(frozen=True)
class Account:
    """One user's request, and how much of it has been delivered."""

    user: str
    request_id: str
    requested_bytes: float
    delivered_bytes: float = 0.0
    sent_bytes: float = 0.0
    """All the secret bytes that were sent, including those that were lost."""
    pending_bytes: float = 0.0
    """Of the bytes left, those that need no sending: they are on their way, or the user has been given up."""
    loss_share: float = 0.0
    """How much of what is sent to this user can be expected to be lost."""
    is_unheard: bool = False
    """Whether its receipts stopped where it should have heard, so that it is served from straight above."""
    completed_s: float | None = None
    """When the last byte was delivered."""
    public_key: str = ""
    """The key that came with the request, for the sender. One in the scenario or in its key folder comes first."""

    @property
    def bytes_left(self) -> float:
        """What is still to be delivered."""
        return max(self.requested_bytes - self.delivered_bytes, 0.0)


class Timing(NamedTuple):
    """When a user's file is wanted and expected. Each time is None if there is none."""

    deadline_s: float | None = None
    priority: float = 1.0
    expected_s: float | None = None
    """By the plan in force. Once the file is complete, by the first plan that served it."""
    earliest_s: float | None = None
    """The earliest that was possible, if a plan has had to serve it late."""
    warning: str = ""
    """Why the deadline is in danger, or how it was missed."""


@dataclass(frozen=True)
class Envelope:
    """The limits, error bounds and clearances within which the executor can fly a plan and deliver its bytes."""

    radio: RadioSettings
    max_speed_mps: float
    max_acceleration_mps2: float | None
    max_flight_time_s: float
    horizontal_margin_m: float
    vertical_margin_m: float
    clearance_m: float
    """The distance to keep from zones and the fence: how far from its plan the vehicle may really be."""
    least_clearance_m: float
    """The clearance that is enough at low speed."""
    max_climb_mps: float = 0.0
    """Like the three below, it is 0 if plans must be level."""
    max_descent_mps: float = 0.0
    max_vertical_acceleration_mps2: float = 0.0
    roof_margin_m: float = 0.0
    """How far below its plan the vehicle may really be."""

    @property
    def clearances(self) -> Clearances:
        """The full and the least clearance."""
        return Clearances(self.clearance_m, min(self.least_clearance_m, self.clearance_m))


class Reserve(NamedTuple):
    """The time that is kept in hand for the way home: a fixed part, and a share of the trip."""

    fixed_s: float = 0.0
    share: float = 0.0

    def added_to(self, trip_s: float) -> float:
        """The trip's duration with the reserve. The UAV turns home when the time left is down to this."""
        return trip_s * (1 + self.share) + self.fixed_s


@dataclass(frozen=True)
class WayHomeStatus:
    """Where the flight will end, and how much time there is."""

    end: Point | None
    """Where the flight will end; None if it may end anywhere."""
    trip_s: float
    time_left_s: float
    """The time until the UAV must be at its end: the lesser of flight time and charge, less the landing."""
    reserve: Reserve
    limits: RouteLimits
    """The speed, the acceleration and the wind with which the trip is timed."""
    note: str
    """Why the UAV turned home, and why `end` is not the scenario's end; empty if neither applies."""
    is_battery_binding: bool = False
    """Whether the charge runs out before the flight time."""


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
    """The id that a new plan must quote. It changes at each stop, which makes earlier plans stale."""
    hold_point: Vector | None
    """Where the UAV waits for a plan, if it does. With `descent` it has a height."""
    plan: TimedPlan | None
    """The plan that was accepted last."""
    accounts: tuple[Account, ...]
    unserved: Mapping[str, Reason]
    """Why users with bytes left are not being served."""
    way_home: WayHomeStatus | None
    """The executor's way home; None until the UAV has had a position."""
    timings: Mapping[str, Timing] = field(default_factory=dict)
    route: tuple[Point, ...] = ()
    """What is left of the executor's own route, home or out of a zone."""
    gives_up_s: float | None = None
    """While it waits with nothing to fly: when its patience ends."""
    unreported_eavesdroppers: tuple[str, ...] = ()
    """Those that the scenario lists, and that have been neither reported nor removed."""
