"""PX4's clock against our own, to tell how old a sample is."""

import math
from collections import deque
from typing import Any

from secure_uav.vehicles.px4.link import mavlink

_DRIFT = 5e-4
_DRIFT_UNCHECKED = 0.02  # until a TIMESYNC is answered, a slow clock cannot be told from a link that slows


class BootClock:
    """Follows the offset between the clocks. `steady_s` is now, on a clock that never steps.

    No message arrives before it is sent, so each sample bounds the offset from above, and each TIMESYNC request
    from below. A link that slows moves neither bound, and so it shows as age.
    """

    def __init__(self) -> None:
        self._offset_s, self._boot_time_s, self._drift = math.inf, 0.0, _DRIFT_UNCHECKED
        self._asked_ns: deque[int] = deque(maxlen=20)

    def request(self, steady_s: float) -> Any:
        """A TIMESYNC to send now."""
        self._asked_ns.append(round(steady_s * 1e9))
        return mavlink.MAVLink_timesync_message(0, self._asked_ns[-1])

    def read_answer(self, message: Any) -> None:
        """Take a TIMESYNC. PX4 also sends requests of its own, and answers to others."""
        if message.tc1 > 0 and message.ts1 in self._asked_ns:
            self._offset_s, self._drift = max(self._offset_s, (message.ts1 - message.tc1) / 1e9), _DRIFT

    def age_s(self, steady_s: float, boot_time_s: float) -> float:
        """How much later than the quickest a sample with this stamp has arrived."""
        elapsed_s, self._boot_time_s = boot_time_s - self._boot_time_s, boot_time_s
        known_s = math.inf if elapsed_s < -1 else self._offset_s + self._drift * abs(elapsed_s)  # back is a reboot
        self._offset_s = min(known_s, steady_s - boot_time_s)
        return steady_s - boot_time_s - self._offset_s
