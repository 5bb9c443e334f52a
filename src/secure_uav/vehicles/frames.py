"""Every conversion between frames. Quaternions are (x, y, z, w), and turn the body frame into the world frame."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secure_uav.model.geometry import GRAVITY_MPS2, FloatArray

Quaternion = tuple[float, float, float, float]
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)


class Transform(NamedTuple):
    """A rigid transform from another frame into the world frame."""

    translation: FloatArray
    rotation: Quaternion

    def point(self, point: FloatArray) -> FloatArray:
        """A position in the world frame."""
        return self.translation + body_to_world(self.rotation, point)

    def attitude(self, attitude: Quaternion) -> Quaternion:
        """A body's attitude in the world frame."""
        (a, b, c, d), (x, y, z, w) = self.rotation, attitude
        return (
            d * x + a * w + b * z - c * y,
            d * y + b * w + c * x - a * z,
            d * z + c * w + a * y - b * x,
            d * w - a * x - b * y - c * z,
        )

    def covariance(self, covariance: FloatArray) -> FloatArray:
        """A position's covariance in the world frame."""
        matrix = _rotation_matrix(self.rotation)
        return matrix @ covariance @ matrix.T


def swap_enu_ned(vector: Sequence[float] | FloatArray) -> FloatArray:
    """East-north-up to north-east-down, or back."""
    return np.array([vector[1], vector[0], -vector[2]], dtype=float)


def swap_enu_ned_attitude(attitude: Quaternion) -> Quaternion:
    """The attitude of a forward-left-up body in ENU to that of a forward-right-down body in NED, or back."""
    x, y, z, w = (0.5**0.5 * part for part in attitude)
    return x + y, x - y, w - z, w + z


def body_to_world(attitude: Quaternion, vector: FloatArray) -> FloatArray:
    """A body-frame vector in the world frame, with roll and pitch."""
    return _rotation_matrix(attitude) @ vector


def world_to_body(attitude: Quaternion, vector: FloatArray) -> FloatArray:
    """A world-frame vector in the body frame, with roll and pitch."""
    return vector @ _rotation_matrix(attitude)


def horizontal_thrust(attitude: Quaternion) -> FloatArray:
    """The horizontal thrust over the mass, in m/s², of a multirotor that holds its height at this attitude in ENU."""
    up = body_to_world(attitude, np.array([0, 0, 1.0]))
    return np.asarray(GRAVITY_MPS2 * up[:2] / max(up[2], 0.1))


def lean_of(attitude: Quaternion) -> float:
    """The angle in degrees between the body's z axis and the world's."""
    x, y, z = body_to_world(attitude, np.array([0, 0, 1.0]))
    return math.degrees(math.atan2(math.hypot(x, y), z))


def attitude_for(thrust_mps2: FloatArray) -> Quaternion:
    """The inverse of `horizontal_thrust`, with no turn about the vertical."""
    up = np.array([*thrust_mps2, GRAVITY_MPS2])
    turn = np.array([-up[1], up[0], 0, up[2] + np.linalg.norm(up)])
    x, y, z, w = (turn / np.linalg.norm(turn)).tolist()
    return x, y, z, w


def yaw_of(attitude: Quaternion) -> float:
    """The angle about z from the world's x axis to the body's."""
    x, y, _ = body_to_world(attitude, np.array([1.0, 0, 0]))
    return math.atan2(y, x)


def _rotation_matrix(attitude: Quaternion) -> FloatArray:
    """The rotation matrix. It is all NaN for a zero quaternion, so that the fault shows in what is converted."""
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
