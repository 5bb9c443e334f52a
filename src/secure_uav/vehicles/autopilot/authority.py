"""Who steers an autopilot, and what may be asked of it. Only the mode that it reports is believed."""

import math
from enum import Enum, auto

from secure_uav.mission.execution.vehicle_io import Control, Intent
from secure_uav.vehicles.autopilot.firmware import Firmware

_REQUEST_PERIOD_S = 0.5
_WARM_UP_S = 0.3  # PX4 refuses OFFBOARD until setpoints flow
_TAKE_BACK_S = 5.0


class Request(Enum):
    """A command to send."""

    STEER = auto()
    ARM = auto()
    LAND = auto()


class _Phase(Enum):
    WATCHING = auto()
    ASKING = auto()
    FLYING = auto()
    LANDING = auto()


class Authority:
    """The state machine for entering OFFBOARD or GUIDED, arming and landing. Times are wall times.

    Once a pilot or a failsafe has taken control, only `permit_arming` or `permit_take_back` regains it.
    """

    def __init__(self, firmware: Firmware) -> None:
        self._steered, self._land = firmware.steered, firmware.land
        self.mode: int | None = None
        self.is_armed: bool | None = None
        """Whether it is armed; None until it has reported that."""
        self.is_landed = False
        self._phase = _Phase.WATCHING
        self._may_arm = self._land_asked = False
        self._permitted_until = self._next_request_at = -math.inf
        self._mode_when_asked: int | None = None

    @property
    def control(self) -> Control:
        """Who steers."""
        if not self.is_armed:
            return Control.UNKNOWN if self.is_armed is None else Control.GROUNDED
        return Control.MISSION if self._phase in (_Phase.FLYING, _Phase.LANDING) else Control.PILOT

    @property
    def is_streaming(self) -> bool:
        """Whether to stream setpoints. After a takeover they must stop, or PX4 would leave its failsafe by itself."""
        return self._phase in (_Phase.ASKING, _Phase.FLYING)

    @property
    def is_arming(self) -> bool:
        """Whether a permission to arm is still unused."""
        return self._may_arm

    def permit_arming(self, now: float, for_s: float) -> None:
        """Allow one take-off."""
        self._may_arm, self._permitted_until = True, now + for_s

    def permit_take_back(self, now: float) -> None:
        """Allow taking an armed vehicle from its pilot."""
        if self.control is Control.PILOT:
            self._permitted_until = now + _TAKE_BACK_S

    def give_up(self) -> None:
        """Stop steering, and drop every permission."""
        self._phase, self._may_arm, self._land_asked, self._permitted_until = _Phase.WATCHING, False, False, -math.inf

    def observe(self, now: float) -> None:
        """Update the phase from the mode and the arming state that were reported."""
        is_steered = self.mode == self._steered
        if self._phase is _Phase.ASKING and is_steered and self.is_armed:
            self.give_up()
            self._phase = _Phase.FLYING
        elif self._phase is _Phase.FLYING and self._land_asked and self.mode == self._land:
            self._phase = _Phase.LANDING
        elif self._has_lost_control(now):
            self.give_up()
        elif is_steered:
            self._mode_when_asked = self._steered

    def request(self, now: float, intent: Intent, *, is_ready: bool) -> Request | None:
        """What to ask of the autopilot now, if anything."""
        if self.is_armed is None:
            return None
        if intent is Intent.STAY_DOWN:  # or it would arm in the hands of whoever carries it to the start
            self.give_up()
        is_wanted = self.is_armed or intent is not Intent.STAND_BY  # in the air, standing by is a hold
        if self._phase is _Phase.WATCHING and now < self._permitted_until and is_ready and is_wanted:
            self._phase, self._mode_when_asked, self._next_request_at = _Phase.ASKING, self.mode, now + _WARM_UP_S
        elif self._phase is _Phase.ASKING and not is_wanted:
            self.give_up()
        wanted = None
        if self._phase is _Phase.ASKING:
            wanted = Request.STEER if self.mode != self._steered else Request.ARM if self._may_arm else None
        elif self._phase is _Phase.FLYING and intent is Intent.LAND:
            wanted = Request.LAND
        if wanted is None or now < self._next_request_at:
            return None
        self._next_request_at, self._land_asked = now + _REQUEST_PERIOD_S, wanted is Request.LAND
        return wanted

    def _has_lost_control(self, now: float) -> bool:
        if self._phase is _Phase.FLYING:
            return not self.is_armed or self.mode != self._steered
        if self._phase is _Phase.LANDING:  # on disarming, PX4 leaves Land before its heartbeat says so
            return not self.is_armed or (self.mode != self._land and not self.is_landed)
        chose_otherwise = self._phase is _Phase.ASKING and self.mode not in (self._steered, self._mode_when_asked)
        if chose_otherwise and (self.is_armed or self._mode_when_asked == self._steered):  # arming shows up late
            return True
        return now >= self._permitted_until or bool(self.is_armed and self._may_arm)
