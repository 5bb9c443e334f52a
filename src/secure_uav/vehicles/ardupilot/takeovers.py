"""Detects the two takeovers that change no mode, from the target that ArduCopter echoes.

"Fly here" replaces our target until our next setpoint, so an echo then has an acceleration that we never sent.
"Pause" leaves our target in place and ignores it. A target that is being flown is advanced by its acceleration in each
loop, so in a pause the echo's velocity stays exactly as we sent it. Both need an acceleration that is never quite zero.

When our setpoints are late by GUID_TIMEOUT, it zeroes the target's velocity and acceleration. That is no takeover.
"""

import math
from collections import deque
from enum import Enum, auto
from typing import Any

from secure_uav.vehicles.autopilot.transport import Target

_LEAST_MPS2 = 0.02  # in one of its loops, that changes the velocity by five times _SAME
_SAME = 1e-5
_REMEMBERED = 30
_PAUSED_S, _PAUSED_ECHOES = 0.3, 4
_IGNORES_ACCELERATION = 0x1C0  # in a type_mask, as for a ground station's target
_MOST_UNHEARD = 10  # setpoints after a time-out, which are a second's


class Takeover(Enum):
    """Why ArduCopter no longer follows us."""

    NEW_TARGET = auto()
    PAUSE = auto()
    DEAF = auto()
    """Our setpoints do not reach it."""


class TakeoverWatch:
    """For one unbroken stream of setpoints. It looks at the vertical axis alone."""

    def __init__(self) -> None:
        self._sent: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        self._is_echoed = False
        self._frozen_s: list[float] = []
        self._sent_count = 0
        self._count_at_time_out: int | None = None

    def marked(self, target: Target) -> Target:
        """The setpoint to send."""
        acceleration = target.acceleration.copy()
        acceleration[2] = math.copysign(max(abs(acceleration[2]), _LEAST_MPS2), acceleration[2])
        self._sent.append((float(target.velocity[2]), float(acceleration[2])))
        self._sent_count += 1
        return target._replace(acceleration=acceleration)

    def read(self, echo: Any) -> Takeover | None:
        """Take POSITION_TARGET_LOCAL_NED."""
        if self._is_echoed and _has_timed_out(echo):
            self._count_at_time_out = self._count_at_time_out or self._sent_count
            return Takeover.DEAF if self._sent_count - self._count_at_time_out >= _MOST_UNHEARD else None
        self._count_at_time_out = None

        velocities = [velocity for velocity, acceleration in self._sent if abs(acceleration - echo.afz) < _SAME]
        if not velocities:
            return Takeover.NEW_TARGET if self._is_echoed else None
        self._is_echoed = True
        if not any(abs(velocity - echo.vz) < _SAME for velocity in velocities):
            self._frozen_s.clear()
            return None
        self._frozen_s.append(echo.time_boot_ms / 1e3)
        is_lasting = len(self._frozen_s) >= _PAUSED_ECHOES and self._frozen_s[-1] - self._frozen_s[0] >= _PAUSED_S
        return Takeover.PAUSE if is_lasting else None


def _has_timed_out(echo: Any) -> bool:
    motion = echo.vx, echo.vy, echo.vz, echo.afx, echo.afy, echo.afz
    return not (echo.type_mask & _IGNORES_ACCELERATION or any(motion))
