from dataclasses import replace

from random_towns import random_town
from secure_uav import Building, Descent, Eavesdropper, Polygon, Scenario, Uav, User
from support.scenarios import RADIO

__all__ = ["COURTYARD", "ROOFS_M", "descending", "house", "random_town"]


def house(west, south, east, north, height_m):
    return Building(Polygon(((west, south), (east, south), (east, north), (west, north))), height_m)


def descending(scenario, share=0.25, **limits):
    descent = Descent(max(share * scenario.uav.altitude_m, 1), **limits)
    return replace(scenario, uav=replace(scenario.uav, descent=descent))


def _ring(half_m):
    return ((80 - half_m, -half_m), (80 + half_m, -half_m), (80 + half_m, half_m), (80 - half_m, half_m))


ROOFS_M = 20
COURTYARD = Scenario(
    0.5,
    Uav((0, 0), 36, 12, max_acceleration_mps2=3, uncertainty_m=0.5, descent=Descent(10)),
    RADIO,
    (User("ann", (80, 0), 1.2e8, 1),),
    (Eavesdropper("eve", (80, 50), 3),),
    buildings=[Building(Polygon(_ring(30), (_ring(16),)), ROOFS_M)],
)
