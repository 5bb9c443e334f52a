"""PX4's clock against our own, to tell how old a sample is."""

import math

_DRIFT = 5e-4
_DRIFT_UNCHECKED = 0.02  # until a TIMESYNC is answered, a slow clock cannot be told from a link that slows


class BootClock:
    """Follows the offset between the clocks. `steady_s` is now, on a clock that never steps.

    No message arrives before it is sent, so each sample bounds the offset from above, and each TIMESYNC request
    from below. A link that slows moves neither bound, and so it shows as age.
    """

    def __init__(self) -> None:
        self._offset_s, self._boot_time_s, self._drift = math.inf, 0.0, _DRIFT_UNCHECKED
        self.time_s = 0.0
        """The latest time that PX4 has stamped."""

    def note(self, time_s: float) -> bool:
        """Take a message's stamp. Returns whether PX4 has rebooted: streams overtake each other only a little."""
        has_rebooted = self.time_s - time_s >= 1
        self.time_s = time_s if has_rebooted else max(self.time_s, time_s)
        return has_rebooted

    def note_answer(self, asked_s: float, time_s: float) -> None:
        """PX4 has answered, at `time_s`, a TIMESYNC of that steady time."""
        self._offset_s, self._drift = max(self._offset_s, asked_s - time_s), _DRIFT

    def age_s(self, steady_s: float, boot_time_s: float) -> float:
        """How much later than the quickest a sample with this stamp has arrived."""
        elapsed_s, self._boot_time_s = boot_time_s - self._boot_time_s, boot_time_s
        known_s = math.inf if elapsed_s < -1 else self._offset_s + self._drift * abs(elapsed_s)  # back is a reboot
        self._offset_s = min(known_s, steady_s - boot_time_s)
        return steady_s - boot_time_s - self._offset_s
