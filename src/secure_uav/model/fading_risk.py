"""What `leak_probability`, which holds for one fade of one eavesdropper, adds up to over a mission."""

import math
from typing import NamedTuple

from secure_uav.model.scenario import Scenario

FADE_S = 0.005
"""How long one fade is taken to last: half a wavelength at 2.4 GHz, flown at 12 m/s."""


class FadingRisk(NamedTuple):
    """Upper bounds, for the eavesdroppers together."""

    exposed_s: float
    """The mean airtime in which one of them hears more than the redundancy."""
    probability: float
    """The chance that this happens at all, with independent fades of `FADE_S`."""

    def __str__(self) -> str:
        chance = "over 99%" if self.probability > 0.99 else f"up to {100 * self.probability:.2g}%"
        if 0 < self.probability < 0.001:
            chance = f"up to 1 in {float(f'{1 / self.probability:.2g}'):,.0f}"
        return f"Under fading, up to {self.exposed_s:.2g} s leaks on average; the chance of any leak is {chance}"


def fading_risk(scenario: Scenario, airtime_s: float) -> FadingRisk | None:
    """The risk of this much airtime; None with no fading or no eavesdropper."""
    if scenario.radio.fading is None or not scenario.listeners:
        return None
    log_safe = len(scenario.listeners) * math.log1p(-scenario.radio.fading.leak_probability)
    return FadingRisk(-math.expm1(log_safe) * airtime_s, -math.expm1(log_safe * airtime_s / FADE_S))
