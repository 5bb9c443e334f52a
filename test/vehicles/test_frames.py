import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from secure_uav.vehicles.frames import Transform, body_to_world, swap_enu_ned, swap_enu_ned_attitude, world_to_body

rotations = st.tuples(*[st.floats(-3, 3)] * 3).map(lambda angles: Rotation.from_euler("xyz", angles))
VECTOR = np.array([1.0, -2.0, 3.0])


def test_north_east_down():
    assert swap_enu_ned(VECTOR).tolist() == [-2, 1, -3]


@given(rotations)
def test_body_and_world_with_roll_and_pitch(rotation):
    attitude = tuple(2 * rotation.as_quat())
    assert body_to_world(attitude, VECTOR) == pytest.approx(rotation.apply(VECTOR))
    assert world_to_body(attitude, rotation.apply(VECTOR)) == pytest.approx(VECTOR)


@given(rotations)
def test_an_attitude_means_the_same_in_both_conventions(rotation):
    in_ned = body_to_world(tuple(rotation.as_quat()), VECTOR * (1, -1, -1))
    assert body_to_world(swap_enu_ned_attitude(tuple(rotation.as_quat())), VECTOR) == pytest.approx(
        swap_enu_ned(in_ned)
    )


def test_a_quaternion_of_zeros_does_not_pass_for_level():
    assert np.isnan(body_to_world((0, 0, 0, 0), VECTOR)).all()


def test_a_transform_composes_as_scipy_does():
    turn, attitude = Rotation.random(2, 5)
    transform = Transform(np.array([1.0, 2, 3]), tuple(turn.as_quat()))
    composed = Rotation.from_quat(transform.attitude(tuple(attitude.as_quat())))
    assert composed.as_matrix() == pytest.approx((turn * attitude).as_matrix())
    assert transform.point(np.array([4.0, 5, 6])) == pytest.approx(turn.apply([4, 5, 6]) + (1, 2, 3))
