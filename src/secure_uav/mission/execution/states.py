"""The mission's phases, and its answer to each event and each fault. The executor only looks them up."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from secure_uav.mission.execution.vehicle_io import Control, Intent
from secure_uav.mission.status import MissionState, Outcome


class Phase(Enum):
    """What the mission is about, whoever steers at the moment."""

    IDLE = auto()
    SERVING = auto()
    SERVING_PAUSED = auto()
    RETURNING = auto()
    RETURNING_PAUSED = auto()
    HOMING = auto()
    """Returning with no time to spare: nothing but a pilot stops it."""
    LANDING = auto()
    FINISHED = auto()


class Event(Enum):
    """The first five are a person's commands. The executor notices the others."""

    RUN = auto()
    CANCEL = auto()
    PAUSE = auto()
    RESUME = auto()
    RECALL = auto()
    NEW_REQUEST = auto()
    ALL_SERVED = auto()
    """And no plan is taking the UAV to its end."""
    PATIENCE_OVER = auto()
    NOTHING_FITS_TIME = auto()
    """No file that is left can be finished in the flight time."""
    NOTHING_FITS_CHARGE = auto()
    RECEIPTS_STOPPED = auto()
    """For every user who is left."""
    TIME_UP = auto()
    """The flight time that is left is what the way home needs."""
    BATTERY_LOW = auto()
    ARRIVED = auto()
    DIVERTED = auto()
    """It has arrived at the nearest place that is allowed, and not at its end."""
    TAKEN_OVER = auto()
    DOWN = auto()
    """On the ground at its end, or at the end of a mission that ends in the air."""
    FORCED_DOWN = auto()
    """A pilot or a failsafe has landed it before that."""


class Transition(NamedTuple):
    """The answer to an event."""

    phase: Phase
    outcome: Outcome | None = None
    """None keeps it."""
    stops: bool = False
    """Whether the vehicle gives up its plan."""
    only_after: tuple[Outcome, ...] = tuple(Outcome)


_NOT_CALLED_OFF = tuple(set(Outcome) - {Outcome.CANCELED, Outcome.RECALLED, Outcome.LANDED_EARLY, Outcome.STOPPED})
_NOTHING_AMISS = (Outcome.NONE,)
_SERVING = (Phase.SERVING, Phase.SERVING_PAUSED)
_RETURNING = (Phase.RETURNING, Phase.RETURNING_PAUSED)
_HOMEWARD = (Phase.RETURNING, Phase.HOMING)
_OVER = (Phase.IDLE, Phase.FINISHED)

TRANSITIONS: Mapping[Event, Mapping[tuple[Phase, ...], Transition]] = {
    Event.RUN: {_OVER: Transition(Phase.SERVING, Outcome.NONE)},
    Event.CANCEL: {(*_SERVING, *_RETURNING): Transition(Phase.IDLE, Outcome.CANCELED, stops=True)},
    Event.PAUSE: {
        _SERVING: Transition(Phase.SERVING_PAUSED, stops=True),
        _RETURNING: Transition(Phase.RETURNING_PAUSED, stops=True),
    },
    Event.RESUME: {
        _SERVING: Transition(Phase.SERVING),
        _RETURNING: Transition(Phase.RETURNING),
        (Phase.HOMING,): Transition(Phase.HOMING),
    },
    Event.RECALL: {
        (*_SERVING, *_OVER): Transition(Phase.RETURNING, Outcome.RECALLED, stops=True),
        _RETURNING: Transition(Phase.RETURNING, Outcome.RECALLED),
        (Phase.HOMING,): Transition(Phase.HOMING),
    },
    Event.NEW_REQUEST: {
        (Phase.RETURNING, Phase.FINISHED): Transition(Phase.SERVING, Outcome.NONE, only_after=_NOT_CALLED_OFF),
        (Phase.RETURNING_PAUSED,): Transition(Phase.SERVING_PAUSED, Outcome.NONE, only_after=_NOT_CALLED_OFF),
        (Phase.HOMING,): Transition(Phase.HOMING, Outcome.OUT_OF_TIME, only_after=_NOTHING_AMISS),
        (Phase.LANDING,): Transition(Phase.LANDING, Outcome.OUT_OF_TIME, only_after=_NOTHING_AMISS),
    },
    Event.ALL_SERVED: {
        (Phase.SERVING,): Transition(Phase.RETURNING),
        (Phase.SERVING_PAUSED,): Transition(Phase.RETURNING_PAUSED),
    },
    Event.PATIENCE_OVER: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.OUT_OF_PATIENCE)},
    Event.NOTHING_FITS_TIME: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.OUT_OF_TIME)},
    Event.NOTHING_FITS_CHARGE: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.LOW_BATTERY)},
    Event.RECEIPTS_STOPPED: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.NO_RECEIPTS)},
    Event.TIME_UP: {
        (*_SERVING, Phase.IDLE): Transition(Phase.HOMING, Outcome.OUT_OF_TIME),
        _RETURNING: Transition(Phase.HOMING),
    },
    Event.BATTERY_LOW: {
        (*_SERVING, Phase.IDLE): Transition(Phase.HOMING, Outcome.LOW_BATTERY),
        _RETURNING: Transition(Phase.HOMING),
    },
    Event.ARRIVED: {(Phase.SERVING, *_HOMEWARD): Transition(Phase.LANDING)},
    Event.DIVERTED: {(Phase.LANDING,): Transition(Phase.LANDING, Outcome.END_BLOCKED, only_after=_NOTHING_AMISS)},
    Event.TAKEN_OVER: {(Phase.LANDING,): Transition(Phase.RETURNING)},
    Event.DOWN: {(*_RETURNING, Phase.HOMING, Phase.LANDING): Transition(Phase.FINISHED)},
    Event.FORCED_DOWN: {(*_SERVING, *_RETURNING, Phase.HOMING): Transition(Phase.FINISHED, Outcome.LANDED_EARLY)},
}
"""An event is ignored, and a command refused, in every phase that is not listed for it."""

_SHOWN = {
    Phase.IDLE: (MissionState.IDLE, Intent.STAND_BY),
    Phase.SERVING: (MissionState.SERVING, Intent.FLY),
    Phase.SERVING_PAUSED: (MissionState.PAUSED, Intent.STAND_BY),
    Phase.RETURNING: (MissionState.RETURNING, Intent.FLY),
    Phase.RETURNING_PAUSED: (MissionState.PAUSED, Intent.STAND_BY),
    Phase.HOMING: (MissionState.RETURNING, Intent.FLY),
    Phase.LANDING: (MissionState.LANDING, Intent.LAND),
    Phase.FINISHED: (MissionState.FINISHED, Intent.STAND_BY),
}


@dataclass(frozen=True)
class Progress:
    """The whole of the mission's discrete state."""

    phase: Phase = Phase.IDLE
    outcome: Outcome = Outcome.NONE

    @property
    def is_under_way(self) -> bool:
        """Whether a mission has begun and not ended."""
        return self.phase not in _OVER

    @property
    def is_homeward(self) -> bool:
        """Whether the UAV should be on its way to its end."""
        return self.phase in _HOMEWARD

    @property
    def intent(self) -> Intent:
        """What it wants of the vehicle."""
        return _SHOWN[self.phase][1]

    def shown(self, control: Control, *, has_started: bool) -> MissionState:
        """The state that others are told."""
        if self.is_under_way and control is Control.PILOT:
            return MissionState.PILOTED
        return MissionState.TAKING_OFF if self.phase is Phase.SERVING and not has_started else _SHOWN[self.phase][0]

    def answer(self, event: Event) -> Transition | None:
        """The transition for this event, if there is one."""
        for phases, transition in TRANSITIONS[event].items():
            if self.phase in phases and self.outcome in transition.only_after:
                return transition
        return None

    def after(self, transition: Transition) -> "Progress":
        """The state that it leads to."""
        return Progress(transition.phase, self.outcome if transition.outcome is None else transition.outcome)


class Fault(Enum):
    """What can be wrong at a control step. Of several, the first is the one that is reported."""

    NO_POSITION = auto()
    HEIGHT_IN_DOUBT = auto()
    EAVESDROPPERS_IN_DOUBT = auto()
    NOT_IN_CONTROL = auto()
    OFF_ALTITUDE = auto()
    PLAN_TOO_FAST = auto()
    ZONE_AHEAD = auto()
    OFF_PATH = auto()


class Flight(Enum):
    """What the vehicle does about a fault."""

    FLY_ON = auto()
    STOP = auto()
    """Brake along the path."""
    STOP_IF_LASTING = auto()
    """The same after a second, if there is something to send: flying on is pointless."""
    STOP_WHERE_IT_IS = auto()
    """Brake along the path, but from the vehicle's own state."""
    GIVE_WAY = auto()
    """Forget the path, and keep the reference on the vehicle."""


class Response(NamedTuple):
    """The answer to a fault, for as long as it lasts."""

    is_silent: bool
    flight: Flight


RESPONSES: Mapping[Fault, Response] = {
    Fault.NO_POSITION: Response(is_silent=True, flight=Flight.STOP),
    Fault.HEIGHT_IN_DOUBT: Response(is_silent=True, flight=Flight.STOP_IF_LASTING),
    Fault.EAVESDROPPERS_IN_DOUBT: Response(is_silent=True, flight=Flight.STOP_IF_LASTING),
    Fault.NOT_IN_CONTROL: Response(is_silent=True, flight=Flight.GIVE_WAY),
    Fault.OFF_ALTITUDE: Response(is_silent=True, flight=Flight.FLY_ON),
    Fault.PLAN_TOO_FAST: Response(is_silent=False, flight=Flight.STOP),
    Fault.ZONE_AHEAD: Response(is_silent=False, flight=Flight.STOP),
    Fault.OFF_PATH: Response(is_silent=False, flight=Flight.STOP_WHERE_IT_IS),
}
