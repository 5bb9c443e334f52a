"""Proposition 1, as printed."""

import math

import numpy as np

from secure_uav.errors import InputError
from secure_uav.model.geometry import lengths
from secure_uav.model.link.channel import Channel
from secure_uav.model.scenario import Scenario


def printed_slot_bound(scenario: Scenario) -> int:
    """The right-hand side of Proposition 1, for the users in their listed order. It is not an upper bound.

    It charges every user the rate of the one farthest from the eavesdropper. Like the paper, it reads only
    positions, sizes, the radio, the altitude and the speed limit.
    """
    if len(scenario.eavesdroppers) != 1 or scenario.eavesdropper_areas or not scenario.users:
        raise InputError("Proposition 1 needs exactly one eavesdropper and at least one user")
    if scenario.radio.modem or scenario.radio.antenna or scenario.radio.path_loss_exponent != 2:
        raise InputError(
            "Proposition 1 is for an ideal radio in free space, with no modem, antenna or path_loss_exponent"
        )
    channel = Channel(scenario)
    z_sq, rho = channel.altitude_m**2, scenario.radio.snr_at_1m
    delta_e = float(lengths(channel.users.centres - channel.eavesdroppers.centres[0]).max()) ** 2
    rate = math.log2((z_sq + rho) * (z_sq + delta_e) / (z_sq * (z_sq + rho + delta_e)))
    if rate <= 0:
        raise InputError("Proposition 1 needs a user who is apart from the eavesdropper")
    tour = np.vstack([scenario.uav.start, channel.users.centres, scenario.uav.start])
    return math.ceil(float(channel.demand.sum() / rate + lengths(np.diff(tour, axis=0)).sum() / scenario.max_step_m))
