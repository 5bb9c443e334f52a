"""The simulated modems, and the air between them. It speaks the modems' UDP format, and has no socket itself."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from secure_uav.errors import InputError, quote
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.model.radio import from_db
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.parties import true_discs
from secure_uav.simulation.radio import draw_gains
from secure_uav.transfer.datagrams import Datagram, Kind
from secure_uav.transfer.modem_fit import modem_for_files

_FADE_S, _REPLY_DELAY_S = 0.005, 0.05


class SimulatedAir:
    """Decides from the true positions which frames arrive. It loses `radio_loss` of them, and of the receipts.

    Each user is at the worst point of its disc. One that the scenario does not list decodes everything.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._modem = scenario, modem_for_files(scenario.radio)
        self._steady = Propagation(replace(scenario.as_built(), radio=replace(scenario.radio, fading=None)))
        self._modes = {mode.name: mode for mode in self._modem.modes}
        self._users = {user.id: user for user in scenario.users}
        self._rng = np.random.default_rng([scenario.simulation.seed, 2])
        self._settings: deque[tuple[float, str, float]] = deque()  # the one on the air, and then those to come
        self._replies: deque[tuple[float, bytes]] = deque()
        self._snrs: dict[str, float] = {}
        self._free_s = self._faded_s = -math.inf
        self._fade = 1.0
        self.locate(np.array([*scenario.uav.start, scenario.uav.altitude_m]), None)

    def locate(self, position: FloatArray, flown_s: float | None) -> None:
        """Say where the UAV truly is, and when."""
        self._place, self._flown_s, self._snrs = Place(position[:2], position[2]), flown_s or 0.0, {}

    def send(self, now_s: float, datagram: Datagram) -> bytes | None:
        """Take the UAV's datagram, and return the one that its user gets, if any. Raises InputError."""
        modem, radio = self._modem, self.scenario.radio
        if datagram.mode not in self._modes or len(datagram.payload) > modem.frame_bytes:
            raise InputError(f"the modem has no mode {quote(datagram.mode)} with frames of that length")
        begins_s = max(now_s, self._free_s) if self._free_s < now_s + 1 else now_s
        mode_name, power_dbm = self._on_the_air(begins_s, datagram)
        mode = self._modes[mode_name]
        ends_s = begins_s + 8 * modem.frame_bytes / mode.rate_bps
        if not datagram.payload or ends_s > datagram.deadline_s + 1e-6:
            return None
        self._free_s = ends_s + modem.frame_gap_s
        if radio.fading and not 0 <= begins_s - self._faded_s < _FADE_S:
            self._faded_s, self._fade = begins_s, float(draw_gains(radio.fading, self._rng, 1)[0])
        needed = from_db(mode.snr_db + min(max(radio.tx_power_dbm - power_dbm, 0), 300))
        if self._is_lost() or self._snr(datagram.user) * self._fade < needed:
            return None
        return Datagram(Kind.HEARD, datagram.payload, datagram.user).packed()

    def reply(self, now_s: float, datagram: Datagram) -> None:
        """Take a user's datagram."""
        if datagram.payload and not self._is_lost():
            self._replies.append((now_s, Datagram(Kind.HEARD, datagram.payload).packed()))

    def replies(self, now_s: float) -> list[bytes]:
        """The datagrams that reach the UAV now."""
        arrived = []
        while self._replies and abs(now_s - self._replies[0][0]) >= _REPLY_DELAY_S:
            arrived.append(self._replies.popleft()[1])
        return arrived

    def _on_the_air(self, now_s: float, datagram: Datagram) -> tuple[str, float]:
        """Each change takes all of `settle_s`."""
        if not self._settings or self._settings[-1][1:] != (datagram.mode, datagram.tx_power_dbm):
            self._settings.append((now_s, datagram.mode, datagram.tx_power_dbm))
        while len(self._settings) > 1 and abs(now_s - self._settings[1][0]) >= self._modem.settle_s:
            self._settings.popleft()
        return self._settings[0][1:]

    def _is_lost(self) -> bool:
        return bool(self._rng.random() < self.scenario.simulation.radio_loss)

    def _snr(self, name: str) -> float:
        if name not in self._users:
            return math.inf
        if name not in self._snrs:
            discs = true_discs(self.scenario, [self._users[name]], self._flown_s)
            self._snrs[name] = float(self._steady.user_snr(self._place, discs)[0])
        return self._snrs[name]
