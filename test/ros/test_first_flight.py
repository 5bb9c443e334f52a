"""The nodes, with a tracker that leaves out what the scenario declares."""

import pytest
from secure_uav_planner.msg import EavesdropperArray, Unserved, UserArray

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros.messages.reports import from_eavesdroppers, from_users


@pytest.mark.slow
def test_a_listed_eavesdropper_blocks_its_neighbour_until_it_is_removed_and_a_restart_does_not_bring_it_back(world):
    world.write_scenario(eavesdroppers=[{"id": "eve", "position": [60, 10], "uncertainty_m": 5, "gain_db": 6}])
    ledger = world.folder / "ledger.json"
    world.start("simulator", reports=False, real_time_factor=2)
    world.start("planner")
    world.start("executor", ledger_file=ledger)
    eves, users = world.publisher(EavesdropperArray, "eavesdroppers", 2), world.publisher(UserArray, "users", 2)
    world.latest("transmission")

    def report():
        now_s = world.now_s
        eves.publish(from_eavesdroppers([], now_s, "map"))
        users.publish(from_users([Report("ann", now_s, (60, 10), request_id="a", requested_bytes=1e6)], now_s, "map"))

    reporting = world.probe.create_timer(0.1, report)
    world.until(lambda: [user.reason_code for user in world.delivery.users] == [Unserved.UNREPORTED_EAVESDROPPER])
    world.until(lambda: "no report has told of 'eve'" in world.diagnostic("executor", "message"))
    assert (world.let_pass(1), world.diagnostic("executor", "unreported eavesdroppers")) == (set(), "eve")

    reporting.cancel()
    world.kill("planner")
    removal = from_eavesdroppers([Report("eve", world.now_s, removed=True)], world.now_s, "map")
    world.publish_until(eves, removal, lambda: '"removed_eavesdroppers": ["eve"]' in ledger.read_text())
    world.kill("executor")
    world.start("executor", ledger_file=ledger)
    world.start("planner")
    reporting.reset()
    world.until(lambda: world.delivery.users and not world.delivery.users[0].bytes_left)
