"""Turns the gate's worst-case snr into commands that the radio can obey."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.mission.execution.radio.modem_control import ModemControl
from secure_uav.mission.execution.radio.transmission import Transmission
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.coding import capacity, coding_of
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.radio import Radio

_FARTHEST_AHEAD_S = 0.5  # further ahead, the bounds on the position are too wide to be of use


class Transmitter:
    """The commands of one radio. Make a new one if the radio changes, or the clock jumps."""

    def __init__(self, radio: Radio) -> None:
        self._radio, self._coding = radio, coding_of(radio)
        self._modem = ModemControl(self._coding) if isinstance(self._coding, ModemCoding) else None

    def secrecy_bps(self, own: FloatArray, heard: float) -> FloatArray:
        """The rate of secret bits that could be sent to each user."""
        rates = self._coding.secrecy_rate(own, np.array(heard)) / self._coding.kept_share
        return np.asarray(self._radio.bandwidth_hz * rates)

    def silence(self, now_s: float, lapses_s: float) -> Transmission:
        """A command to send nothing. It leaves a modem's setting as it is, or at first names its lowest power."""
        mode, power_dbm = "", self._radio.tx_power_dbm
        if self._modem:
            coding, setting = self._modem.coding, self._modem.setting
            mode = coding.modem.modes[setting.mode].name if setting else ""
            power_dbm -= coding.modem.power_step_db * (setting.steps if setting else coding.most_steps)
        return Transmission(now_s, lapses_s, mode=mode, tx_power_dbm=power_dbm)

    def command(
        self, request: Transmission, own: float, heard: float, own_after: Callable[[float], float]
    ) -> Transmission:
        """The request with its rates, mode and power. Its rates are 0 while the modem cannot yet be trusted.

        `own_after` gives the user's worst-case snr until so many seconds later.
        """
        hertz, times = self._radio.bandwidth_hz, (request.stamp_s, request.lapses_s)
        if modem := self._modem:
            settle_s = modem.coding.modem.settle_s
            pause_s = settle_s + request.lapses_s - request.stamp_s if settle_s else 0.0
            own_soon = own_after(min(pause_s, _FARTHEST_AHEAD_S)) if settle_s else own
            modem.command(*times, modem.choose(own, own_soon, heard, pause_s))
            codeword, redundancy = modem.safe_rates(own, heard)
        else:
            codeword, redundancy = float(capacity(own)), float(capacity(heard))
        named = replace(self.silence(*times), user=request.user, request_id=request.request_id)
        return replace(named, codeword_bps=hertz * codeword, redundancy_bps=hertz * redundancy)
