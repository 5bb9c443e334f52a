"""Chooses a modem's mode and power, and gives the rates that are safe while it settles to them."""

import math
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.modem_coding import ModemCoding

_PAYBACK_S = 1.0  # a change of mode must make up for its pause within this time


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

    def best(self, own: float, own_soon: float, heard: float) -> Setting:
        """The mode with the most secret bits, at the lowest power that the user decodes now and once settled."""
        steps, rates = self.coding.by_mode(np.array([min(own, own_soon), own]), np.array(heard))
        row = 0 if rates[0].max() > 0 else 1
        mode, settle_s = int(rates[row].argmax()), self.coding.modem.settle_s
        if self.setting and rates[row, self.setting.mode] * (1 + settle_s / _PAYBACK_S) > rates[row, mode]:
            mode = self.setting.mode
        return Setting(mode, int(steps[row, mode]))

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
