import itertools
from dataclasses import replace

import pytest

from random_scenarios import random_crowd, with_random_velocities
from secure_uav import Airspace, Circle, solve, verify
from secure_uav.planners.fast import pipeline
from support.scenarios import later, named, scene

SCENES = {
    "in flight": named("field_in_flight_k6"),
    "free end": named("field_free_end_k6"),
    "no acceleration limit": named("basic_k5"),
    "a zone": replace(scene([(300, 0)], [(100, 120)]), airspace=Airspace((Circle((90, -10), 40),))),
    "moving": with_random_velocities(scene([(300, 0), (0, 200)], [(100, 120)], 3e7), 1),
}


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("scenario", SCENES.values(), ids=SCENES)
def test_finer_slots_give_no_longer_a_mission(scenario):
    fine = replace(scenario, slot_s=0.003)
    plan = solve(fine)
    assert (verify(fine, plan), plan.unserved) == ([], {})
    assert plan.latency_s <= solve(scenario).latency_s


@pytest.mark.parametrize("slot_s", [0.005, 0.03])
def test_a_replan_in_fine_slots_is_as_short_as_the_rest_was(slot_s):
    fine = replace(named("field_k5"), slot_s=slot_s)
    previous = solve(fine)
    assert solve(later(fine, previous, 100), previous=previous).slots < 1.003 * (previous.slots - 100)


def turns(plan):
    return sum(user is not None for user, _ in itertools.groupby(plan.schedule))


def test_neighbours_do_not_take_turns_slot_by_slot():
    assert turns(solve(scene([(300, 0), (305, 8), (300, 0)], [(100, 120)], 1e7))) <= 5  # three would cost a slot


def test_grouping_saves_turns_and_costs_no_slot(monkeypatch):
    scenes = [random_crowd(seed, 10) for seed in range(8)]
    tidy = [solve(scenario) for scenario in scenes]
    monkeypatch.setattr(pipeline, "with_fewer_switches", lambda _, flight, *__: flight)
    plain = [solve(scenario) for scenario in scenes]
    assert all(ours.slots <= theirs.slots for ours, theirs in zip(tidy, plain, strict=True))
    assert sum(map(turns, tidy)) < 0.85 * sum(map(turns, plain))
