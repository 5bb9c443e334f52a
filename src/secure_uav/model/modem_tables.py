"""Some standard modems: their modes, and the figures that go with them. docs/modems.md has the sources."""

import math

from secure_uav.errors import FieldError
from secure_uav.model.modem import Mode

# IEEE 802.11 gives a least sensitivity in dBm for each rate in Mbit/s. It is derived for a noise of -101 dBm in 20 MHz,
# a noise figure of 10 dB and an implementation margin of 5 dB. What is left is the snr.
_WIFI_NOISE_DBM = -101 + 10 + 5
_WIFI_HZ = 20e6
_WIFI: dict[str, dict[str, tuple[float, float]]] = {
    "wifi_n_20mhz": {
        f"mcs{index}": row
        for index, row in enumerate(
            [(6.5, -82), (13, -79), (19.5, -77), (26, -74), (39, -70), (52, -66), (58.5, -65), (65, -64)]
        )
    },
    "wifi_ag": {
        f"{row[0]}mbps": row
        for row in [(6, -82), (9, -81), (12, -79), (18, -77), (24, -74), (36, -70), (48, -66), (54, -65)]
    },
}

# ETSI EN 302 307-1, table 13: bits in a symbol, and the ideal Es/N0 in dB, for normal frames with no pilots.
_DVB_S2 = {
    "qpsk_1_4": (0.490243, -2.35),
    "qpsk_1_3": (0.656448, -1.24),
    "qpsk_2_5": (0.789412, -0.30),
    "qpsk_1_2": (0.988858, 1.00),
    "qpsk_3_5": (1.188304, 2.23),
    "qpsk_2_3": (1.322253, 3.10),
    "qpsk_3_4": (1.487473, 4.03),
    "qpsk_4_5": (1.587196, 4.68),
    "qpsk_5_6": (1.654663, 5.18),
    "qpsk_8_9": (1.766451, 6.20),
    "qpsk_9_10": (1.788612, 6.42),
    "8psk_3_5": (1.779991, 5.50),
    "8psk_2_3": (1.980636, 6.62),
    "8psk_3_4": (2.228124, 7.91),
    "8psk_5_6": (2.478562, 9.35),
    "8psk_8_9": (2.646012, 10.69),
    "8psk_9_10": (2.679207, 10.98),
    "16apsk_2_3": (2.637201, 8.97),
    "16apsk_3_4": (2.966728, 10.21),
    "16apsk_4_5": (3.165623, 11.03),
    "16apsk_5_6": (3.300184, 11.61),
    "16apsk_8_9": (3.523143, 12.89),
    "16apsk_9_10": (3.567342, 13.13),
    "32apsk_3_4": (3.703295, 12.73),
    "32apsk_4_5": (3.951571, 13.64),
    "32apsk_5_6": (4.119540, 14.28),
    "32apsk_8_9": (4.397854, 15.69),
    "32apsk_9_10": (4.453027, 16.05),
}
_DVB_S2_LOSS_DB = 1.0  # of a real demodulator, against the ideal
_DVB_S2_ROLL_OFF = 0.35  # the widest of the standard, which packs the most energy into a symbol

_WIFI_SYMBOL_RATES_HZ = {"wifi_n_20mhz": 13e6, "wifi_ag": 12e6}  # 52 or 48 data carriers, every 4 microseconds

TABLES = (*_WIFI, "dvb_s2")
SETTLE_S = 0.1
"""How long a modem of these tables is taken to need for a new mode or power: as long as a USB Wi-Fi adapter does."""


def usual_symbol_rate_hz(table: str, bandwidth_hz: float) -> float:
    """Return the symbol rate that goes with a table, in this bandwidth."""
    return _WIFI_SYMBOL_RATES_HZ.get(table, bandwidth_hz / (1 + _DVB_S2_ROLL_OFF))


def built_in_modes(table: str, bandwidth_hz: float, symbol_rate_hz: float) -> tuple[Mode, ...]:
    """The modes of the table of this name. Raises FieldError."""
    if table not in TABLES:
        raise FieldError("modes", table, f"list the modes, or name one of {', '.join(TABLES)}")
    if table == "dvb_s2":
        offset_db = _DVB_S2_LOSS_DB + 10 * math.log10(symbol_rate_hz / bandwidth_hz)
        return tuple(Mode(name, bits * symbol_rate_hz, snr_db + offset_db) for name, (bits, snr_db) in _DVB_S2.items())
    if bandwidth_hz != _WIFI_HZ:
        raise FieldError("modes", table, f"it is for a bandwidth_hz of 20e6, and the radio's is {bandwidth_hz:g}")
    return tuple(Mode(name, mbps * 1e6, dbm - _WIFI_NOISE_DBM) for name, (mbps, dbm) in _WIFI[table].items())
