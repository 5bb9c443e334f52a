"""The optimiser's rates against the exact link, and the kernel against its NumPy twin."""

from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_scenario, with_random_link, with_random_velocities
from secure_uav import Circle, EavesdropperArea, Polygon, solve, verify
from secure_uav.model.link.coding import IdealCoding
from secure_uav.model.link.propagation import Propagation
from secure_uav.model.solve_status import SolveCode
from secure_uav.planners.fast.initial_guess import initial_guess
from secure_uav.planners.task import LEAST_RATE, survey
from secure_uav.planners.trajectory import backend
from secure_uav.planners.trajectory.backend import CompiledIterate, signed_rates
from secure_uav.planners.trajectory.newton.iterate import Iterate
from secure_uav.planners.trajectory.newton.rates import Rates
from secure_uav.planners.trajectory.phases import finishing_times, in_phases
from secure_uav.planners.trajectory.problem import Problem
from secure_uav.planners.trajectory.resampling import resampled
from secure_uav.planners.trajectory.tables import RATE_ERROR, RateTable
from support.scenarios import box, named, scene
from support.towns import descending

ROUND = (EavesdropperArea("yard", Circle((330, 150), 20)), EavesdropperArea("far", None, Circle((200, 200), 330), 5, 2))
COURTYARD = EavesdropperArea("court", Polygon(box(-300, -300, 700, 700).corners, (box(-99, -90, 520, 510).corners,)))
LINKS = {
    "field": named("field_k5"),
    "weak radio": named("basic_weak_radio_k5"),
    **{name: named(f"link_{name}") for name in ("gains", "collusion", "fading", "perimeter", "everything")},
    "round areas": replace(named("link_gains"), eavesdropper_areas=ROUND),
    "round areas that collude": replace(named("link_gains"), eavesdropper_areas=ROUND, collusion=True),
    "a courtyard": replace(named("field_k5"), eavesdropper_areas=(COURTYARD,)),
}
LINKS |= {
    f"{name}, descending": descending(LINKS[name]) for name in ("field", "everything", "round areas that collude")
}
SCENES = {
    **LINKS,
    "courtyards": named("town_courtyards").as_declared(),
    "zones, descending": descending(named("airspace_k6")),
    "an antenna, descending": descending(named("modem_antenna")),
    **{f"link {seed}, descending": descending(with_random_link(random_scenario(seed), seed)) for seed in range(3)},
    "moving, descending": descending(with_random_velocities(random_scenario(1), 1)),
    "free end": named("field_free_end_k6"),
    "zones": named("airspace_k6"),
    "a town": named("town_streets"),
    "a crowd": scene([(-200, 0), (90, 40)], np.random.default_rng(0).uniform(-400, 400, (30, 2)).tolist()),
    "a very strong radio": named("field_k5").with_gains(90, 90),
    **{f"random {seed}": random_scenario(seed) for seed in range(6)},
    **{f"link {seed}": with_random_link(random_scenario(seed), seed) for seed in range(6)},
    **{f"moving {seed}": with_random_velocities(random_scenario(seed), seed) for seed in range(4)},
}


def task_and_problem(scenario):
    task = survey(scenario)
    task = task.only(np.flatnonzero(task.peak_rates > LEAST_RATE).tolist())
    return task, Problem.of(task, task.peak_rates)


def starts(scenario):
    """A problem, with an initial guess, a trajectory that shares its waypoints, and one that does not."""
    task, problem = task_and_problem(scenario)
    problem = replace(problem, end_step=np.array([0, 0.2, 0.0][: len(problem.start)]))
    guess = initial_guess(task, problem, tuple(range(task.user_count))).trajectory
    shared = resampled(problem, guess, 60)
    return problem, (guess, shared, shared.with_owners(shared.users[shared.shares.argmax(axis=0), np.arange(60)]))


@pytest.fixture(params=["kernel", "numpy"])
def _either_backend(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(backend, "KERNELS", {})


def test_the_kernel_is_built():
    assert set(backend.KERNELS) == {2, 3}


@pytest.mark.usefixtures("_either_backend")
@pytest.mark.parametrize("name", SCENES)
def test_the_tables_are_near_the_exact_link_and_never_promise_more(name):
    (task, problem), rng = task_and_problem(SCENES[name]), np.random.default_rng(0)
    points, uav = rng.choice(task.hover_points, 2000), task.scenario.uav
    points[:, :2] += rng.normal(size=(2000, 2)) * np.geomspace(0.01, 3000, 2000)[:, None]
    points[:, 2:] = rng.uniform(uav.lowest_m, uav.altitude_m, (2000, 1))
    users, times = np.arange(task.user_count)[:, None], rng.uniform(0, 50, 2000)
    exact = np.maximum(task.channel.secrecy(users, points, times), 0)
    found = np.maximum(signed_rates(problem, points / problem.unit_m, times, users), 0) * task.peak_rates[:, None]
    assert (found <= exact * (1 + RATE_ERROR) + 1e-9).all()
    is_simplified = any(area.shape.corner_count > 64 for area in task.scenario.eavesdropper_areas)
    if task.scenario.buildings or task.scenario.radio.modem:  # a soft edge of sight, or a smooth staircase
        assert found.sum() > 0.8 * exact.sum()
    elif uav.descent and max(party.height_m for party in (*task.scenario.users, *task.scenario.listeners)):
        assert found.sum() > 0.99 * exact.sum()  # the link has a kink at each one's height
    else:
        assert found == pytest.approx(exact, rel=RATE_ERROR, abs=0.05 if is_simplified else 1e-5)


@pytest.mark.parametrize("name", LINKS)
def test_the_derivatives_are_those_of_the_exact_link(name):
    (task, problem), users, step = task_and_problem(LINKS[name]), np.arange(5)[None], 1e-3
    offsets = np.array([(3, 2), (0, -4), (5, 0), (2, -3), (-3, 1)]) * problem.altitude / 8
    path, directions = problem.rates.users.starts + offsets, np.array([(1, 0), (0, 1), (0.6, 0.8)])
    if task.scenario.uav.descent:
        path = np.column_stack([path, np.linspace(0.6, 0.95, 5) * problem.start[2]])
        directions = np.array([(1, 0, 0), (0, 0, 1), (0.6, 0, 0.8), (0, 0.8, -0.6)])

    def exact(path):
        return np.maximum(task.channel.secrecy(users, path * problem.unit_m), 0)[0] / task.peak_rates

    memory = np.zeros((len(problem.rates.eavesdroppers.radii), 5))
    gradients, hessians = Rates(problem.rates, path.T, np.zeros(5), users).derivatives(np.ones((1, 5)), 0, 0, memory)
    assert gradients.any()
    for direction in directions:
        before, here, after = (exact(path + k * step * direction) for k in (-1, 0, 1))
        slope, bend = direction @ gradients[:, 0], np.einsum("i,ijn,j->n", direction, hessians, direction)
        assert (after - before) / (2 * step) == pytest.approx(slope, abs=1e-3 * abs(gradients).max())
        assert (after - 2 * here + before) / step**2 == pytest.approx(bend, abs=5e-3 * abs(hessians).max())


@pytest.mark.usefixtures("_either_backend")
def test_another_link_needs_no_change_to_the_optimiser(monkeypatch, request):
    """A path loss exponent of 2.5, and a code that is 3 dB short of capacity."""
    monkeypatch.setattr(Propagation, "_path_loss", lambda _, ground, up: np.maximum(ground**2 + up**2, 1) ** 1.25)
    monkeypatch.setattr(IdealCoding, "secrecy_rate", lambda _, own, other: np.log2((1 + own / 2) / (1 + other)))
    RateTable.of.cache_clear()
    request.addfinalizer(RateTable.of.cache_clear)
    plan, hover = (solve(named("field_k5"), method) for method in ("fast", "hover"))
    assert (plan.status.code, plan.unserved, plan.slots < 0.75 * hover.slots) == (SolveCode.SOLVED, {}, True)


@pytest.mark.parametrize("name", SCENES)
def test_the_kernel_takes_the_steps_that_numpy_takes(name):
    problem, trajectories = starts(SCENES[name])
    finishes = finishing_times(trajectories[1], problem)
    hurried = in_phases(trajectories[1], finishes, np.where(np.arange(len(finishes)) % 2, np.inf, 0.9 * finishes))
    cut_off = replace(problem, last_slots=np.linspace(40, 70, problem.user_count))
    runs = [(problem, start, False) for start in (*trajectories, hurried)]
    for problem, start, is_trial in [*runs, *((each, trajectories[-1], True) for each in (runs[0][0], cut_off))]:
        ours, theirs = (
            kind(problem, start, 0.2, 20 * start.usual_prices, is_trial=is_trial) for kind in (CompiledIterate, Iterate)
        )
        for barrier in (0.2, 0.1, 0.03, 0.01):
            assert ours.step(barrier) == pytest.approx(theirs.step(barrier), rel=1e-4)
        assert (ours.rows, *ours.evaluation()) == pytest.approx((theirs.rows, *theirs.evaluation()), rel=1e-4)
        ours.keep(), theirs.keep()
        (got, got_system), (wanted, system) = ours.kept(), theirs.kept()
        assert got_system == pytest.approx(system, abs=1e-4 * np.abs(system).max())
        for field in ("path", "time_scale", "users", "shares", "prices"):
            assert getattr(got, field) == pytest.approx(getattr(wanted, field), rel=1e-4, abs=1e-4), field


@pytest.mark.parametrize(
    "spoil",
    [
        lambda start: replace(start, users=start.users + 1),
        lambda start: replace(start, users=start.users - 1),
        lambda start: replace(start, path=start.path[:-1]),
        lambda start: replace(start, shares=start.shares[:1]),
        lambda start: replace(start, time_scale=np.ones(2)),
    ],
)
def test_the_kernel_refuses_arrays_that_do_not_belong_together(spoil):
    problem, (_, start, _) = starts(named("field_k5"))
    with pytest.raises(ValueError, match=r"wrong size|does not belong"):
        CompiledIterate(problem, spoil(start), 0.1, 20 * start.usual_prices, is_trial=False)


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("name", ["paper", "field_k10", "airspace_k6", "link_everything", "town_courtyards"])
def test_plans_are_as_good_without_the_kernel(monkeypatch, name):
    slots = solve(named(name)).slots
    monkeypatch.setattr(backend, "KERNELS", {})
    plan = solve(named(name))
    assert verify(named(name), plan) == []
    assert plan.slots == pytest.approx(slots, abs=1)
