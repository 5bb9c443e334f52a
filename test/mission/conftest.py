import pytest

from secure_uav import load_scenario
from secure_uav.simulation.closed_loop import ClosedLoop
from support.scenarios import write_small


@pytest.fixture
def small(tmp_path):
    return load_scenario(write_small(tmp_path))


@pytest.fixture
def loop(small):
    return ClosedLoop(small)
