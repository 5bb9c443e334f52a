"""Chooses a modem's mode and power, and gives the rates that are safe while it settles to them."""

import math
from typing import NamedTuple

import numpy as np

from secure_uav.mission.execution.settings import CONTROL_PERIOD_S
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.modem_coding import ModemCoding


class Setting(NamedTuple):
    """A mode by its index, and a power by its steps below the full power."""

    mode: int
    steps: int


class ModemControl:
    """Remembers which settings may be on the air.

    A command may reach the modem as late as it lapses, and then takes `settle_s` to apply. Until then any of the recent
    modes may be sent at any of the recent powers. What the modem was set to before the first command is unknown.
    """

    def __init__(self, coding: ModemCoding) -> None:
        self.coding = coding
        self.setting: Setting | None = None
        """The one that was commanded last."""
        self._gone_s: dict[Setting | None, float] = {}
        self._forgone = np.zeros(len(coding.modem.modes))
        """For each mode, how much more it would have sent of late than the present one, in bit/Hz."""

    def choose(self, own: float, own_soon: float, heard: float, pause_s: float) -> Setting:
        """Return the setting for this control step.

        It is the mode with the most secret bits, at the lowest power that the user decodes. A modem that is slow to
        settle keeps its setting through small changes of the link, since each new one costs airtime.

        Args:
            own: The user's worst-case snr now, at full power.
            own_soon: The same by the time that a new setting applies.
            heard: The eavesdroppers' snr, at full power.
            pause_s: How long a change of mode silences the radio; 0 for a modem that settles at once.
        """
        steps, rates = self.coding.by_mode(np.array([min(own, own_soon), own]), np.array(heard))
        row = 0 if rates[0].max() > 0 else 1
        mode = int(rates[row].argmax())
        if pause_s and self.setting and rates[row, self.setting.mode] > 0:
            mode = self._mode_worth_its_pause(self.setting.mode, rates[row], pause_s)
        if self.setting and mode != self.setting.mode:
            self._forgone[:] = 0
        return Setting(mode, int(steps[row, mode]))

    def _mode_worth_its_pause(self, present: int, rates: FloatArray, pause_s: float) -> int:
        """Return the present mode, until another would have gained as much of late as the change to it costs."""
        self._forgone = np.maximum(self._forgone + (np.maximum(rates, 0) - rates[present]) * CONTROL_PERIOD_S, 0)
        is_worth_it = (self._forgone > pause_s * rates) & (rates > rates[present])
        if not is_worth_it.any():
            return present
        return int(np.where(is_worth_it, rates, 0).argmax())

    def command(self, now_s: float, lapses_s: float, setting: Setting) -> None:
        """Note that this setting is commanded."""
        settle_s = self.coding.modem.settle_s
        self._gone_s = {old: gone_s for old, gone_s in self._gone_s.items() if gone_s > now_s}
        if settle_s and setting != self.setting:
            self._gone_s[self.setting] = lapses_s + settle_s
        self.setting = setting

    def safe_rates(self, own: float, heard: float) -> tuple[float, float]:
        """The codeword rate and the redundancy in bit/s/Hz, whatever is on the air. Both are 0 if nothing is safe."""
        if self.setting is None or None in self._gone_s:
            return 0.0, 0.0
        coding, (modes, steps) = self.coding, np.array([self.setting, *self._gone_s]).T
        powers: FloatArray = coding.power_shares(steps)
        is_decoded = 10 * math.log10(own * powers.min()) >= coding.thresholds_db[modes].max() - 1e-9
        random_share = float(coding.random_shares(modes, heard * powers.max()).max())
        codeword = float(coding.block_rates[modes].min())
        return (codeword, codeword * random_share) if is_decoded and random_share < 1 else (0.0, 0.0)
