import json
from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_scenario
from secure_uav import Airspace, Circle, InputError, Polygon, User, solve, verify
from secure_uav.model.geometry import as_point
from secure_uav.planners.budget import Budget
from secure_uav.planners.scheduling import slot_search
from secure_uav.planners.tuning import SlotSearch
from support.scenarios import ROOT, hard_input, later, named, scene, with_uav

LINE = [(x, 0.0) for x in (-200, -60, 90, 250)]
AWKWARD = {
    "one straight line": scene(LINE, [(20, 0), (400, 0)]),
    "users on top of each other": scene([(120, 40)] * 5, [(0, 90)]),
    "users at the start": scene([(0, 0), (0, 0), (80, 0)], [(0, 90)]),
    "3 km across": scene([(3000, 0), (1500, 2900), (100, 3000)], [(1500, 1500)]),
    "no eavesdropper": scene(LINE, size_bytes=4e7),
    "thirty eavesdroppers": scene(LINE, np.random.default_rng(0).uniform(-400, 400, (30, 2)).tolist()),
    "a user ringed by eavesdroppers": scene([(100, 0)], [(160, 0), (70, 52), (70, -52)]),
    "files of one byte": scene(LINE, [(20, 30)], size_bytes=1),
    "a long download": scene([(50, 0)], [(150, 0)], size_bytes=2e9),
    "full speed away from everything": scene(LINE, [(20, 30)], start_velocity_mps=(0, 12)),
    "nobody to serve": scene([], start_velocity_mps=(0, 12), end=(100, 0)),
    "nothing to do": scene([]),
}


def short_by_the_papers_formula(scenario, plan):
    """The users who fall short, with no code of the package's link."""
    radio, uav = scenario.radio, scenario.uav
    gain = 10 ** ((radio.tx_power_dbm + radio.reference_gain_db - radio.noise_dbm) / 10)

    def capacity(party, sign):
        across = np.linalg.norm(plan.waypoints - party.position, axis=1) + sign * (
            party.uncertainty_m + uav.uncertainty_m
        )
        return np.log2(1 + gain / (np.maximum(across, 0) ** 2 + uav.altitude_m**2))

    overheard = np.max([capacity(eve, -1) for eve in scenario.eavesdroppers] or [0], axis=0)
    bits = {
        user: (capacity(user, 1) - overheard)[[name == user.id for name in plan.schedule]].sum()
        for user in scenario.users
    }
    return [
        user.id
        for user, total in bits.items()
        if user.id not in plan.unserved and total * plan.slot_s * radio.bandwidth_hz < 8 * user.size_bytes * (1 - 1e-6)
    ]


@pytest.mark.parametrize(
    "scenario", [*AWKWARD.values(), *map(random_scenario, range(40))], ids=[*AWKWARD, *map(str, range(40))]
)
def test_every_plan_is_valid_and_no_longer_than_hovering(scenario):
    plan, hover = solve(scenario), solve(scenario, "hover")
    assert plan.unserved.keys() == hover.unserved.keys()
    assert plan.slots <= hover.slots
    assert short_by_the_papers_formula(scenario, plan) == []


def test_slots_against_the_best_known():
    best = json.loads((ROOT / "benchmarks/best_known.json").read_text())
    slots = {name: solve(named(name)).slots for name in best}
    assert sum(slots.values()) <= sum(best.values())
    assert [name for name in best if slots[name] > best[name] + max(1, 0.02 * best[name])] == []


@pytest.mark.slow
def test_fifty_users():
    assert sum(solve(named(f"scale_k50{twin}")).slots for twin in ("", "_b", "_c")) <= 2075


@pytest.mark.parametrize("seed", range(8))
def test_the_same_plan_again_elsewhere_and_under_other_names(seed):
    scenario, shift = random_scenario(seed), np.array([4_512_345.6, -5_987_654.3])
    plan = solve(scenario)
    assert solve(scenario) == plan
    moved = solve(scenario.mapped(lambda point: as_point(point + shift)))
    assert moved.schedule == plan.schedule
    assert moved.waypoints - shift == pytest.approx(plan.waypoints, abs=1e-3)
    renamed = solve(replace(scenario, users=tuple(replace(u, id=f"{9 - k}") for k, u in enumerate(scenario.users))))
    assert (renamed.waypoints == plan.waypoints).all()


def test_a_long_download_ends_up_at_the_best_place():
    plan = solve(scene([(0, 0)], [(200, 0)], size_bytes=5e8, altitude_m=100))
    assert np.median(plan.waypoints, axis=0) == pytest.approx([-41.4, 0], abs=2)


def test_zones_cost_little():
    scenario = named("airspace_k6")
    assert solve(scenario).slots < 1.1 * solve(replace(scenario, airspace=Airspace())).slots


@pytest.mark.parametrize(
    "zone",
    [
        Polygon(((100, -150), (100.5, -150), (100.5, 90), (100, 90))),
        Polygon(((150, -60), (260, -60), (260, -50), (160, -50), (160, 50), (260, 50), (260, 60), (150, 60))),
        Circle((200, 0), 60),
    ],
    ids=["a thin wall", "in a pocket", "inside a circle"],
)
def test_a_user_behind_or_inside_a_zone_is_served_without_stopping_at_corners(zone):
    scenario = replace(scene([(200, 0)], [(60, 0)], size_bytes=2e7), airspace=Airspace((zone,)))
    plan = solve(scenario)
    assert not plan.unserved
    assert plan.slots < 0.85 * solve(scenario, "hover").slots


def test_a_user_with_no_secrecy_is_named_and_the_rest_are_served():
    plan = solve(named("unservable_k4"))
    assert (list(plan.unserved), "the eavesdropper e1 hears at least as well" in plan.unserved["u1"]) == (["u1"], True)
    assert set(plan.schedule) == {None, "u2", "u3", "u4"}


def test_a_user_whose_secrecy_is_out_of_reach():
    scenario = replace(scene([(300, 0)], [(150, 0)]), airspace=Airspace(geofence=Circle((0, 0), 100)))
    assert solve(scenario).unserved["u0"].startswith("no secrecy anywhere within reach")


@pytest.mark.parametrize("method", ["fast", "hover"])
def test_the_flight_time_drops_the_dearest_users(method):
    plan = solve(scene([(80, 0), (0, 80), (900, 0)], [(450, 0), (-60, -60)], max_flight_time_s=60), method)
    assert list(plan.unserved) == ["u2"]
    assert "no time left" in plan.unserved["u2"]


def test_everyone_is_served_if_only_the_optimised_flight_fits():
    scenario = named("field_k5")
    assert not solve(with_uav(scenario, max_flight_time_s=solve(scenario).latency_s)).unserved


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (replace(scene(LINE), airspace=Airspace((Circle((1, 0), 9),))), r"uav.start .* inside no_fly_zones\[0\]"),
        (replace(scene(LINE, end=(50, 0)), airspace=Airspace(geofence=Circle((0, 0), 9))), "uav.end .* outside"),
        (
            replace(
                scene([], end=(90, 0)),
                airspace=Airspace((Polygon(((40, -200), (50, -200), (50, 200), (40, 200))),), Circle((0, 0), 100)),
            ),
            "cut it off",
        ),
        (scene(LINE, start_velocity_mps=(20, 0)), "start_velocity_mps"),
        (scene(LINE, end=(900, 0), max_flight_time_s=20), "just getting to the end"),
        (scene(LINE, size_bytes=1e13, max_flight_time_s=1e9), "limit is 100000"),
    ],
)
def test_an_impossible_scenario_is_a_clear_error(scenario, words):
    with pytest.raises(InputError, match=words):
        solve(scenario)


@pytest.mark.parametrize(
    ("method", "checks"), [*(("fast", n) for n in (0, 3, 10, 30, 60)), ("penalty", 0), ("penalty", 9)]
)
def test_whenever_the_time_runs_out_the_plan_is_valid(monkeypatch, method, checks):
    asked = []
    monkeypatch.setattr(Budget, "is_spent", lambda _: asked.append(1) or len(asked) > checks)
    scenario = named("field_k5" if method == "fast" else "paper")
    assert verify(scenario, solve(scenario, method, time_limit_s=1)) == []
    assert checks < len(asked) <= checks + 20  # it stops, and does not just ask on


def test_no_time_at_all_gives_a_simple_plan_for_two_hundred_users():
    assert not solve(with_uav(named("scale_k200"), max_flight_time_s=7200), time_limit_s=0).unserved


@pytest.mark.parametrize(
    "change",
    [
        lambda s, _: s,
        lambda s, _: replace(s, users=s.users[1:]),
        lambda s, _: replace(s, users=(*s.users, User("new", (400, 20), 2e7))),
        lambda s, _: replace(s, users=tuple(replace(u, size_bytes=u.size_bytes / 3) for u in s.users)),
        lambda s, _: replace(s, users=(replace(s.users[0], position=(380, 60)), *s.users[1:])),
        lambda s, _: replace(s, slot_s=1.0),
        lambda s, plan: later(s, plan, 60),
        lambda *_: named("paper"),
    ],
    ids=["same", "removed", "added", "smaller", "moved far", "other slots", "partly flown", "unrelated"],
)
@pytest.mark.parametrize("first_method", ["fast", "hover"])
def test_a_warm_start_is_as_good_as_a_cold_one(change, first_method):
    previous = solve(named("field_k5"), first_method)
    scenario = change(named("field_k5"), previous)
    assert solve(scenario, previous=previous).slots <= 1.02 * solve(scenario).slots + 1


def test_a_warm_start_skips_the_search_for_an_order(monkeypatch):
    previous = solve(named("field_k10"))
    monkeypatch.setattr("secure_uav.planners.ordering.still.StillTours.candidates", None)
    assert solve(later(named("field_k10"), previous, 90), previous=previous).slots <= previous.slots - 90


def test_a_strong_signal_with_no_eavesdropper_overflows_nothing():
    assert not solve(hard_input("overflow")).unserved  # a RuntimeWarning fails any test


def test_slots_are_not_added_for_ever_to_a_schedule_that_has_enough_and_does_not_fit(monkeypatch):
    counts = []

    def never_fits(problem, trajectory, prices, honest=slot_search.try_to_fit):
        counts.append(trajectory.count)
        return honest(problem, trajectory, prices)._replace(fits=False, cost=min(counts) - 1.0)

    monkeypatch.setattr(slot_search, "try_to_fit", never_fits)
    scenario = named("field_k2")
    assert verify(scenario, solve(scenario)) == []
    assert 0 < max(counts) - min(counts) <= 2 * SlotSearch.STALLED_ROUNDS
