"""The eavesdroppers' link, and what hides a frame from them, worked out a second time from the docs.

The gate and the package's audit share their link code, so an error there would hide itself. This module reads a
scenario's plain fields, and calls nothing of the package. Keep it that way, and keep it simple rather than quick.
"""

import math

import numpy as np
import shapely
from scipy.stats import ncx2

_TOLERANCE = 1e-6


def eavesdropper_snr(scenario, times_s, positions):
    """The most snr that the eavesdroppers, as declared, have at full power from each true position of the UAV."""
    radio, across, height_m = scenario.radio, positions[:, :2], np.maximum(positions[:, 2], 1)
    snrs = [np.zeros(len(times_s))]
    for eve in (*scenario.eavesdroppers, *scenario.eavesdropper_areas):
        ground_m = np.maximum(_distance_m(scenario, eve, times_s, across) - eve.uncertainty_m, 0)
        slant_m = np.maximum(np.hypot(ground_m, np.maximum(height_m - eve.height_m, 0)), 1)
        snr_db = radio.tx_power_dbm + radio.reference_gain_db - radio.noise_dbm + eve.gain_db
        snr_db = snr_db - 10 * radio.path_loss_exponent * np.log10(slant_m)
        if radio.antenna:
            angles_deg, gains_db = zip(*radio.antenna.pattern_db, strict=True)
            from_straight_down_deg = np.degrees(np.arctan2(ground_m, height_m))
            snr_db = snr_db + np.interp(from_straight_down_deg - radio.antenna.tilt_deg, angles_deg, gains_db)
        snrs.append(10 ** (snr_db / 10))
    together = np.sum(snrs, axis=0) if scenario.collusion else np.max(snrs, axis=0)
    if radio.fading is None:
        return together
    k = 10 ** (radio.fading.rician_k_db / 10)
    return together * ncx2.isf(radio.fading.leak_probability, 2, 2 * k) / (2 * (k + 1))


def random_bits(radio, mode, snr):
    """The random bits that one frame needs, against eavesdroppers with this snr at the power that is on the air."""
    modem, b = radio.modem, radio.modem.security_bits
    symbol_rate_hz = modem.symbol_rate_hz or radio.bandwidth_hz
    n = 8 * modem.frame_bytes / mode.rate_bps * symbol_rate_hz
    g = snr * radio.bandwidth_hz / symbol_rate_hz
    if g < 1e-30:
        return 2 * b
    h = g / (1 + g)
    usual = math.sqrt(2 * n * (1 - 1 / (1 + g) ** 2 + 0.4 * h**2 if g > 1e-9 else 2 * g) * (b + 1) / math.log(2))
    s = 2 * (b + 1) / usual
    w = s * h * (1 + s) / (1 + s * h)
    proven = (n * (w - math.log1p(s * h) + 0.21 * w**2 + 0.006 * w**3) / math.log(2) + b + 1) / s
    return n * math.log2(1 + g) + max(usual, proven) + 2 * b


def leaked_s(scenario, log):
    """The airtime of a flight log in which a command had too little redundancy."""
    radio = scenario.radio
    snrs = eavesdropper_snr(scenario, log.times_s, log.positions)
    settings, total_s = Settings(radio), 0.0
    for row, user in enumerate(log.users[:-1]):
        if not user:
            continue
        snr = max(snrs[row], snrs[row + 1])
        if radio.modem:
            settings.command(log.times_s[row], log.modes[row], log.tx_power_dbm[row])
            block_bits = 8 * (radio.modem.frame_bytes - radio.modem.header_bytes)
            needed_bps = log.codeword_bps[row] * settings.random_bits(log.times_s[row], snr) / block_bits
        else:
            needed_bps = radio.bandwidth_hz * math.log2(1 + snr)
        if log.redundancy_bps[row] < needed_bps * (1 - _TOLERANCE):
            total_s += log.times_s[row + 1] - log.times_s[row]
    return total_s


def exposed_bytes(scenario, log, start_s, handed_over):
    """The secret bytes that the frames themselves exposed, read from their headers as docs/delivery.md gives them.

    `handed_over` lists each datagram that the modem was given, with the time. The log's clock is 0 at `start_s`.
    """
    radio, modem = scenario.radio, scenario.radio.modem
    rates_bps = {mode.name: mode.rate_bps for mode in modem.modes}
    snrs = eavesdropper_snr(scenario, log.times_s, log.positions)
    settings, free_s, total = Settings(radio), -math.inf, 0.0
    for now_s, datagram in handed_over:
        begins_s = max(now_s - start_s, free_s)
        settings.command(begins_s, datagram.mode, datagram.tx_power_dbm)
        if not datagram.payload:
            continue
        ends_s = begins_s + 8 * modem.frame_bytes / rates_bps[datagram.mode]
        free_s = ends_s + modem.frame_gap_s
        if datagram.payload[0] == 0xA4:  # any other packet is a greeting, which holds nothing of a file
            secret_bits = 8 * int.from_bytes(datagram.payload[17:19], "big")
            block_bits = 8 * (len(datagram.payload) - 23)
            snr = np.interp([begins_s, ends_s], log.times_s, snrs).max()
            missing_bits = settings.random_bits(begins_s, snr) - (block_bits - secret_bits)
            total += min(max(missing_bits, 0), secret_bits) / 8
    return total


class Settings:
    """The modes and powers that a modem may be using: the last one, and each that it left within `settle_s`."""

    def __init__(self, radio):
        self._radio, self._now, self._left_s = radio, None, {}

    def command(self, time_s, mode, power_dbm):
        if self._now and self._now != (mode, power_dbm):
            self._left_s[self._now] = time_s
        self._now = mode, power_dbm

    def random_bits(self, time_s, snr_at_full_power):
        radio = self._radio
        self._left_s = {old: left_s for old, left_s in self._left_s.items() if time_s < left_s + radio.modem.settle_s}
        names, powers_dbm = zip(self._now, *self._left_s, strict=True)
        snr = snr_at_full_power * 10 ** ((max(powers_dbm) - radio.tx_power_dbm) / 10)
        return max(random_bits(radio, mode, snr) for mode in radio.modem.modes if mode.name in names)


def _distance_m(scenario, eve, times_s, points):
    """How far across each point is from the eavesdropper's true position, or from the nearest place of its area."""
    if hasattr(eve, "position"):
        track = np.array(scenario.simulation.tracks.get(eve.id, []))
        if len(track):
            there = np.column_stack([np.interp(times_s, track[:, 0], track[:, axis]) for axis in (1, 2)])
        else:
            there = np.array(eve.position) + np.outer(times_s, eve.velocity_mps)
        return np.linalg.norm(points - there, axis=1)
    shape = eve.inside or eve.outside
    if hasattr(shape, "center"):
        beyond_edge_m = np.linalg.norm(points - shape.center, axis=1) - shape.radius_m
    else:
        polygon = shapely.Polygon(shape.corners, shape.holes)
        to_edge_m = shapely.distance(polygon.boundary, shapely.points(points))
        beyond_edge_m = np.where(shapely.contains_xy(polygon, *points.T), -to_edge_m, to_edge_m)
    return beyond_edge_m if eve.inside else -beyond_edge_m
