"""Radios with a modem, and its rates worked out one frame at a time, with no code of the package's link."""

import math

from secure_uav import Antenna, Mode, Modem, Radio
from support.plain_link import random_bits

MODES = tuple(
    Mode(f"mcs{index}", mbps * 1e6, snr_db)
    for index, (mbps, snr_db) in enumerate(
        [(6.5, 2), (13, 5), (19.5, 9), (26, 11), (39, 15), (52, 18), (58.5, 20), (65, 25)]
    )
)
MODEM = Modem(MODES, min_power_dbm=-35, symbol_rate_hz=13e6, frame_gap_s=1e-4)
WIFI = Radio(20e6, 27, -40, -95, modem=MODEM)
EXACT_WIFI = Radio(20e6, 27, -40, -95, modem=MODEM, margin_db=0)
"""For the tests whose figures are for the threat as declared."""
DOWNWARD = Antenna(((0, 7), (35, 4), (60, -5), (90, -16)), 25)


def frame_bps(radio, mode, heard):
    """The rates of blocks and of their random bits, for the eavesdroppers' snr at the power that is used."""
    modem = radio.modem
    random = random_bits(radio, mode, heard)
    period = 8 * modem.frame_bytes / mode.rate_bps + modem.frame_gap_s
    return 8 * (modem.frame_bytes - modem.header_bytes) / period, random / period


def best_setting(radio, own, heard):
    """The most secret bit/s, with its mode and power, by trying every pair. Both snr are at full power."""
    found, lowest = (
        [(0.0, "", None)],
        radio.tx_power_dbm if radio.modem.min_power_dbm is None else radio.modem.min_power_dbm,
    )
    for mode in radio.modem.modes:
        for steps in range(int((radio.tx_power_dbm - lowest) / radio.modem.power_step_db) + 1):
            down_db = steps * radio.modem.power_step_db
            if 10 * math.log10(own) - down_db >= mode.snr_db:
                blocks, random = frame_bps(radio, mode, heard / 10 ** (down_db / 10))
                found.append((blocks - random, mode.name, radio.tx_power_dbm - down_db))
    return max(found, key=lambda row: row[0])
