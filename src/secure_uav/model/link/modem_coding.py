"""Secret bits on a real modem, whose every frame is one block of the wiretap code.

With b = security_bits, for a mode, at the lowest power at which the user still has the mode's snr:

    n      = 8 frame_bytes / rate_bps * symbol_rate_hz                  symbols in a frame
    g      = the eavesdroppers' snr at that power * bandwidth_hz / symbol_rate_hz
    V      = 1 - 1 / (1 + g)^2 + 0.4 (g / (1 + g))^2                    the channel's dispersion
    spread = the greater of sqrt(2 n V (b + 1) / ln 2) and `_chernoff_spread_nats` / ln 2
    random = n log2(1 + g) + spread + 2 b                               bits in a frame
    secret = 8 (frame_bytes - header_bytes) - random
    period = 8 frame_bytes / rate_bps + frame_gap_s

The best mode has the most secret bits for its period. docs/modems.md says why `random` is enough.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.modem import Modem
from secure_uav.model.radio import Radio

_ENERGY_VARIANCE = 0.4  # of a constellation whose mean energy is 1
_FAINTEST = 1e-200  # keeps a division finite where there is no eavesdropper
_WIDEST_DB = 100.0
_NO_MODE = 1e-3  # in bit/s/Hz for each dB that a user is short of the lowest mode


@dataclass(frozen=True)
class ModemCoding:
    """The rates of a modem, in bit/s/Hz of the radio's bandwidth. An snr is at full power, unless it says so."""

    modem: Modem
    bandwidth_hz: float
    most_steps: int
    kept_share: float

    @classmethod
    def of(cls, radio: Radio, modem: Modem) -> "ModemCoding":
        """The coding of a radio's modem."""
        return cls(modem, radio.bandwidth_hz, modem.power_steps(radio.tx_power_dbm), radio.kept_share)

    @cached_property
    def thresholds_db(self) -> FloatArray:
        """For each mode, the least snr at which it is decoded."""
        return np.array([mode.snr_db for mode in self.modem.modes], dtype=float)

    @cached_property
    def block_rates(self) -> FloatArray:
        """For each mode, the rate of coded blocks: the codeword rate."""
        return self.modem.block_bits / (self._frames_s + self.modem.frame_gap_s) / self.bandwidth_hz

    def power_shares(self, steps: IntArray) -> FloatArray:
        """The power this many steps down, over the full power."""
        return np.asarray(self._power_shares[steps])

    def random_shares(self, modes: IntArray, snr_at_that_power: FloatArray) -> FloatArray:
        """The share of a block that must be random, for eavesdroppers with this snr. Above 1, nothing is secret."""
        symbol_rate_hz, bits = self.modem.symbol_rate_hz or self.bandwidth_hz, self.modem.security_bits
        symbols, g = self._frames_s[modes] * symbol_rate_hz, snr_at_that_power * (self.bandwidth_hz / symbol_rate_hz)
        heard = np.maximum(g / (1 + g), _FAINTEST)
        dispersion = heard * (2 - (1 - _ENERGY_VARIANCE) * heard)
        tail_nats = math.log(2) * (bits + 1)
        usual_nats = np.sqrt(2 * tail_nats * symbols * dispersion)
        proven_nats = _chernoff_spread_nats(symbols, heard, tail_nats, 2 * tail_nats / usual_nats)
        random_nats = symbols * np.log1p(g) + np.maximum(usual_nats, proven_nats)
        return np.asarray((random_nats / math.log(2) + 2 * bits) / self.modem.block_bits)

    def by_mode(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> tuple[IntArray, FloatArray]:
        """With the modes along a new last axis: the steps down to the lowest power, and the rate of secret bits sent.

        The rate is negative where there is no secrecy, and where the user cannot decode the mode.
        """
        surplus_db = 10 * np.log10(np.maximum(user_snr, 1e-300))[..., None] - self.thresholds_db
        steps = np.clip(np.floor(surplus_db / self.modem.power_step_db), 0, self.most_steps).astype(np.intp)
        heard = np.asarray(eavesdropper_snr)[..., None] * self.power_shares(steps)
        rates = self.block_rates * (1 - self.random_shares(np.arange(len(self.thresholds_db)), heard))
        return steps, np.where(surplus_db >= 0, rates, np.minimum(rates, 0) + _NO_MODE * surplus_db)

    def secrecy_rate(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """The rate of secret bits that a plan counts on, in the best mode. It is negative where there is no secrecy."""
        return np.asarray(self.kept_share * self.by_mode(user_snr, eavesdropper_snr)[1].max(axis=-1))

    def merit(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """What a search for the best place climbs: the secrecy rate or, with none, less the dB that are missing."""
        rates = self.secrecy_rate(user_snr, eavesdropper_snr)
        if (rates > 0).all():
            return rates
        return np.where(rates > 0, rates, -self._missing_db(user_snr, eavesdropper_snr))

    def _missing_db(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """The gain that a user lacks for any secrecy, plus any dB that the power cannot go down for it."""
        step_db, heard_db = self.modem.power_step_db, 10 * np.log10(np.maximum(eavesdropper_snr, 1e-300))
        down_db = np.maximum(heard_db[..., None] - self._most_heard_db, 0)
        gain_db = self.thresholds_db + step_db * np.ceil(down_db / step_db) - 10 * np.log10(user_snr)[..., None]
        return np.asarray((np.maximum(gain_db, 0) + np.maximum(down_db - step_db * self.most_steps, 0)).min(axis=-1))

    @cached_property
    def _most_heard_db(self) -> FloatArray:
        """For each mode, the eavesdroppers' snr, at the power that is used, at which nothing is left secret."""
        heard_db, modes = np.arange(-_WIDEST_DB, _WIDEST_DB, 0.25), np.arange(len(self.thresholds_db))
        shares = self.random_shares(modes[:, None], 10 ** (heard_db / 10))
        return np.array([np.interp(1, shares[mode], heard_db) for mode in modes])

    @cached_property
    def _power_shares(self) -> FloatArray:
        return np.asarray(10 ** (np.arange(self.most_steps + 1) * (-self.modem.power_step_db / 10)))

    @cached_property
    def _frames_s(self) -> FloatArray:
        return np.array([8 * self.modem.frame_bytes / mode.rate_bps for mode in self.modem.modes])


def _chernoff_spread_nats(symbols: FloatArray, heard: FloatArray, tail_nats: float, s: FloatArray) -> FloatArray:
    """Return how far above its mean a frame's information density lies, but for a chance of exp(-tail_nats).

    This is Chernoff's bound at `s`, and holds at any length of frame. With h = `heard` = g / (1 + g), a symbol adds

        w - ln(1 + s h) + ln E[exp(w (energy - 1))]        where w = s h (1 + s) / (1 + s h)

    to the cumulant. For PSK, square QAM and the APSK of DVB-S2, the last term is at most 0.21 w^2 + 0.006 w^3.
    """
    sh = s * heard
    w = sh * (1 + s) / (1 + sh)
    cumulant = w * (1 + w * (0.21 + 0.006 * w)) - np.log1p(sh)
    return np.asarray((symbols * cumulant + tail_nats) / s)
