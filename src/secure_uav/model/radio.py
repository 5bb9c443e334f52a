"""The UAV's radio, and how its links fade."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chndtrix

from secure_uav.errors import FieldError
from secure_uav.model.checks import check_range
from secure_uav.model.frozen import freeze
from secure_uav.model.geometry import GRAVITY_MPS2, FloatArray
from secure_uav.model.modem import Modem

_MODEM_MARGIN_DB = 3.0
_NOT_GIVEN = math.nan
_LIGHT_MPS = 299_792_458.0
_ACCELERATING_SHARE = 0.7  # of the horizontal thrust at the full tilt; the rest is left for drag
_LEAST_MPS2 = 0.5  # with next to no tilt, a UAV must still get about


def from_db(decibels: float) -> float:
    """Decibels as a ratio of powers."""
    return math.pow(10, decibels / 10)


@dataclass(frozen=True)
class Fading:
    """Rician fading: each link has an independent power gain g, with a mean of 1.

    2 (K + 1) g is noncentral chi-squared, with 2 degrees of freedom and a noncentrality of 2 K.
    """

    rician_k_db: float
    leak_probability: float = 1e-9
    loss_probability: float = _NOT_GIVEN
    """It must be given. The default is only there because the field before it has one."""

    def __post_init__(self) -> None:
        if self.loss_probability is _NOT_GIVEN:
            raise FieldError(
                "loss_probability", "missing", "give the share of frames that a user may lose, such as 0.1"
            )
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
class Antenna:
    """The UAV's antenna, which is fixed to the airframe and the same all round."""

    pattern_db: tuple[tuple[float, float], ...]
    """Rows of degrees from straight down and the gain there. It is straight between them, and level beyond them."""
    tilt_deg: float
    """The most that the airframe leans from level while it transmits."""

    def __post_init__(self) -> None:
        freeze(self, "pattern_db", depth=2)
        check_range("tilt_deg", self.tilt_deg, 0, 90)
        if not self.pattern_db or any(len(row) != 2 for row in self.pattern_db):
            raise FieldError("pattern_db", list(self.pattern_db), "give at least one [degrees, gain] row")
        for index, (angle_deg, gain_db) in enumerate(self.pattern_db):
            check_range(f"pattern_db[{index}]", angle_deg, 0, 180)
            check_range(f"pattern_db[{index}]", gain_db, -100, 100)
            before_deg, before_db = self.pattern_db[index - 1] if index else (-1, math.inf)
            if angle_deg <= before_deg or gain_db > before_db:
                advice = "from row to row the angle must rise, and the gain must not; cover a side lobe by a level row"
                raise FieldError(f"pattern_db[{index}]", [angle_deg, gain_db], advice)

    @property
    def most_acceleration_mps2(self) -> float:
        """What plans may ask of a multirotor, so that with its drag it seldom leans beyond `tilt_deg`."""
        return max(_ACCELERATING_SHARE * GRAVITY_MPS2 * math.tan(math.radians(min(self.tilt_deg, 89))), _LEAST_MPS2)

    def gain(self, angle_deg: FloatArray) -> FloatArray:
        """The gain at these angles from the airframe's straight down, as a ratio of powers."""
        return np.asarray(10 ** (np.interp(angle_deg, *np.transpose(self.pattern_db)) / 10))


def free_space_gain_db(frequency_hz: float) -> float:
    """The gain at 1 m between isotropic antennas, by Friis: (wavelength / 4 pi)^2."""
    check_range("frequency_hz", frequency_hz, 1e6, 1e12)
    return 20 * math.log10(_LIGHT_MPS / frequency_hz / (4 * math.pi))


class _DefaultMargin(float):
    """A margin that nobody chose. It is told apart so that a copy of a radio, given a modem, gets a modem's default."""


_UNCHOSEN = _DefaultMargin(0.0)


@dataclass(frozen=True)
class Radio:
    """The link budget towards a receiver with no `gain_db`. With `receipts`, only confirmed bytes count."""

    bandwidth_hz: float
    tx_power_dbm: float
    reference_gain_db: float
    noise_dbm: float
    fading: Fading | None = None
    receipts: bool = False
    path_loss_exponent: float = 2.0
    antenna: Antenna | None = None
    """None for one that is the same in all directions."""
    modem: Modem | None = None
    """None for an ideal radio, which reaches Shannon's capacity at its one power."""
    blocked_loss_db: float = 30.0
    """What a user loses behind a building."""
    margin_db: float = _UNCHOSEN
    """Plans and the gate take every eavesdropper to be this much better. By default 3 with a modem, and else 0."""

    def __post_init__(self) -> None:
        if isinstance(self.margin_db, _DefaultMargin):
            object.__setattr__(self, "margin_db", _DefaultMargin(_MODEM_MARGIN_DB if self.modem else 0.0))
        check_range("margin_db", self.margin_db, 0, 100)
        check_range("bandwidth_hz", self.bandwidth_hz, 1, 1e12)
        check_range("tx_power_dbm", self.tx_power_dbm, -100, 100)
        check_range("reference_gain_db", self.reference_gain_db, -200, 50)
        check_range("noise_dbm", self.noise_dbm, -250, 0)
        check_range("path_loss_exponent", self.path_loss_exponent, 1, 6)
        check_range("blocked_loss_db", self.blocked_loss_db, 0, 200)
        if self.modem:
            self.modem.check_fits(self.bandwidth_hz, self.tx_power_dbm)

    @property
    def snr_at_1m(self) -> float:
        """The signal-to-noise ratio at 1 m, as a ratio of powers: the paper's rho_0."""
        return from_db(self.tx_power_dbm + self.reference_gain_db - self.noise_dbm)

    @property
    def kept_share(self) -> float:
        """A lower bound on the share of what is sent that fading lets through."""
        return 1 - self.fading.loss_probability if self.fading else 1.0
