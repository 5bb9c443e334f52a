"""What the shared logic must know of each autopilot."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pymap3d

Pair = tuple[float, float]
_SPHERE = pymap3d.Ellipsoid(6371000.0, 6371000.0)
_ARDUPILOT_M_PER_DEG = 111318.845


class Projection(NamedTuple):
    """An autopilot's flat map around its origin. Over 500 m, it differs from WGS 84 by a metre or two."""

    to_north_east: Callable[[Pair, Pair], Pair]
    to_degrees: Callable[[Pair, Pair], Pair]


class Firmware(NamedTuple):
    """Modes are the custom modes of its HEARTBEAT."""

    name: str
    backend: str
    """The name of its back end, its parameters and its launch file."""
    mav_autopilot: int
    steered: int
    """The mode in which it follows our setpoints."""
    hold: int
    land: int
    mode_parameters: Callable[[int], tuple[int, ...]]
    """The parameters of the MAV_CMD_DO_SET_MODE that selects a mode."""
    projection: Projection


def _onto_tangent_plane(place: Pair, origin: Pair) -> Pair:
    north, east, _ = pymap3d.geodetic2ned(*place, 0, *origin, 0, ell=_SPHERE)
    return float(north), float(east)


def _from_tangent_plane(north_east: Pair, origin: Pair) -> Pair:
    latitude, longitude, _ = pymap3d.ned2geodetic(*north_east, 0, *origin, 0, ell=_SPHERE)
    return float(latitude), float(longitude)


def _onto_grid(place: Pair, origin: Pair) -> Pair:
    east_deg = math.remainder(place[1] - origin[1], 360) * math.cos(math.radians(place[0] + origin[0]) / 2)
    return (place[0] - origin[0]) * _ARDUPILOT_M_PER_DEG, east_deg * _ARDUPILOT_M_PER_DEG


def _from_grid(north_east: Pair, origin: Pair) -> Pair:
    latitude = origin[0] + north_east[0] / _ARDUPILOT_M_PER_DEG
    if not math.isfinite(latitude + north_east[1]):
        return math.nan, math.nan
    east_deg = north_east[1] / _ARDUPILOT_M_PER_DEG / math.cos(math.radians(latitude + origin[0]) / 2)
    return latitude, math.remainder(origin[1] + east_deg, 360)


PX4 = Firmware(
    "PX4",
    "px4",
    mav_autopilot=12,
    steered=6 << 16,  # OFFBOARD; a mode is main << 16 | sub << 24
    hold=4 << 16 | 3 << 24,
    land=4 << 16 | 6 << 24,
    mode_parameters=lambda mode: (1, mode >> 16 & 0xFF, mode >> 24),
    projection=Projection(_onto_tangent_plane, _from_tangent_plane),
)
ARDUPILOT = Firmware(
    "ArduPilot",
    "ardupilot",
    mav_autopilot=3,
    steered=4,  # GUIDED
    hold=17,  # BRAKE, since LOITER would descend with the throttle stick down
    land=9,
    mode_parameters=lambda mode: (1, mode),
    projection=Projection(_onto_grid, _from_grid),
)
FIRMWARES = PX4, ARDUPILOT
