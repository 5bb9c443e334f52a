import pytest
from secure_uav_planner.msg import EavesdropperArray

from secure_uav.ros.messages.reports import from_eavesdroppers


@pytest.mark.slow
def test_it_warns_when_the_scenarios_eavesdroppers_are_not_reported(world):
    world.start("simulator", reports=False, real_time_factor=1)
    world.start("executor")
    eves = world.publisher(EavesdropperArray, "eavesdroppers", 1)
    world.publish_until(
        eves,
        from_eavesdroppers([], world.now_s, "map"),
        lambda: "lists 1 eavesdroppers with a position, and 0 are reported" in world.log,
    )
