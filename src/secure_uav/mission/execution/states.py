"""The mission's state machine as tables: the transition for each event, and the response to each fault."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from secure_uav.mission.execution.vehicle_io import Control, Intent
from secure_uav.mission.status import MissionState, Outcome


class Phase(Enum):
    """The stage of the mission, whoever steers at the moment."""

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
    """What can change the phase. The first five are an operator's commands, and the supervisor detects the others."""

    RUN = auto()
    CANCEL = auto()
    PAUSE = auto()
    RESUME = auto()
    RECALL = auto()
    NEW_REQUEST = auto()
    ALL_SERVED = auto()
    """Every user is served, and no plan is taking the UAV to its end."""
    PATIENCE_OVER = auto()
    NOTHING_FITS_TIME = auto()
    """No file that is left can be finished in the flight time."""
    NOTHING_FITS_CHARGE = auto()
    RECEIPTS_STOPPED = auto()
    """The receipts of every user who is left have stopped."""
    KEYS_MISSING = auto()
    """The sender has no key for any user who is left."""
    TIME_UP = auto()
    """The flight time that is left is what the way home needs."""
    BATTERY_LOW = auto()
    LEDGER_LOST = auto()
    """The UAV is in the air, and nobody knows how much of its flight time is used."""
    ARRIVED = auto()
    DIVERTED = auto()
    """The UAV has arrived at the nearest allowed place, because its end is blocked."""
    TAKEN_OVER = auto()
    DOWN = auto()
    """The UAV has landed at its end, or has arrived there in a mission that ends in the air."""
    FORCED_DOWN = auto()
    """A pilot or a failsafe has landed the UAV away from its end, or before the mission was over."""


class Transition(NamedTuple):
    """The phase and the outcome that an event leads to. It applies only if the outcome is in `only_after`."""

    phase: Phase
    outcome: Outcome | None = None
    """The new outcome; None keeps the present one."""
    stops: bool = False
    """Whether the vehicle gives up its plan."""
    only_after: tuple[Outcome, ...] = tuple(Outcome)


_CALLED_OFF = {Outcome.CANCELED, Outcome.RECALLED, Outcome.LANDED_EARLY, Outcome.STOPPED, Outcome.LEDGER_LOST}
_NOT_CALLED_OFF = tuple(set(Outcome) - _CALLED_OFF)
_NO_FAILURE = (Outcome.NONE,)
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
        (Phase.HOMING,): Transition(Phase.HOMING, Outcome.OUT_OF_TIME, only_after=_NO_FAILURE),
        (Phase.LANDING,): Transition(Phase.LANDING, Outcome.OUT_OF_TIME, only_after=_NO_FAILURE),
    },
    Event.ALL_SERVED: {
        (Phase.SERVING,): Transition(Phase.RETURNING),
        (Phase.SERVING_PAUSED,): Transition(Phase.RETURNING_PAUSED),
    },
    Event.PATIENCE_OVER: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.OUT_OF_PATIENCE)},
    Event.NOTHING_FITS_TIME: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.OUT_OF_TIME)},
    Event.NOTHING_FITS_CHARGE: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.LOW_BATTERY)},
    Event.RECEIPTS_STOPPED: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.NO_RECEIPTS)},
    Event.KEYS_MISSING: {(Phase.SERVING,): Transition(Phase.RETURNING, Outcome.NO_KEY)},
    Event.TIME_UP: {
        (*_SERVING, Phase.IDLE): Transition(Phase.HOMING, Outcome.OUT_OF_TIME),
        _RETURNING: Transition(Phase.HOMING),
    },
    Event.BATTERY_LOW: {
        (*_SERVING, Phase.IDLE): Transition(Phase.HOMING, Outcome.LOW_BATTERY),
        _RETURNING: Transition(Phase.HOMING),
    },
    Event.LEDGER_LOST: {
        (*_SERVING, *_RETURNING, *_OVER, Phase.HOMING): Transition(
            Phase.HOMING, Outcome.LEDGER_LOST, stops=True, only_after=tuple(set(Outcome) - {Outcome.LEDGER_LOST})
        )
    },
    Event.ARRIVED: {(Phase.SERVING, *_HOMEWARD): Transition(Phase.LANDING)},
    Event.DIVERTED: {(Phase.LANDING,): Transition(Phase.LANDING, Outcome.END_BLOCKED, only_after=_NO_FAILURE)},
    Event.TAKEN_OVER: {(Phase.LANDING,): Transition(Phase.RETURNING)},
    Event.DOWN: {(*_RETURNING, Phase.HOMING, Phase.LANDING): Transition(Phase.FINISHED)},
    Event.FORCED_DOWN: {(*_SERVING, *_RETURNING, Phase.HOMING): Transition(Phase.FINISHED, Outcome.LANDED_EARLY)},
}
"""An event is ignored, and a command refused, in every phase that is not listed for it."""

_STATE_AND_INTENT = {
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
class MissionProgress:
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
        """What the mission wants of the vehicle in this phase."""
        return _STATE_AND_INTENT[self.phase][1]

    def published_state(self, control: Control, *, has_started: bool) -> MissionState:
        """The state to publish, which also tells of a take-off and of a pilot in control."""
        if self.is_under_way and control is Control.PILOT:
            return MissionState.PILOTED
        if self.phase is Phase.SERVING and not has_started:
            return MissionState.TAKING_OFF
        return _STATE_AND_INTENT[self.phase][0]

    def transition_for(self, event: Event) -> Transition | None:
        """The transition for this event, if there is one."""
        for phases, transition in TRANSITIONS[event].items():
            if self.phase in phases and self.outcome in transition.only_after:
                return transition
        return None

    def after(self, transition: Transition) -> "MissionProgress":
        """The progress after this transition."""
        return MissionProgress(transition.phase, self.outcome if transition.outcome is None else transition.outcome)


class Fault(Enum):
    """What can be wrong at a control step. Of several, the first is the one that is reported."""

    NO_POSITION = auto()
    POSITION_IN_DOUBT = auto()
    HEIGHT_IN_DOUBT = auto()
    EAVESDROPPERS_IN_DOUBT = auto()
    NOT_IN_CONTROL = auto()
    OFF_ALTITUDE = auto()
    LEANS_AT_REST = auto()
    LEANS = auto()
    PLAN_TOO_FAST = auto()
    ZONE_AHEAD = auto()
    OFF_PATH = auto()


class FlightResponse(Enum):
    """What the vehicle does about a fault."""

    FLY_ON = auto()
    STOP = auto()
    """Brake along the path."""
    STOP_IF_LASTING = auto()
    """Brake along the path once the fault has lasted a second with bytes to send: flying on is pointless."""
    STOP_WHERE_IT_IS = auto()
    """Brake along the path, but from the vehicle's own state."""
    GIVE_WAY = auto()
    """Forget the path, and keep the reference on the vehicle."""


class Response(NamedTuple):
    """What the radio and the vehicle do for as long as a fault lasts."""

    is_silent: bool
    flight: FlightResponse


RESPONSES: Mapping[Fault, Response] = {
    Fault.NO_POSITION: Response(is_silent=True, flight=FlightResponse.STOP),
    Fault.POSITION_IN_DOUBT: Response(is_silent=True, flight=FlightResponse.STOP_IF_LASTING),
    Fault.HEIGHT_IN_DOUBT: Response(is_silent=True, flight=FlightResponse.STOP_IF_LASTING),
    Fault.EAVESDROPPERS_IN_DOUBT: Response(is_silent=True, flight=FlightResponse.STOP_IF_LASTING),
    Fault.NOT_IN_CONTROL: Response(is_silent=True, flight=FlightResponse.GIVE_WAY),
    Fault.OFF_ALTITUDE: Response(is_silent=True, flight=FlightResponse.FLY_ON),
    Fault.LEANS_AT_REST: Response(is_silent=True, flight=FlightResponse.STOP_IF_LASTING),
    Fault.LEANS: Response(is_silent=True, flight=FlightResponse.FLY_ON),
    Fault.PLAN_TOO_FAST: Response(is_silent=False, flight=FlightResponse.STOP),
    Fault.ZONE_AHEAD: Response(is_silent=False, flight=FlightResponse.STOP),
    Fault.OFF_PATH: Response(is_silent=False, flight=FlightResponse.STOP_WHERE_IT_IS),
}
