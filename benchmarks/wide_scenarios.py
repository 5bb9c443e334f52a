"""Seeded scenarios in which each quantity is drawn over orders of magnitude, and features come together."""

import math
from dataclasses import replace

import numpy as np

from random_scenarios import heading
from secure_uav import (
    Airspace,
    Antenna,
    Circle,
    Eavesdropper,
    EavesdropperArea,
    Fading,
    Modem,
    Polygon,
    Radio,
    Scenario,
    Uav,
    User,
)
from secure_uav.model.modem_tables import TABLES, built_in_modes
from secure_uav.model.scenario import Simulation


class Dice:
    """One seed's random numbers."""

    def __init__(self, *seed):
        self.rng = np.random.default_rng(seed)

    def between(self, low, high):
        """Evenly on a logarithmic scale."""
        return float(f"{math.exp(self.rng.uniform(math.log(low), math.log(high))):.3g}")

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def point(self, reach_m):
        return tuple(self.rng.uniform(-reach_m / 2, reach_m / 2, 2).round(1).tolist())

    def velocity(self, most_mps):
        return tuple((self.rng.uniform(0, most_mps) * heading(self.rng)).round(2).tolist())


def wide_scenario(seed, farthest_m=10_000, most_users=12):
    """From 50 m to 10 km across, with slots of 0.1 to 5 s. A third have too little time for everyone."""
    dice = Dice(seed, 20)
    side_m, speed_mps, altitude_m = dice.between(50, farthest_m), dice.between(4, 40), dice.between(15, 120)
    start = dice.point(side_m)
    uav = Uav(
        start,
        altitude_m,
        speed_mps,
        end=dice.pick("start", "start", "free", dice.point(side_m)),
        max_acceleration_mps2=dice.pick(None, *[dice.between(1, 8)] * 3),
        uncertainty_m=dice.pick(0.0, 0.0, dice.between(0.3, 10)),
    )
    fading = Fading(dice.pick(12, 15, 20), 1e-3, 0.1) if dice.chance(0.2) else None
    radio = Radio(dice.between(1e6, 4e7), dice.pick(10, 20, 30, 36), dice.pick(-40, -60), dice.pick(-94, -110), fading)
    is_moving, bytes_per_s = dice.chance(0.2), radio.bandwidth_hz / 8

    def party(kind, name, *size_bytes):
        velocity = dice.velocity(0.5 * speed_mps) if is_moving and dice.chance(0.5) else (0.0, 0.0)
        return kind(
            name,
            dice.point(side_m),
            *size_bytes,
            uncertainty_m=dice.pick(0.0, dice.between(1, 10)),
            max_speed_mps=math.hypot(*velocity),
            gain_db=dice.pick(0, 0, 0, -3, 3, 10 * (kind is User)),
            height_m=dice.pick(0, 0, 0, 2, round(altitude_m / 2)),
            velocity_mps=velocity,
        )

    counts = round(dice.between(1, most_users)), dice.pick(0, 1, 1, 2, 3)
    users = tuple(party(User, f"u{k}", bytes_per_s * dice.between(0.01, 60)) for k in range(counts[0]))
    eves = tuple(party(Eavesdropper, f"e{k}") for k in range(counts[1]))
    if eves and dice.chance(0.4):  # beside a user, whose region of secrecy is then small
        beside = users[0].position + dice.between(0.5, 4) * altitude_m * heading(dice.rng)
        eves = (replace(eves[0], position=tuple(beside.round(1).tolist())), *eves[1:])
    areas = (EavesdropperArea("area", _shape(dice, side_m, 0.1)),) if dice.chance(0.15) else ()
    airspace = _airspace(dice, side_m, np.array([start, uav.end_point or start]))
    if dice.chance(1 / 3):
        way_s = math.dist(start, uav.end_point or start) / speed_mps
        whole_s = side_m * math.sqrt(len(users)) / speed_mps + sum(user.size_bytes for user in users) / bytes_per_s / 2
        uav = replace(uav, max_flight_time_s=round(2 * way_s + 30 + dice.rng.uniform(0.2, 1) * whole_s))
    slot_s = dice.between(0.1, 5)
    return Scenario(slot_s, uav, radio, users, eves, airspace, eavesdropper_areas=areas, collusion=dice.chance(0.15))


def wide_mission(seed, farthest_m=3000):
    """A wide scenario to fly, with a real acceleration limit, wind from any side, and a flight time of some minutes."""
    dice, scenario = Dice(seed, 21), wide_scenario(seed, farthest_m, most_users=5)
    uav = scenario.uav
    wind_mps = dice.velocity(min(0.45 * uav.max_speed_mps, 8))
    way_s = math.dist(uav.start, uav.end_point or uav.start) / (uav.max_speed_mps - math.hypot(*wind_mps))
    uav = replace(
        uav,
        max_acceleration_mps2=uav.max_acceleration_mps2 or dice.between(1, 8),
        max_flight_time_s=round(min(uav.max_flight_time_s, dice.between(60, 400)) + 2 * way_s + 40),
    )
    simulation = Simulation(
        report_period_s=dice.pick(0.2, 1.0),
        report_delay_s=dice.pick(0.0, 0.2),
        wind_mps=wind_mps,
        seed=seed,
        max_airspeed_mps=dice.pick(None, uav.max_speed_mps),
        request_times_s={user.id: dice.between(2, 60) for user in scenario.users if dice.chance(0.15)},
    )
    return replace(scenario, uav=uav, radio=replace(scenario.radio, receipts=dice.chance(0.3)), simulation=simulation)


def modem_mission(seed):
    """A low flight with a modem, often with an antenna, in wind, and among parties who move."""
    dice, scenario = Dice(seed, 22), wide_mission(seed + 10_000, farthest_m=1000)
    table, step_db = dice.pick(*TABLES), dice.pick(0.25, 0.5, 1, 1, 2, 3)
    hertz = dice.between(1e6, 2e7) if table == "dvb_s2" else 20e6
    symbol_rate_hz, frame_bytes = (hertz / 1.25, 4000) if table == "dvb_s2" else (12e6, dice.pick(500, 1500, 1500))
    power_dbm, range_db = dice.pick((27, 55), (27, 55), (20, 40), (10, 25), (-4, 0))
    modem = Modem(
        built_in_modes(table, hertz, symbol_rate_hz),
        min_power_dbm=power_dbm - range_db,
        power_step_db=step_db,
        symbol_rate_hz=symbol_rate_hz,
        frame_bytes=frame_bytes,
        frame_gap_s=dice.pick(0, 1e-4),
        settle_s=dice.pick(0, 0, 0.005, 0.03, 0.2),
    )
    knee_deg, tilt_deg = dice.between(20, 60), dice.between(15, 40)
    antenna = Antenna(((0, 7), (knee_deg, 4), (90, -dice.between(5, 20))), tilt_deg) if dice.chance(0.6) else None
    radio = replace(scenario.radio, bandwidth_hz=hertz, tx_power_dbm=power_dbm, reference_gain_db=-40, noise_dbm=-95)
    radio = replace(radio, path_loss_exponent=dice.pick(2, 2, 2.3), antenna=antenna, modem=modem)

    def low(party, **changes):
        velocity = dice.velocity(1.5) if dice.chance(0.25) else party.velocity_mps
        moving = {"velocity_mps": velocity, "max_speed_mps": math.hypot(*velocity)}
        return replace(party, height_m=min(party.height_m, 2), **moving, **changes)

    return replace(
        scenario,
        slot_s=dice.between(0.25, 2),
        uav=replace(scenario.uav, altitude_m=dice.between(12, 50)),
        radio=radio,
        users=tuple(low(user, size_bytes=round(hertz / 8 * dice.between(0.05, 10))) for user in scenario.users),
        eavesdroppers=tuple(map(low, scenario.eavesdroppers)),
    )


def _shape(dice, side_m, share):
    centre, size_m = dice.point(side_m), dice.between(0.2, 1) * share * side_m
    if dice.chance(0.5):
        return Circle(centre, size_m)
    angles = np.sort(dice.rng.uniform(0, 1, 5) + np.arange(5)) * 2 * np.pi / 5
    return Polygon(centre + size_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def _airspace(dice, side_m, ends):
    """Some zones, a wall with a gap of 2.4 to 30 m, and a fence. All keep 25 m from the ends."""
    zones = [_shape(dice, side_m, 0.2) for _ in range(dice.pick(0, 0, 1, 3))]
    if dice.chance(0.15):
        (x, y), half_gap_m = dice.point(side_m), dice.between(1.2, 15)
        wall = [
            Polygon(
                [
                    (x, y + sign * half_gap_m),
                    (x + 0.1 * side_m, y + sign * half_gap_m),
                    (x + 0.1 * side_m, y + sign * side_m),
                    (x, y + sign * side_m),
                ]
            )
            for sign in (1, -1)
        ]
        zones += wall
    fence = Circle((0, 0), 1.7 * side_m + 30) if dice.chance(0.2) else None
    return Airspace(tuple(zone for zone in zones if zone.depth(ends).max() < -25), fence)
