import pytest

from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import fly_to_full_speed_and_sending


@pytest.fixture
def loop(small):
    return ClosedLoop(small)


@pytest.fixture
def busy(loop):
    fly_to_full_speed_and_sending(loop)
    return loop
