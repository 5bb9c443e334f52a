import pytest

from secure_uav.simulation.closed_loop import ClosedLoop


@pytest.fixture
def loop(small):
    return ClosedLoop(small)
