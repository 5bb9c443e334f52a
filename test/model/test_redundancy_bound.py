"""Checks by numbers that a frame's redundancy is enough, for each constellation of the built-in tables.

The eavesdropper hears y = sqrt(g) x + z. Against a Gaussian output of the same power, the information density of a
symbol is ln(1 + g) + |y|^2 / (1 + g) - |z|^2. Its cumulant has a closed form in the symbol's energy.
"""

import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from secure_uav import Mode, Modem, Radio
from secure_uav.model.link.coding import coding_of


def qam(side):
    levels = np.arange(1 - side, side, 2.0)
    return np.add.outer(levels**2, levels**2).ravel()


def apsk(*ratios):
    return np.repeat(np.square([1, *ratios]), (4, 12, 16)[: 1 + len(ratios)])


ENERGIES = {
    "psk": np.ones(1),
    "16qam": qam(4),
    "64qam": qam(8),
    **{f"16apsk {ratio}": apsk(ratio) for ratio in (3.15, 2.85, 2.75, 2.70, 2.60, 2.57)},
    "32apsk_3_4": apsk(2.84, 5.27),
    **{
        f"32apsk {inner}": apsk(inner, outer)
        for inner, outer in ((2.72, 4.87), (2.64, 4.64), (2.54, 4.33), (2.53, 4.3))
    },
}


def cumulant(energies, g, s):
    precision, h = 1 + s * g / (1 + g), g / (1 + g)
    weights = np.multiply.outer(s * h * (1 + s / (1 + g) / precision), energies / energies.mean())
    return s * np.log1p(g) - np.log(precision) + logsumexp(weights, axis=-1) - np.log(len(energies))


def tail_bits(energies, symbols, g, bits):
    """Minus log2 of Chernoff's bound on the chance that a frame's density exceeds what the package allows for."""
    modem = Modem((Mode("m", 8e6, 99),), symbol_rate_hz=symbols, frame_bytes=10**6, security_bits=bits)
    share = coding_of(Radio(symbols, 0, -40, -95, modem=modem)).random_shares(np.array(0), np.array(g))
    allowed_nats, s = (share * modem.block_bits - 2 * bits) * np.log(2), np.geomspace(1e-3, 1e3, 3000)
    return (s * allowed_nats - symbols * cumulant(energies, g, s)).max() / np.log(2)


def test_the_closed_form_agrees_with_drawn_symbols():
    rng, g, s = np.random.default_rng(0), 5.0, 0.3
    energies = rng.choice(qam(4) / 10, 400_000)
    noise = rng.normal(0, 0.5**0.5, (400_000, 2)) @ (1, 1j)
    density = np.log1p(g) + abs((g * energies) ** 0.5 + noise) ** 2 / (1 + g) - abs(noise) ** 2
    assert np.log(np.exp(s * density).mean()) == pytest.approx(cumulant(qam(4), g, np.array(s)), abs=2e-3)


@pytest.mark.parametrize("name", ENERGIES)
def test_the_share_of_the_promised_bits_that_is_proven(name, monkeypatch):
    """These are the figures of docs/modems.md."""
    monkeypatch.setattr(Modem, "check_fits", lambda *_: None)

    def least(lengths, snrs):
        cases = itertools.product(lengths, snrs, (16, 64, 128))
        return min(tail_bits(ENERGIES[name], symbols, g, bits) / (bits + 1) for symbols, g, bits in cases)

    usual, weak, long = (0.1, 1, 10, 1e3), (1e-3, 1e-2), (1e3, 1e4, 1e6)
    assert least(long, usual) > (0.992 if name == "32apsk_3_4" else 1)
    for lengths, share in ((long, 0.988), ([300], 0.959), ([30], 0.78)):
        assert least(lengths, usual + weak) > (1 if name == "psk" else share)
    assert (least([30], weak) < 0.95) == (name != "psk")  # so the formula does not hold for every frame
