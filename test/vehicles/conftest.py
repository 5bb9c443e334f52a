from contextlib import ExitStack, closing

import pytest

from support.autopilot_loop import ArduPilotLoop
from support.flights import fly_to_full_speed_and_sending
from support.px4_loop import Px4Loop


@pytest.fixture(params=["mavlink", "dds"])
def transport(request):
    return request.param


@pytest.fixture
def px4_loop(transport):
    made = []
    yield lambda scenario, **options: made.append(Px4Loop(scenario, transport, **options)) or made[-1]
    for loop in made:
        loop.close()


@pytest.fixture
def copter_loop(small):
    with ExitStack() as stack:
        yield lambda scenario=small, **options: stack.enter_context(closing(ArduPilotLoop(scenario, **options)))


@pytest.fixture
def loop(px4_loop, small):
    return px4_loop(small)


@pytest.fixture
def busy(loop):
    loop.vehicle.arm()
    fly_to_full_speed_and_sending(loop)
    return loop
