"""Plans for a real modem and antenna. The bytes are counted again with none of the package's link."""

import math
from dataclasses import replace

import numpy as np
import pytest

from secure_uav import Airspace, Antenna, Circle, Eavesdropper, Modem, Scenario, Uav, User, solve
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.coding import coding_of
from secure_uav.model.modem_tables import built_in_modes
from secure_uav.model.solve_status import SolveCode
from secure_uav.planners.task import survey
from secure_uav.planners.trajectory.backend import signed_rates
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.tables import RateTable
from support.modems import DOWNWARD, EXACT_WIFI, MODEM, MODES, best_setting
from support.scenarios import named

UAV = Uav((0, 0), 20, 12, max_acceleration_mps2=3)


@pytest.mark.parametrize(
    ("name", "most_slots"),
    [("wifi", 200), ("fine_steps", 247), ("fixed_power", 221), ("antenna", 164), ("moving", 310)],
)
def test_the_shipped_scenes_take_no_longer_than_a_general_solver_needs(name, most_slots):
    plan = solve(named(f"modem_{name}").as_declared())
    assert (plan.slots <= most_slots, plan.unserved, plan.status.code) == (True, {}, SolveCode.SOLVED)
    assert plan.status.iterations < 300  # waypoints at the edge of dead ground do not swing for ever


@pytest.mark.parametrize("method", ["fast", "hover"])
@pytest.mark.parametrize("step_db", [0.5, 3])
def test_a_plan_holds_the_files_frame_by_frame(method, step_db):
    radio = replace(EXACT_WIFI, modem=replace(MODEM, power_step_db=step_db))
    users, eve = (User("a", (150, 0), 6e6), User("b", (0, 120), 3e6)), Eavesdropper("e", (100, 90))
    plan = solve(Scenario(0.5, UAV, radio, users, (eve,)), method)
    for user in users:
        points = [point for point, owner in zip(plan.waypoints, plan.schedule, strict=True) if owner == user.id]
        snrs = [[10**8.2 / (math.dist(at, who.position) ** 2 + 400) for who in (user, eve)] for at in points]
        assert user.size_bytes <= sum(best_setting(radio, *pair)[0] for pair in snrs) * 0.5 / 8


def test_with_no_power_control_the_best_place_is_beside_the_user_and_away_from_the_eavesdropper():
    radio = replace(EXACT_WIFI, tx_power_dbm=5, modem=replace(MODEM, min_power_dbm=None))
    scenario = Scenario(0.5, UAV, radio, (User("a", (100, 0), 1e8),), (Eavesdropper("e", (100, 240)),))
    plan = solve(scenario)
    x, y = np.median(plan.waypoints[[owner == "a" for owner in plan.schedule]], axis=0)
    assert (abs(x - 100) < 15, y < -30) == (True, True)
    assert best_setting(radio, 1e6 / 400, 1e6 / 58000)[0] == 0  # straight above, there is no secrecy at all


def test_one_user_at_the_edge_of_secrecy_does_not_cost_the_others_their_plan():
    users = [User(f"u{k}", point, 4e6) for k, point in enumerate([(-150, 0), (-150, 150), (0, 200), (-60, -120)])]
    radio = replace(EXACT_WIFI, modem=replace(MODEM, power_step_db=3))

    def scene(gap_m):
        return Scenario(0.5, UAV, radio, (User("edge", (100, 0), 5e4), *users), (Eavesdropper("e", (100 + gap_m, 0)),))

    gap_m = next(gap for gap in range(20, 100) if survey(scene(gap)).peak_rates[0] > 0.01)
    plan, hover = (solve(scene(gap_m), method) for method in ("fast", "hover"))
    assert (plan.unserved, plan.slots < 0.85 * hover.slots) == ({}, True)


@pytest.mark.parametrize(("step_db", "window_db"), [(0.25, 1), (1, 1), (3, 3), (100, 4)])
def test_the_smooth_table_lies_just_under_the_staircase(step_db, window_db):
    coding = coding_of(replace(EXACT_WIFI, modem=replace(MODEM, power_step_db=step_db)))
    own_db, lead_db = np.random.default_rng(0).uniform((0, 5), (90, 40), (20_000, 2)).T
    own, heard = 10 ** (own_db / 10), 10 ** ((own_db - lead_db) / 10)
    smooth = np.maximum(RateTable.of(coding).at(np.log(own), np.log(heard))[0, 0], 0)
    assert np.quantile(smooth - np.maximum(coding.secrecy_rate(own, heard), 0), 0.99) < 1e-3
    assert (smooth > coding.secrecy_rate(own / 10 ** ((window_db + 1.25) / 10), 1.05 * heard) - 0.02).all()


def test_the_kinks_of_an_antenna_never_make_the_tables_promise_too_much():
    sharp = Antenna(((0, 10), (30, 10), (34, -10), (70, -12), (75, -30)), 10)
    radio = replace(EXACT_WIFI, modem=None, antenna=sharp)
    task = survey(Scenario(0.5, UAV, radio, (User("a", (0, 0), 1e6),), (Eavesdropper("e", (40, 0)),)))
    problem, points = Problem.of(task, np.ones(1)), np.linspace((-120, 0), (39, 0), 20_000)
    found = signed_rates(problem, points / problem.unit_m, np.zeros(len(points)), np.zeros((1, 1), dtype=int))[0]
    errors = found - Channel(task.scenario).secrecy(0, points)
    assert (errors.max() < 1e-4, np.median(errors) > -0.01) == (True, True)


@pytest.mark.parametrize("declared_mps2", [None, 8])
def test_a_plan_asks_for_no_more_lean_than_the_antenna_allows(declared_mps2):
    uav, radio = replace(UAV, max_acceleration_mps2=declared_mps2), replace(EXACT_WIFI, antenna=DOWNWARD)
    plan = solve(Scenario(0.5, uav, radio, (User("a", (150, 0), 6e6),), (Eavesdropper("e", (0, 40)),)))
    hardest_mps2 = np.linalg.norm(np.diff(plan.waypoints, 2, axis=0), axis=1).max() / 0.25
    assert 15 < math.degrees(math.atan(hardest_mps2 / 9.81)) < DOWNWARD.tilt_deg


def changed(scenario, name, value):
    """The scenario with one remedy of a reason."""
    radio, modem = scenario.radio, scenario.radio.modem
    if name == "missing_db":
        return replace(scenario, users=tuple(replace(user, gain_db=value) for user in scenario.users))
    if name == "altitude_m":
        return replace(scenario, uav=replace(scenario.uav, altitude_m=value))
    if name == "tilt_deg":
        return replace(scenario, radio=replace(radio, antenna=replace(radio.antenna, tilt_deg=value)))
    if name == "beam":
        return replace(scenario, radio=replace(radio, antenna=Antenna(((0, value[0]), (value[1], 3), (90, -14)), 20)))
    value = built_in_modes(value, 20e6, 13e6) if name == "modes" else value
    return replace(scenario, radio=replace(radio, modem=replace(modem, **{name: value})))


@pytest.mark.parametrize(
    ("radio", "gap_m", "code", "expected"),
    [
        (EXACT_WIFI, 40, "NO_SECRECY", {"missing_db", "altitude_m", "modes", "beam"}),
        (replace(EXACT_WIFI, modem=replace(MODEM, min_power_dbm=None)), 100, "NO_SECRECY", {"min_power_dbm"}),
        (replace(EXACT_WIFI, modem=Modem(MODES[3:4], -35, 20, 13e6)), 70, "NO_SECRECY", {"power_step_db"}),
        (replace(EXACT_WIFI, antenna=DOWNWARD), 30, "NO_SECRECY", {"tilt_deg"}),
        (replace(EXACT_WIFI, tx_power_dbm=-30), 500, "WEAK_SIGNAL", {"missing_db", "altitude_m"}),
    ],
)
def test_a_reason_says_what_would_help_and_each_remedy_does(radio, gap_m, code, expected):
    scenario = Scenario(0.5, UAV, radio, (User("a", (100, 0), 1e6),), (Eavesdropper("e", (100 + gap_m, 0)),))
    reason = solve(scenario).reasons["a"]
    names = reason.figures.keys() - {"mode", "rate", "eavesdropper", "collusion", "is_cut_off", "has_modem"}
    assert (reason.code.name, names >= expected) == (code, True), reason.words
    assert "missing_db" not in names or f"in the mode {reason.figures['mode']}" in reason.words
    for name in names:
        assert not solve(changed(scenario, name, reason.figures[name])).unserved, name


@pytest.mark.parametrize("zones", [(), (Circle((-80, 60), 30),)])
def test_large_files_on_a_thin_margin_are_served_at_the_true_rate(zones):
    """The smooth table would ask for a fifth more hovering. The small files are still served in passing."""
    users = [User("a", (100, 0), 6e7), *(User(f"u{k}", (-150 - 60 * k, 90 * (k % 2)), 2e6) for k in range(4))]
    scenario = Scenario(0.5, UAV, EXACT_WIFI, users, (Eavesdropper("e", (100, 70)),), Airspace(zones))
    plan, hover = (solve(scenario, method) for method in ("fast", "hover"))
    assert plan.schedule.count("a") <= survey(scenario).least_slots[0]
    assert plan.slots - plan.schedule.count("a") < 0.7 * (hover.slots - hover.schedule.count("a"))
    assert solve(scenario, previous=plan).slots <= plan.slots + 2
