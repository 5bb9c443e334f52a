"""The UAV's radio, and how its links fade."""

import math
from dataclasses import dataclass
from functools import cached_property

from scipy.special import chndtrix

from secure_uav.model.checks import check_range


def from_db(decibels: float) -> float:
    """As a ratio of powers."""
    return math.pow(10, decibels / 10)


@dataclass(frozen=True)
class Fading:
    """Each link has a Rician power gain g of its own, with a mean of 1.

    2 (K + 1) g is noncentral chi-squared, with 2 degrees of freedom and a noncentrality of 2 K.
    """

    rician_k_db: float
    leak_probability: float
    loss_probability: float

    def __post_init__(self) -> None:
        check_range("rician_k_db", self.rician_k_db, -40, 60)
        check_range("leak_probability", self.leak_probability, 1e-12, 0.5)
        check_range("loss_probability", self.loss_probability, 1e-12, 0.9)

    @cached_property
    def weak(self) -> float:
        """The gain that a user falls below with `loss_probability`."""
        return self._quantile(self.loss_probability)

    @cached_property
    def strong(self) -> float:
        """The gain that an eavesdropper exceeds with `leak_probability`."""
        return self._quantile(1 - self.leak_probability)

    def _quantile(self, probability: float) -> float:
        k = from_db(self.rician_k_db)
        return float(chndtrix(probability, 2, 2 * k)) / (2 * (k + 1))


@dataclass(frozen=True)
class Radio:
    """The link budget towards a receiver with no `gain_db`. With `receipts`, only confirmed bytes count."""

    bandwidth_hz: float
    tx_power_dbm: float
    reference_gain_db: float
    noise_dbm: float
    fading: Fading | None = None
    receipts: bool = False

    def __post_init__(self) -> None:
        check_range("bandwidth_hz", self.bandwidth_hz, 1, 1e12)
        check_range("tx_power_dbm", self.tx_power_dbm, -100, 100)
        check_range("reference_gain_db", self.reference_gain_db, -200, 50)
        check_range("noise_dbm", self.noise_dbm, -250, 0)

    @property
    def snr_at_1m(self) -> float:
        """The paper's rho_0, as a ratio."""
        return from_db(self.tx_power_dbm + self.reference_gain_db - self.noise_dbm)

    @property
    def kept_share(self) -> float:
        """The share of what is sent that fading lets through, at the least."""
        return 1 - self.fading.loss_probability if self.fading else 1.0
