from dataclasses import replace

from random_towns import random_town
from secure_uav import Building, Descent, Polygon

__all__ = ["descending", "house", "random_town"]


def house(west, south, east, north, height_m):
    return Building(Polygon(((west, south), (east, south), (east, north), (west, north))), height_m)


def descending(scenario, share=0.25, **limits):
    descent = Descent(max(share * scenario.uav.altitude_m, 1), **limits)
    return replace(scenario, uav=replace(scenario.uav, descent=descent))
