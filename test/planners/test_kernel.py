from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_scenario, with_random_velocities
from secure_uav import Circle, EavesdropperArea, solve, verify
from secure_uav.planners.fast import compiled
from secure_uav.planners.fast.compiled import CompiledPoint
from secure_uav.planners.fast.newton import InteriorPoint
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.sketch import sketch
from secure_uav.planners.task import LEAST_RATE, survey
from support.scenarios import named, scene

ROUND = (EavesdropperArea("yard", Circle((330, 150), 20)), EavesdropperArea("far", None, Circle((200, 200), 330), 5, 2))
SCENES = {
    "field": named("field_k5"),
    "free end": named("field_free_end_k6"),
    "zones": named("airspace_k6"),
    "gains and areas": replace(named("link_gains"), eavesdropper_areas=ROUND),
    "a crowd": scene([(-200, 0), (90, 40)], np.random.default_rng(0).uniform(-400, 400, (30, 2)).tolist()),
    **{f"random {seed}": random_scenario(seed) for seed in range(6)},
    **{f"moving {seed}": with_random_velocities(random_scenario(seed), seed) for seed in range(4)},
}


def flights(scenario):
    """A problem, with a sketch, a flight that shares its slots, and one that does not."""
    task = survey(scenario)
    task = task.only(np.flatnonzero(task.peak_rates > LEAST_RATE).tolist())
    problem = replace(Problem.of(task), end_step=0.2j)
    rough = sketch(task, problem, tuple(range(len(task.spots)))).flight
    shared = rough.on_grid(problem, 60)
    whole = shared.with_owners(shared.users[shared.shares.argmax(axis=0), np.arange(60)])
    return problem, (replace(rough, limit_prices=None), shared, whole)


def test_the_kernel_is_built():
    assert compiled.KERNEL is not None


@pytest.mark.parametrize("scenario", SCENES.values(), ids=SCENES)
def test_the_kernel_takes_the_steps_that_numpy_takes(scenario):
    problem, starts = flights(scenario)
    for flight, is_trial in zip((*starts, starts[-1]), (False, False, False, True), strict=True):
        ours, theirs = (
            kind(problem, flight, 0.2, 20 * flight.usual_prices, is_trial=is_trial)
            for kind in (CompiledPoint, InteriorPoint)
        )
        for barrier in (0.2, 0.1, 0.03, 0.01):
            assert ours.step(barrier) == pytest.approx(theirs.step(barrier), rel=1e-4)
        got, wanted = ours.solution(), theirs.solution()
        assert (ours.rows, ours.modelled_cost()) == pytest.approx((theirs.rows, theirs.modelled_cost()), rel=1e-4)
        assert (got.fits, got.cost) == (wanted.fits, pytest.approx(wanted.cost, rel=1e-4))
        assert got.system == pytest.approx(wanted.system, abs=1e-4 * np.abs(wanted.system).max())
        for name, values in vars(wanted.flight).items():
            assert getattr(got.flight, name) == pytest.approx(values, rel=1e-4, abs=1e-4), name


@pytest.mark.parametrize(
    "spoil",
    [
        lambda flight: replace(flight, users=flight.users + 1),
        lambda flight: replace(flight, users=flight.users - 1),
        lambda flight: replace(flight, path=flight.path[:-1]),
        lambda flight: replace(flight, shares=flight.shares[:1]),
        lambda flight: replace(flight, stretch=np.ones(2)),
        lambda flight: replace(flight, limit_prices=np.ones(3)),
    ],
)
def test_the_kernel_refuses_arrays_that_do_not_belong_together(spoil):
    problem, (_, flight, _) = flights(named("field_k5"))
    with pytest.raises(ValueError, match=r"wrong size|does not belong"):
        CompiledPoint(problem, spoil(flight), 0.1, 20 * flight.usual_prices, is_trial=False)


@pytest.mark.parametrize("name", ["paper", "field_k10", "airspace_k6"])
def test_plans_are_as_good_without_the_kernel(monkeypatch, name):
    slots = solve(named(name)).slots
    monkeypatch.setattr(compiled, "KERNEL", None)
    plan = solve(named(name))
    assert verify(named(name), plan) == []
    assert plan.slots == pytest.approx(slots, abs=1)
