"""Seeded towns, and missions in them."""

import math
from dataclasses import replace

import numpy as np

from secure_uav import Building, Descent, Eavesdropper, Modem, Polygon, Radio, Scenario, Uav, User
from secure_uav.model.modem_tables import built_in_modes
from secure_uav.model.scenario import Outages, Simulation
from secure_uav.model.town import Town
from wide_scenarios import Dice


def random_town(seed, side_m):
    """Turned blocks of four houses, or with a courtyard, and some squares. One house in twenty is a tower."""
    dice, buildings = Dice(seed, 23), []
    angle, block_m, street_m = dice.rng.uniform(0, 1.5), dice.between(40, 80), dice.between(10, 30)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

    def square(centre, half_m):
        return (centre + half_m * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])) @ turn + side_m / 2

    steps = np.arange(-0.7 * side_m, 0.7 * side_m, block_m + street_m)
    for centre in np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2):
        if dice.chance(0.25):
            buildings.append(
                Building(Polygon(square(centre, block_m / 2), (square(centre, block_m / 3),)), dice.between(8, 25))
            )
        elif dice.chance(0.75):
            for corner in block_m / 4 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]):
                height_m = dice.between(50, 110) if dice.chance(0.05) else dice.between(6, 30)
                buildings.append(Building(Polygon(square(centre + corner, block_m / 4)), height_m))
    return buildings


def town_mission(seed):
    """With wind, walkers and outages. Most may descend. Some have a modem, or sheds that the map lacks."""
    dice = Dice(seed, 24)
    side_m, altitude_m = dice.between(150, 500), dice.between(25, 70)
    buildings = random_town(seed, side_m)
    town = Town.of(buildings)

    def outdoors(room_m, count=2):
        """Places with a straight way between them."""
        while True:
            way = dice.rng.uniform(0, side_m, 2) + np.outer(np.arange(count), dice.velocity(40))
            if not any(town.violations(way, 0, room_m)):
                return [tuple(place) for place in way.round(1).tolist()]

    radio, size_bytes, tracks, users = Radio(10e6, 30, -60, -110, receipts=dice.chance(0.5)), 1e7, {}, []
    if dice.chance(0.4):
        modem = Modem(built_in_modes("dvb_s2", 10e6, 8e6), -35, 0.5, 8e6, 4000)
        radio, size_bytes = Radio(10e6, 20, -40, -98, receipts=True, modem=modem), 3e6
    for k in range(dice.pick(1, 2, 3, 5)):
        walks = dice.chance(0.3)
        first, *last = outdoors(dice.pick(1.0, 3.0), 1 + walks)
        users.append(User(f"u{k}", first, size_bytes * dice.between(0.2, 2), 2.0, 1.5 * walks))
        tracks |= {f"u{k}": ((0, *first), (40, *last[0]))} if walks else {}
    eves = tuple(Eavesdropper(f"e{k}", outdoors(0.5, 1)[0], 5.0) for k in range(dice.pick(1, 2)))
    start = outdoors(3, 1)[0]
    buildings = [one for one in buildings if one.footprint.depth(np.array([start]))[0] < -15]  # a square to start from
    uav = Uav(start, altitude_m, 12, "start", (0, 0), 3, round(dice.between(80, 300)), dice.pick(0.5, 1.0, 3.0))
    if dice.chance(0.8):
        rates = dice.between(1, 4), dice.between(1, 3), dice.between(1, 3)
        uav = replace(uav, descent=Descent(dice.between(6, 20), *rates))
    down_s = dice.rng.uniform(5, 60)
    outages = dice.pick(
        {},
        {},
        {"odometry": ((down_s, down_s + dice.pick(3, 15)),)},
        {"planner": ((down_s, 999),), "reports": ((down_s, 999),)},
    )
    is_unmapped = [radio.receipts and one.height_m < uav.lowest_m - 2 and dice.chance(0.3) for one in buildings]
    simulation = Simulation(1.0, 0.2, dice.velocity(5), seed, tracks, outages=Outages(**outages))
    simulation = replace(
        simulation, unmapped_buildings=[one for one, lacks in zip(buildings, is_unmapped, strict=True) if lacks]
    )
    mapped = [one for one, lacks in zip(buildings, is_unmapped, strict=True) if not lacks]
    return Scenario(0.5, uav, radio, tuple(users), eves, simulation=simulation, buildings=mapped)
