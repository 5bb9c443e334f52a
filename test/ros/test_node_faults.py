"""The faults that involve processes or messages. The logic's own are in mission/test_faults.py."""

import json
import math

import pytest
from nav_msgs.msg import Odometry
from secure_uav_planner.msg import Delivery, EavesdropperArray, Plan, UserArray

from secure_uav.mission.tracking.tracker import Report
from secure_uav.ros import qos
from secure_uav.ros.messages.common import to_seconds, to_vector
from secure_uav.ros.messages.reports import from_eavesdroppers, from_users


def test_bad_messages_are_refused_and_the_nodes_live(world):
    world.start("simulator", real_time_factor=2)  # so that the flight outlasts the list below
    world.start("planner")
    world.start("executor")
    eves = world.publisher(EavesdropperArray, "eavesdroppers", 2)
    users, odometry = world.publisher(UserArray, "users", 2), world.publisher(Odometry, "odom", 2)
    plans = world.publisher(Plan, "plan", 1, qos.LATCHED)
    world.until_sending()

    def refused(publisher, message, words):
        def is_noted():
            publisher.publish(message)
            world.let_pass(0.2)
            return words in world.diagnostic("executor", "last refusal")

        world.until(is_noted)

    refused(eves, from_eavesdroppers([Report("spy", world.now_s, (120, 10))], world.now_s, "odom"), "frame is 'odom'")
    assert world.let_pass(1) == set()
    assert "spy" in world.diagnostic("executor", "radio silent because")
    refused(eves, from_eavesdroppers([Report("spy", world.now_s + 999)], world.now_s, "map"), "in the future")
    eves.publish(from_eavesdroppers([Report("spy", world.now_s, removed=True)], world.now_s, "map"))
    refused(users, from_users([Report("ann", world.now_s, (math.nan, 0))], world.now_s, "map"), "finite")
    refused(users, from_users([Report("ann", 1.0)], 1.0, "map"), "out of order")
    refused(odometry, Odometry(), "odom: its frame")
    empty = Plan(id=99)
    empty.header.frame_id = "map"
    refused(plans, empty, "plan: slot_s")
    stale = world.latest("accepted_plan")
    stale.hold_id += 1
    refused(plans, stale, "stale")
    assert int(world.diagnostic("planner", "refused messages")) > 0
    world.completes()


@pytest.mark.slow
def test_the_planner_is_killed_and_restarted(world):
    world.start_mission()
    world.until_sending()
    world.kill("planner")
    users, plan_id = world.publisher(UserArray, "users", 1), world.delivery.plan_id
    cyd = Report("cyd", world.now_s, (150.0, 50.0), requested_bytes=2e7)
    world.probe.create_timer(0.2, lambda: users.publish(from_users([cyd], world.now_s, "map")))
    assert world.let_pass(2)
    assert world.delivery.plan_id == plan_id
    world.start("planner")
    world.completes()
    assert [user.bytes_left for user in world.delivery.users] == [0, 0, 0]


@pytest.mark.slow
def test_the_executor_is_killed_and_resumes_from_its_ledger(world):
    ledger = world.folder / "ledger.json"
    world.start_mission(ledger_file=ledger)
    world.listen(Odometry, "odom", qos.NEWEST_SAMPLE)
    world.until(
        lambda: ledger.exists() and any(a["delivered_bytes"] > 1e6 for a in json.loads(ledger.read_text())["accounts"])
    )
    assert world.set_parameter("executor", "uav.uncertainty_m", 2.0).successful
    world.until(lambda: json.loads(ledger.read_text())["parameters"])
    world.kill("executor")
    saved = {account["user"]: account["delivered_bytes"] for account in json.loads(ledger.read_text())["accounts"]}
    last = world.latest("transmission")
    assert to_seconds(last.lapses) - to_seconds(last.header.stamp) < 0.06
    world.until(lambda: math.hypot(*to_vector(world.latest("odom").twist.twist.linear)) < 0.2)

    world.heard["delivery"].clear()
    world.start("executor", ledger_file=ledger, remap="odom:=nowhere")  # blind, it sends nothing before it is heard
    first = world.until(lambda: world.heard["delivery"])[0]
    assert {user.user: user.bytes_delivered for user in first.users} == {
        user: int(sent) for user, sent in saved.items()
    }
    assert first.envelope.horizontal_margin_m > 2.0  # it is under 1 m with the file's uncertainty
    world.kill("executor")
    world.start("executor", ledger_file=ledger)
    world.completes()


@pytest.mark.slow
def test_the_simulator_restarts_and_time_jumps_back(world):
    world.start_mission()
    world.until_sending()
    before_s = world.now_s
    world.kill("simulator")
    world.start("simulator")
    world.until(lambda: world.now_s < before_s)
    world.until_state(Delivery.FINISHED)
    assert [user.bytes_left for user in world.delivery.users] == [0, 0]
    world.stops_cleanly()
