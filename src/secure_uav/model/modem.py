"""A real modem: a short table of modes, powers in steps, and frames of a finite length."""

import math
from dataclasses import dataclass

from secure_uav.errors import FieldError
from secure_uav.model.checks import check_id, check_range
from secure_uav.model.frozen import freeze

MOST_MODES = 200


@dataclass(frozen=True)
class Mode:
    """A modulation with its error-correcting code."""

    name: str
    rate_bps: float
    snr_db: float
    """The least snr, in the radio's bandwidth, at which it is decoded."""

    def __post_init__(self) -> None:
        check_id("name", self.name)
        check_range("rate_bps", self.rate_bps, 1, 1e13)
        check_range("snr_db", self.snr_db, -60, 100)


@dataclass(frozen=True)
class Modem:
    """Each frame carries one block of the wiretap code. The powers are `tx_power_dbm` less a whole number of steps."""

    modes: tuple[Mode, ...]
    min_power_dbm: float | None = None
    """None for no power control."""
    power_step_db: float = 1.0
    symbol_rate_hz: float | None = None
    """Data symbols a second; None for the radio's bandwidth."""
    frame_bytes: int = 1500
    header_bytes: int = 64
    """The part of a frame that lies outside the coded block."""
    frame_gap_s: float = 0.0
    settle_s: float = 0.0
    """A new mode or power may take this long to apply."""
    security_bits: int = 64
    """What one frame reveals is at most 2 to the minus this, in total variation."""

    def __post_init__(self) -> None:
        freeze(self, "modes")
        if not 0 < len(self.modes) <= MOST_MODES or not all(isinstance(mode, Mode) for mode in self.modes):
            raise FieldError("modes", f"{len(self.modes)} long", f"list 1 to {MOST_MODES} modes")
        for index, mode in enumerate(self.modes):
            if any(mode.name == other.name for other in self.modes[:index]):
                raise FieldError(f"modes[{index}].name", mode.name, "another mode has it too; make it unique")
        check_range("power_step_db", self.power_step_db, 0.01, 100)
        check_range("frame_bytes", self.frame_bytes, 1, 1e6)
        check_range("header_bytes", self.header_bytes, 0, 1e6)
        check_range("frame_gap_s", self.frame_gap_s, 0, 10)
        check_range("settle_s", self.settle_s, 0, 10)
        check_range("security_bits", self.security_bits, 1, 1024)
        if self.min_power_dbm is not None:
            check_range("min_power_dbm", self.min_power_dbm, -100, 100)
        if self.symbol_rate_hz is not None:
            check_range("symbol_rate_hz", self.symbol_rate_hz, 1, 1e12)
        if self.header_bytes >= self.frame_bytes:
            raise FieldError("header_bytes", self.header_bytes, f"it must be less than frame_bytes, {self.frame_bytes}")
        if self.block_bits <= 2 * self.security_bits:
            advice = f"a block of {self.block_bits} bits would all be randomness; lengthen frame_bytes"
            raise FieldError("security_bits", self.security_bits, advice)

    @property
    def block_bits(self) -> int:
        """The length of a frame's coded block."""
        return 8 * (self.frame_bytes - self.header_bytes)

    def power_steps(self, tx_power_dbm: float) -> int:
        """How many steps it can go below the full power."""
        range_db = 0.0 if self.min_power_dbm is None else tx_power_dbm - self.min_power_dbm
        return math.floor(range_db / self.power_step_db + 1e-9)

    def check_fits(self, bandwidth_hz: float, tx_power_dbm: float) -> None:
        """Refuse what cannot be true of a radio with this bandwidth and power."""
        if self.min_power_dbm is not None and self.min_power_dbm > tx_power_dbm:
            raise FieldError("modem.min_power_dbm", self.min_power_dbm, f"it is above tx_power_dbm, {tx_power_dbm:g}")
        if (self.symbol_rate_hz or 0) > bandwidth_hz:
            advice = f"no more than {bandwidth_hz:g} symbols a second fit in bandwidth_hz"
            raise FieldError("modem.symbol_rate_hz", self.symbol_rate_hz, advice)
        for index, mode in enumerate(self.modes):
            if mode.rate_bps > (capacity_bps := bandwidth_hz * math.log2(1 + 10 ** (mode.snr_db / 10))):
                advice = (
                    f"at {mode.snr_db:g} dB in {bandwidth_hz:g} Hz, Shannon's capacity is only {capacity_bps:.4g} bit/s"
                )
                raise FieldError(f"modem.modes[{index}].rate_bps", mode.rate_bps, advice)
