import pytest
from geometry_msgs.msg import Point
from secure_uav_planner.msg import UserArray, Zone, ZoneArray
from std_msgs.msg import Header

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros import qos
from secure_uav.ros.messages.reports import from_users


def test_a_crowds_report_is_not_overtaken_by_a_small_one(world):
    world.start("simulator", reports=False, real_time_factor=1)
    world.start("executor")
    users = world.publisher(UserArray, "users", 1)
    now_s = world.now_s
    first = from_users([Report("u1", now_s, (1, 50), request_id="old", requested_bytes=1000)], now_s, "map")
    world.publish_until(users, first, lambda: world.delivery.users)  # the executor now hears this publisher
    crowd = [Report(f"u{k}", now_s, (k, 50), request_id="old", requested_bytes=1000) for k in range(400)]
    users.publish(from_users(crowd, now_s, "map"))
    users.publish(from_users([Report("u0", now_s, (0, 50), request_id="new", requested_bytes=1000)], now_s, "map"))
    world.until(lambda: len(world.delivery.users) == 400)
    world.let_pass(0.5)
    assert {user.user: user.request_id for user in world.delivery.users}["u0"] == "new"

    zones = world.publisher(ZoneArray, "no_fly_zones", 1, qos.LATCHED)
    coast = Zone(id="coast", corners=[Point(x=float(k), y=900 + k**2 / 1e3) for k in range(2001)])
    zones.publish(ZoneArray(header=Header(frame_id="map"), zones=[coast]))
    world.until(lambda: "the limit is 2000" in world.diagnostic("executor", "last refusal"))
    world.stops_cleanly()


@pytest.mark.slow
def test_a_long_plan_is_unpacked_aside_and_flown(world):
    world.write_scenario(slot_s=0.05)
    world.start_mission()
    world.completes()
    assert len(world.heard["accepted_plan"][0].schedule.slots) > 200
