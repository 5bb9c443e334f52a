"""A flight into a courtyard, through the real nodes."""

import pytest
from nav_msgs.msg import Path
from secure_uav_planner.msg import Delivery
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from secure_uav.ros import qos
from support.browser import opened

RINGS = [[[100 + x * half, 10 + y * half] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))] for half in (30, 18)]


@pytest.fixture
def town(world):
    world.write_scenario(
        end="start",
        uav={"altitude_m": 26, "descent": {"min_altitude_m": 8, "climb_mps": 3, "descent_mps": 3}},
        users=[{"id": "ann", "position": [100, 10], "size_bytes": 6e7}],
        eavesdroppers=[{"id": "eve", "position": [100, 55]}],
        buildings=[{"polygon": RINGS, "height_m": 15}],
    )
    return world


@pytest.mark.slow
def test_the_messages_carry_the_heights_and_it_climbs_out_with_no_planner(town):
    town.listen(Path, "path", qos.LATCHED)
    town.listen(MarkerArray, "markers", qos.RELIABLE)
    town.start_mission()

    def heights_m(namespace):
        markers = [marker for array in town.heard["markers"] for marker in array.markers if marker.ns == namespace]
        return [point.z for marker in markers for point in marker.points]

    assert (min(town.until(lambda: heights_m("plan"))) < 10, set(heights_m("buildings"))) == (True, {0, 15})
    assert min(pose.pose.position.z for pose in town.until(lambda: town.heard["path"])[0].poses) < 10
    town.until(lambda: town.heard["delivery"] and town.delivery.users and town.delivery.users[0].bytes_left < 4e7)
    town.kill("planner")
    assert town.call(Trigger, "return_home").success
    town.completes(may_miss=["ann"])
    assert town.flight.positions[:, 2].min() < 15


@pytest.mark.slow
def test_the_page_shows_the_buildings_the_height_and_a_blocked_link(town):
    town.start("view", port=0)
    town.start("simulator", real_time_factor=1)
    town.start("executor")  # with no planner it stays at its start, from where the user is hidden
    town.until_state(Delivery.SERVING)
    with opened(town.until(lambda: town.diagnostic("view", "address"))) as live:
        town.until(lambda: "Height\n26 m" in live.words and [x for x, _ in live.read("state.uav.hidden")] == [100])
        assert (live.read("state.site.buildings.length"), live.read("state.zones"), live.errors) == (1, [], [])
    town.stops_cleanly()
