"""Every conversion between frames. Quaternions are (x, y, z, w), and turn the body frame into the world frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import FloatArray

Quaternion = tuple[float, float, float, float]
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)


class Transform(NamedTuple):
    """From another frame into the world frame."""

    shift: FloatArray
    turn: Quaternion

    def point(self, point: FloatArray) -> FloatArray:
        """A position."""
        return self.shift + body_to_world(self.turn, point)

    def attitude(self, attitude: Quaternion) -> Quaternion:
        """A body's attitude."""
        (a, b, c, d), (x, y, z, w) = self.turn, attitude
        return (
            d * x + a * w + b * z - c * y,
            d * y + b * w + c * x - a * z,
            d * z + c * w + a * y - b * x,
            d * w - a * x - b * y - c * z,
        )

    def covariance(self, covariance: FloatArray) -> FloatArray:
        """That of a position."""
        rotation = _rotation(self.turn)
        return rotation @ covariance @ rotation.T


def swap_enu_ned(vector: Sequence[float] | FloatArray) -> FloatArray:
    """East-north-up to north-east-down, or back."""
    return np.array([vector[1], vector[0], -vector[2]], dtype=float)


def swap_enu_ned_attitude(attitude: Quaternion) -> Quaternion:
    """The attitude of a forward-left-up body in ENU to that of a forward-right-down body in NED, or back."""
    x, y, z, w = (0.5**0.5 * part for part in attitude)
    return x + y, x - y, w - z, w + z


def body_to_world(attitude: Quaternion, vector: FloatArray) -> FloatArray:
    """A body-frame vector in the world frame, with roll and pitch."""
    return _rotation(attitude) @ vector


def world_to_body(attitude: Quaternion, vector: FloatArray) -> FloatArray:
    """A world-frame vector in the body frame, with roll and pitch."""
    return vector @ _rotation(attitude)


def yaw_of(attitude: Quaternion) -> float:
    """The angle about z from the world's x axis to the body's."""
    x, y, _ = body_to_world(attitude, np.array([1.0, 0, 0]))
    return math.atan2(y, x)


def _rotation(attitude: Quaternion) -> FloatArray:
    """All NaN for a quaternion of no length, so that the fault shows in what is converted."""
    x, y, z, w = attitude
    norm_sq = x * x + y * y + z * z + w * w
    k = 2 / norm_sq if 1e-12 < norm_sq < np.inf else np.nan
    return np.array(
        [
            [1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)],
            [k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w)],
            [k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y)],
        ]
    )
