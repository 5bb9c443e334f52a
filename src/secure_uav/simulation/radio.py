"""The built-in radio: it loses commands, its links fade, its modem is slow to settle, and its users send receipts."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.mission.execution.radio.transmission import Receipt, Transmission
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.coding import snr_for
from secure_uav.model.link.propagation import Place, Propagation
from secure_uav.model.radio import Fading, from_db
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.parties import true_discs

_FADES_PER_COMMAND = 4  # at 12 m/s and 2.4 GHz, one lasts about 5 ms
_DEAF_DB = 1000.0
_RECEIPT_PERIOD_S, _RECEIPT_DELAY_S = 0.1, 0.1


def draw_gains(fading: Fading, rng: np.random.Generator, count: int) -> FloatArray:
    """Random Rician power gains with a mean of 1: a line-of-sight ray plus scattered ones."""
    k, (in_phase, quadrature) = from_db(fading.rician_k_db), rng.standard_normal((2, count))
    return np.asarray(((math.sqrt(2 * k) + in_phase) ** 2 + quadrature**2) / (2 * (k + 1)))


class SimulatedRadio:
    """Simulates what the users receive, and their receipts.

    Each user is at the worst point of its disc. One that the scenario does not list has no fading.
    """

    def __init__(self, scenario: Scenario, on_arrival: Callable[[float, str, str, float], None]) -> None:
        """`on_arrival` gets a request's exact total after each command, unless the radio is lossless."""
        self.scenario, self._on_arrival, radio = scenario, on_arrival, scenario.radio
        has_walls = scenario.buildings or scenario.simulation.unmapped_buildings
        self._is_ideal = not (radio.fading or radio.receipts or scenario.simulation.radio_loss or has_walls)
        self._steady = Propagation(replace(scenario.as_built(), radio=replace(radio, fading=None)))
        self._users = {user.id: user for user in scenario.users}
        self._rng = np.random.default_rng([scenario.simulation.seed, 1])
        self._in_force: tuple[Transmission, float] | None = None
        self._totals: dict[tuple[str, str], float] = {}
        self._unreported: dict[tuple[str, str], Receipt] = {}
        self._in_transit: deque[Receipt] = deque()
        self._reported_s = -math.inf
        self._settings: deque[Transmission] = deque()  # the one on the air, and then those that are not yet

    def take(self, command: Transmission, position: FloatArray, flown_s: float | None) -> None:
        """Start a command, which ends the one before. `position` is the UAV's true position."""
        if self._in_force:
            ended, share = self._in_force
            request, size = (ended.user or "", ended.request_id), share * ended.secret_bytes(command.stamp_s)
            total = self._totals[request] = self._totals.get(request, 0) + size
            self._on_arrival(command.stamp_s, *request, total)
            if size and self.scenario.radio.receipts:
                self._unreported[request] = Receipt(command.stamp_s, *request, math.floor(total))
        if command.user and (modem := self.scenario.radio.modem):
            self._settings.append(command)
            while len(self._settings) > 1 and abs(command.stamp_s - self._settings[1].stamp_s) >= modem.settle_s:
                self._settings.popleft()
        is_sending = command.user and not self._is_ideal
        self._in_force = (command, self._arriving_share(command, position, flown_s)) if is_sending else None

    def receipts(self, now_s: float) -> list[Receipt]:
        """The receipts that reach the UAV now."""
        if not 0 <= now_s - self._reported_s < _RECEIPT_PERIOD_S - 1e-9:
            self._in_transit += self._unreported.values()
            self._reported_s, self._unreported = now_s, {}
        arrived = []
        while self._in_transit and abs(now_s - self._in_transit[0].stamp_s) >= _RECEIPT_DELAY_S:
            arrived.append(self._in_transit.popleft())
        return arrived

    def _arriving_share(self, command: Transmission, position: FloatArray, flown_s: float | None) -> float:
        scenario, radio = self.scenario, self.scenario.radio
        if self._rng.random() < scenario.simulation.radio_loss:
            return 0.0
        if (user := self._users.get(command.user or "")) is None:
            return 1.0
        snr = self._steady.user_snr(Place(position[:2], position[2]), true_discs(scenario, [user], flown_s or 0))
        gains = draw_gains(radio.fading, self._rng, _FADES_PER_COMMAND) if radio.fading else 1.0
        return float(np.mean(snr * gains >= self._needed_snr(command)))

    def _needed_snr(self, command: Transmission) -> float:
        """The least snr, at full power, at which the user decodes what is on the air."""
        radio = self.scenario.radio
        if radio.modem is None:
            return float(snr_for(command.codeword_bps / radio.bandwidth_hz))
        setting = self._settings[0]
        snr_db = next((mode.snr_db for mode in radio.modem.modes if mode.name == setting.mode), math.inf)
        return from_db(min(snr_db + radio.tx_power_dbm - setting.tx_power_dbm, _DEAF_DB))
