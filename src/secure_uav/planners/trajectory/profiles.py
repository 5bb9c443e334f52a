"""Gives each receiver a profile in the table of snr, and builds that table."""

import math
from functools import lru_cache

import numpy as np

from secure_uav.model.geometry import FloatArray, IntArray
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.propagation import NEAREST_M, LineOfSight
from secure_uav.model.radio import Radio
from secure_uav.planners.trajectory.splines import Levels
from secure_uav.planners.trajectory.tables import SnrTable

_LEVEL_SPACING, _ERROR_STEP_M, _MOST_PROFILES = 1 / 16, 0.05, 3


def level_profiles(channel: Channel, heights_m: FloatArray, unit_m: float) -> tuple[SnrTable, IntArray, IntArray]:
    """The table, each user's profile, and that of an eavesdropper at each of these heights."""
    altitude_m = channel.altitude_m
    # The link has a kink at NEAREST_M. A user is kept that far below the UAV, which errs on the safe side.
    below_m = altitude_m - channel.users.heights
    user_verticals_m, user_profiles = _distinct(np.copysign(np.maximum(np.abs(below_m), NEAREST_M), below_m))
    verticals_m, profiles = _distinct(np.maximum(altitude_m - heights_m, 0))
    table = _level(channel.propagation.radio, altitude_m, tuple(user_verticals_m), tuple(verticals_m))
    return table.in_units_of(unit_m), user_profiles, profiles + len(user_verticals_m)


@lru_cache(8)
def _level(radio: Radio, altitude_m: float, users_m: tuple[float, ...], eavesdroppers_m: tuple[float, ...]) -> SnrTable:
    link = LineOfSight(radio)

    def snr_at(ground_m: FloatArray) -> FloatArray:
        own = link.user_snr_at(ground_m, np.array(users_m)[:, None])
        return np.vstack([own, link.eavesdropper_snr_at(ground_m, np.array(eavesdroppers_m)[:, None], altitude_m)])

    least_m = max(min([altitude_m, *map(abs, users_m), *eavesdroppers_m[:1]]), NEAREST_M)
    return SnrTable.of(snr_at, np.repeat([-1.0, 1.0], [len(users_m), len(eavesdroppers_m)]), least_m / 2)


def descent_profiles(channel: Channel, heights_m: FloatArray, unit_m: float) -> tuple[SnrTable, IntArray, IntArray]:
    """The same for a flight that may descend. Its arguments are rounded, so that a replan finds the table made.

    An eavesdropper's profile differs only in the antenna's angle to the ground, which a higher one bounds.
    """
    radio, every_m = channel.propagation.radio, np.r_[0, channel.users.heights, heights_m]
    tops_m = _distinct(np.ceil(heights_m) * (radio.antenna is not None))[0]
    tops_m = tops_m[:: -math.ceil(len(tops_m) / _MOST_PROFILES) or None][::-1]
    error_m = _ERROR_STEP_M * math.ceil(channel.height_error_m / _ERROR_STEP_M)
    below_m = np.array([channel.lowest_m - every_m.max(), channel.altitude_m])
    scale_m = 2.0 ** math.floor(math.log2(max(below_m[0] - error_m, NEAREST_M) / 2))
    first, last = np.floor(np.arcsinh(below_m / scale_m) / _LEVEL_SPACING).astype(int).tolist()
    levels = Levels((first - 1) * _LEVEL_SPACING, _LEVEL_SPACING, scale_m)
    table = _by_height(radio, tuple(tops_m.tolist()), error_m, levels, last - first + 3).in_units_of(unit_m)
    profiles = 1 + np.minimum(np.searchsorted(tops_m, heights_m), len(tops_m) - 1)
    return table, np.zeros(len(channel.demand), dtype=np.intp), profiles


@lru_cache(8)
def _by_height(radio: Radio, tops_m: tuple[float, ...], error_m: float, levels: Levels, count: int) -> SnrTable:
    link = LineOfSight(radio)

    def snr_at(ground_m: FloatArray, below_m: FloatArray) -> FloatArray:
        nearest_m = np.maximum(below_m - error_m, 0)
        heard = [link.eavesdropper_snr_at(ground_m, nearest_m, below_m + top_m + error_m) for top_m in tops_m]
        return np.array([link.user_snr_at(ground_m, below_m, error_m), *heard])

    return SnrTable.by_height(snr_at, np.repeat([-1.0, 1.0], [1, len(tops_m)]), levels, count)


def _distinct(values: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct values in rising order, and the index of each value among them."""
    distinct = np.array(sorted(set(values.tolist())))
    return distinct, np.searchsorted(distinct, values)
