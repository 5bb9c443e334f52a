"""The second half of the link: from the user's snr and the eavesdroppers' to secret bits.

A wiretap code sends codewords that the user can decode, and fills as much of each with random bits as the
eavesdroppers can hear. For an ideal radio, in bit/s/Hz:

    codeword rate = log2(1 + the user's snr)
    redundancy    = log2(1 + the eavesdroppers' snr)
    secrecy rate  = (1 - loss_probability) (codeword rate - redundancy)

`modem_coding.py` has the same for a real modem.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.radio import Radio

NATS_PER_BIT = float(np.log(2))


def capacity(snr: FloatArray | float) -> FloatArray:
    """Shannon's capacity, log2(1 + snr), in bit/s/Hz."""
    return np.asarray(np.log1p(snr) / NATS_PER_BIT)


def snr_for(rate: FloatArray | float) -> FloatArray:
    """The snr whose capacity is this rate in bit/s/Hz."""
    return np.asarray(np.expm1(NATS_PER_BIT * rate))


class IdealCoding(NamedTuple):
    """The rates of an ideal radio, in bit/s/Hz. The two snr broadcast against each other."""

    kept_share: float
    """The share of what is sent that fading lets through."""

    def secrecy_rate(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """The rate of secret bits that a plan counts on. It is negative where there is no secrecy."""
        return self.kept_share * (capacity(user_snr) - capacity(eavesdropper_snr))

    def missing_db(self, user_snr: FloatArray, eavesdropper_snr: FloatArray, secrecy_rate: float) -> FloatArray:
        """The gain that a user lacks for this secrecy rate; negative if it has more."""
        needed = snr_for(capacity(eavesdropper_snr) + secrecy_rate / self.kept_share)
        return 10 * np.log10(needed / user_snr)

    def merit(self, user_snr: FloatArray, eavesdropper_snr: FloatArray) -> FloatArray:
        """What a search for the best place climbs: the secrecy rate or, with none, something negative that leads to it.

        The negative rate itself would lead away from everyone, since it nears zero there.
        """
        ratio = user_snr / np.maximum(eavesdropper_snr, user_snr)
        return np.where(ratio < 1, ratio - 1, self.secrecy_rate(user_snr, eavesdropper_snr))


Coding = IdealCoding | ModemCoding
"""Both have `secrecy_rate` and `merit`."""


@lru_cache(16)
def coding_of(radio: Radio) -> Coding:
    """The coding of this radio."""
    return ModemCoding.of(radio, radio.modem) if radio.modem else IdealCoding(radio.kept_share)
