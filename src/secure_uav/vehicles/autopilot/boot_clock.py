"""The autopilot's clock against our own, to tell how old a sample is."""

import math

_DRIFT = 2e-4  # more than a crystal's. Only TIMESYNC can tell a slower clock from a link that slows.
CALENDAR_S = 1e9
"""A later stamp is on the calendar of the uXRCE-DDS agent, and not a time since boot."""


class BootClock:
    """Estimates the offset between its clock and ours. `steady_s` is now, on a clock that never steps.

    No message arrives before it is sent, so each sample bounds the offset from above, and each TIMESYNC request
    from below. A link that slows moves neither bound, and so it shows as age.
    """

    def __init__(self) -> None:
        self._offset_s, self._boot_time_s = math.inf, 0.0
        self.time_s = 0.0
        """The latest time that the autopilot has stamped."""

    def note(self, time_s: float) -> bool:
        """Take a message's stamp. Returns whether it has rebooted, which shows as a step back of a second or more."""
        has_rebooted = self.time_s - time_s >= 1
        self.time_s = time_s if has_rebooted else max(self.time_s, time_s)
        return has_rebooted

    def note_answer(self, asked_s: float, time_s: float) -> None:
        """Take the reply, stamped `time_s`, to the TIMESYNC that was sent at the steady time `asked_s`."""
        self._offset_s = max(self._offset_s, asked_s - time_s)

    def age_s(self, steady_s: float, boot_time_s: float) -> float:
        """The age on arrival of a sample with this stamp, beyond the link's least delay. Updates the offset."""
        elapsed_s, self._boot_time_s = boot_time_s - self._boot_time_s, boot_time_s
        known_s = math.inf if elapsed_s < -1 else self._offset_s + _DRIFT * abs(elapsed_s)  # back is a reboot
        self._offset_s = min(known_s, steady_s - boot_time_s)
        return steady_s - boot_time_s - self._offset_s
