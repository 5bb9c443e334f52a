"""What the commands of a flight log ask of the link. Each array has an entry for each row but the last."""

import numpy as np

from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import BoolArray, FloatArray
from secure_uav.model.link.coding import capacity, coding_of, snr_for
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.plan import RELATIVE_TOLERANCE
from secure_uav.model.radio import Radio


class IdealCommands:
    """An ideal radio obeys every command."""

    def __init__(self, radio: Radio, log: FlightLog) -> None:
        self._hertz = radio.bandwidth_hz
        self.is_possible: BoolArray = np.ones(len(log.times_s) - 1, dtype=bool)
        rates = log.codeword_bps[:-1] / self._hertz * (1 - RELATIVE_TOLERANCE)
        self.needed_snr: FloatArray = snr_for(np.minimum(rates, 1000))
        """The least snr, at full power, at which the user decodes the row."""

    def least_redundancy_bps(self, heard: FloatArray) -> FloatArray:
        """What hides each row from eavesdroppers who have this snr at full power."""
        return self._hertz * capacity(heard)


class ModemCommands:
    """For `settle_s` after a change, any of the recent modes may be on the air, at any of the recent powers."""

    def __init__(self, radio: Radio, coding: ModemCoding, log: FlightLog) -> None:
        modem, times_s = coding.modem, log.times_s[:-1]
        index = {mode.name: k for k, mode in enumerate(modem.modes)}
        modes = np.array([index.get(name, -1) for name in log.modes[:-1]], dtype=int)
        down = np.nan_to_num((radio.tx_power_dbm - log.tx_power_dbm[:-1]) / modem.power_step_db, nan=-1)
        steps = np.clip(np.round(down), 0, coding.most_steps).astype(np.intp)
        is_known = (modes >= 0) & (np.abs(down - steps) < 1e-6)
        self._coding, self._codeword_bps = coding, log.codeword_bps[:-1]
        most_bps = radio.bandwidth_hz * coding.block_rates[modes] * (1 + RELATIVE_TOLERANCE)
        self.is_possible: BoolArray = is_known & (self._codeword_bps <= most_bps)

        self._used = np.unique(np.maximum(modes, 0))
        self._may_be = np.maximum(modes, 0)[:, None] == self._used
        fewest, most, known = steps.copy(), steps.copy(), np.flatnonzero(is_known)
        changes = np.flatnonzero((np.diff(modes[known]) != 0) | (np.diff(steps[known]) != 0))
        for before, row in zip(known[changes], known[changes + 1], strict=True):
            rows = slice(row, np.searchsorted(times_s, times_s[row] + modem.settle_s))
            self._may_be[rows] |= self._used == modes[before]
            fewest[rows], most[rows] = np.minimum(fewest[rows], steps[before]), np.maximum(most[rows], steps[before])
        self._power_shares = coding.power_shares(fewest)
        threshold_db = np.where(self._may_be, coding.thresholds_db[self._used], -np.inf).max(axis=1, initial=-np.inf)
        self.needed_snr: FloatArray = 10 ** (threshold_db / 10) / coding.power_shares(most) * (1 - RELATIVE_TOLERANCE)

    def least_redundancy_bps(self, heard: FloatArray) -> FloatArray:
        """What hides each row from eavesdroppers who have this snr at full power."""
        shares = self._coding.random_shares(self._used, (heard * self._power_shares)[:, None])
        return np.asarray(self._codeword_bps * (shares * self._may_be).max(axis=1, initial=0))


def commands_of(radio: Radio, log: FlightLog) -> IdealCommands | ModemCommands:
    """The commands of a log, as this radio takes them."""
    coding = coding_of(radio)
    return ModemCommands(radio, coding, log) if isinstance(coding, ModemCoding) else IdealCommands(radio, log)
