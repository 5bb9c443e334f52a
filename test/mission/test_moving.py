"""Flights among parties that move."""

from dataclasses import replace

import numpy as np
import pytest

import traffic
from secure_uav import Eavesdropper, User, solve
from secure_uav.mission.execution.radio.secrecy_gate import _swept_disc
from secure_uav.mission.execution.vehicle_io import VehicleStatus
from secure_uav.model.geometry import length
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import assert_secure_and_complete, fly_for, fly_to_full_speed_and_sending, fly_until
from support.scenarios import named, with_simulation, with_uav


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "longest_s"),
    [
        ("moving_car", 48),
        ("moving_convoy", 47),
        ("moving_patrol", 229),
        ("moving_circling", 130),
        ("moving_late_reports", 128),
    ],
)
def test_shipped_missions(name, longest_s):
    assert assert_secure_and_complete(named(name), ClosedLoop(named(name)).run()).duration_s <= longest_s


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("options", [{}, {"slot_s": 2}, {"solve_time_s": 2}], ids=str)
@pytest.mark.parametrize("seed", [3, 4])
def test_random_traffic_is_served_sooner_than_by_a_greedy_pilot(seed, options):
    faults, own_s, greedy_s = traffic.fly(seed, **options)
    assert (faults, own_s < greedy_s) == ([], True)


def test_a_user_who_cannot_be_caught_is_given_up_at_once(small):
    runaway = User("runaway", (-300, -200), 2e7, 1, 30, velocity_mps=(-24, -18))
    loop = ClosedLoop(replace(small, users=(*small.users, runaway)))
    assert assert_secure_and_complete(loop.scenario, loop.run(), ["runaway"]).duration_s < 40
    assert "it cannot be caught, and it moves at 30 m/s" in loop.executor.status().unserved["runaway"].words


@pytest.mark.slow
def test_a_party_that_does_the_opposite_of_its_reported_velocity_causes_no_leak(small):
    liar = Eavesdropper("liar", (170, 60), 2, 5)
    scenario = replace(small, eavesdroppers=(*small.eavesdroppers, liar))
    loop = ClosedLoop(with_simulation(scenario, tracks={"liar": ((0, 170, 60), (40, 10, 60))}))
    due = loop.reporter.due

    def lying(*times):
        reports = due(*times)
        return reports and reports._replace(
            eavesdroppers=[replace(r, velocity_mps=(4, 0)) if r.id == "liar" else r for r in reports.eavesdroppers]
        )

    loop.reporter.due = lying
    assert_secure_and_complete(loop.scenario, loop.run())


@pytest.mark.parametrize("turn", [-1, 0])
def test_a_wrong_velocity_of_the_uav_cannot_narrow_the_gate(small, turn):
    loop = ClosedLoop(with_uav(small, uncertainty_m=0))
    fly_to_full_speed_and_sending(loop)
    status = loop.sense()
    wrong = replace(status.odometry, velocity=turn * status.odometry.velocity)
    loop.executor._follower.sense(loop.now_s, VehicleStatus(wrong, status.control))
    middle, radius_m = _swept_disc(loop.executor._follower, wrong, loop.now_s + 0.05)
    for span_s in (0, 0.05):
        assert length((wrong.position + status.odometry.velocity * span_s)[:2] - middle) <= radius_m


@pytest.mark.slow
def test_when_nothing_moves_the_flight_takes_what_the_plan_takes():
    scenario = named("flight_still")
    assert ClosedLoop(scenario).run().times_s[-1] <= 1.02 * solve(scenario).latency_s + 1


@pytest.mark.slow
def test_a_small_file_that_ends_as_the_uav_speeds_away_needs_no_second_pass():
    loop = ClosedLoop(named("link_gains"))
    fly_until(loop, lambda: loop.executor.status().plan)
    ends_s = loop.executor.status().plan.ends_s
    assert assert_secure_and_complete(loop.scenario, loop.run()).duration_s < ends_s + 1


def test_the_planner_says_why_it_last_planned_for_a_stuck_vehicle(loop):
    fly_to_full_speed_and_sending(loop)
    loop.airframe.max_speed_mps = 0.01
    fly_until(loop, lambda: "given up its plan" in loop.planner.last_reason)
    fly_for(loop, 1)
    assert "given up its plan" in loop.planner.note


def circled(scenario, radius_m):
    """With an eavesdropper that walks round and round the first user, at 3 m/s."""
    (x, y), angles = scenario.users[0].position, np.arange(0, 200, np.pi / 5)
    track = np.column_stack([angles * radius_m / 3, x + radius_m * np.cos(angles), y + radius_m * np.sin(angles)])
    guard = Eavesdropper("guard", (x + radius_m, y), 10, 3.1)
    scenario = replace(scenario, eavesdroppers=(guard,))
    return with_simulation(with_uav(scenario, max_flight_time_s=900), tracks={"guard": tuple(map(tuple, track))})


@pytest.mark.slow
def test_a_user_who_is_circled_too_closely_is_given_up_and_the_others_are_served(small):
    big = replace(small.users[0], size_bytes=1e8)
    loop = ClosedLoop(circled(replace(small, users=(big, *small.users[1:])), radius_m=15))
    assert assert_secure_and_complete(loop.scenario, loop.run(), [big.id]).duration_s < 300
    assert "guard" in loop.executor.status().unserved[big.id].words


@pytest.mark.slow
def test_with_slow_solves_it_does_not_leave_a_circled_user_too_soon():
    scenario = with_simulation(named("moving_circling"), solve_time_s=2)
    assert assert_secure_and_complete(scenario, ClosedLoop(scenario).run()).duration_s < 115  # coming back takes 140
