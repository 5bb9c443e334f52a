"""Checks by numbers that a frame's redundancy is enough, for each constellation of the built-in tables, and more.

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
    "256qam": qam(16),
    "1024qam": qam(32),
    **{f"16apsk {ratio}": apsk(ratio) for ratio in (3.15, 2.85, 2.75, 2.70, 2.60, 2.57)},
    "32apsk_3_4": apsk(2.84, 5.27),
    **{
        f"32apsk {inner}": apsk(inner, outer)
        for inner, outer in ((2.72, 4.87), (2.64, 4.64), (2.54, 4.33), (2.53, 4.3))
    },
}


def cumulant(energies, counts, g, s):
    precision, h = 1 + s * g / (1 + g), g / (1 + g)
    weights = np.multiply.outer(s * h * (1 + s / (1 + g) / precision), energies / np.average(energies, weights=counts))
    return s * np.log1p(g) - np.log(precision) + logsumexp(weights, axis=-1, b=counts / counts.sum())


def tail_bits(energies, counts, symbols, g, bits):
    """Minus log2 of Chernoff's bound on the chance that a frame's density exceeds what the package allows for."""
    modem = Modem((Mode("m", 8e6, 99),), symbol_rate_hz=symbols, frame_bytes=10**6, security_bits=bits)
    share = coding_of(Radio(symbols, 0, -40, -95, modem=modem)).random_shares(np.array(0), np.array(g))
    allowed_nats, s = (share * modem.block_bits - 2 * bits) * np.log(2), np.geomspace(1e-3, 1e4, 4000)
    return (s * allowed_nats - symbols * cumulant(energies, counts, g, s)).max() / np.log(2)


def test_the_closed_form_agrees_with_drawn_symbols():
    rng, g, s = np.random.default_rng(0), 5.0, 0.3
    energies = rng.choice(qam(4) / 10, 400_000)
    noise = rng.normal(0, 0.5**0.5, (400_000, 2)) @ (1, 1j)
    density = np.log1p(g) + abs((g * energies) ** 0.5 + noise) ** 2 / (1 + g) - abs(noise) ** 2
    assert np.log(np.exp(s * density).mean()) == pytest.approx(cumulant(qam(4), np.ones(16), g, np.array(s)), abs=2e-3)


@pytest.mark.parametrize("name", ENERGIES)
def test_the_term_for_the_varying_energy_is_an_upper_bound(name):
    energies, w = ENERGIES[name] / ENERGIES[name].mean(), np.geomspace(1e-3, 1e3, 1000)
    exact = logsumexp(np.outer(w, energies - 1), axis=1) - np.log(len(energies))
    assert (exact <= 0.21 * w**2 + 0.006 * w**3).all()


@pytest.mark.parametrize("name", ENERGIES)
def test_all_the_promised_bits_are_proven_for_any_length_of_frame(name, monkeypatch):
    monkeypatch.setattr(Modem, "check_fits", lambda *_: None)
    energies, counts = np.unique(ENERGIES[name], return_counts=True)
    cases = itertools.product((8, 30, 300, 1e4, 1e6), (1e-4, 1e-2, 0.1, 1, 1e3), (16, 64, 256))
    assert min(tail_bits(energies, counts, symbols, g, bits) / (bits + 1) for symbols, g, bits in cases) >= 1
