import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from secure_uav import InputError, printed_slot_bound, solve, solve_fixed_slots, verify
from secure_uav.model.link.channel import Channel
from secure_uav.model.link.coding import capacity
from secure_uav.planners.baselines.paper.equations import best_auxiliary, binary_penalty, rate_minorant
from support.scenarios import named, scene, with_uav

associations = arrays(float, (2, 4), elements=st.floats(0, 1))


def into_ball(direction):
    """An X with |2X - 1|^2 <= KN."""
    return 0.5 + 0.5 * direction * min(1, np.sqrt(direction.size) / (np.linalg.norm(direction) + 1e-12))


auxiliaries = arrays(float, (2, 4), elements=st.floats(-3, 3)).map(into_ball)


@given(st.floats(1e-2, 1e8), st.floats(1e-2, 1e4), st.floats(0, 1e6), st.floats(0, 1e6))
def test_proposition_3_lies_below_the_rate_and_touches_it(a1, a2, y0_sq, y_sq):
    offset, slope = rate_minorant(a1, a2, np.array(y0_sq))
    assert offset - slope * y_sq <= capacity(a1 / (a2 + y_sq)) + 1e-9
    assert offset - slope * y0_sq == pytest.approx(capacity(a1 / (a2 + y0_sq)))


@given(associations, auxiliaries)
def test_lemma_2_gives_the_feasible_x_with_the_least_penalty(association, other):
    best = best_auxiliary(association)
    assert ((2 * best - 1) ** 2).sum() <= association.size + 1e-9
    assert -1e-9 <= binary_penalty(association, best) <= binary_penalty(association, other) + 1e-9


@given(associations)
def test_the_penalty_is_zero_only_at_binary_points(association):
    binary = association.round()
    assert binary_penalty(binary, best_auxiliary(binary)) == pytest.approx(0, abs=1e-9)
    assert binary_penalty(association, best_auxiliary(association)) >= abs(association - binary).max() - 1e-9


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize(("name", "slots", "start"), [("paper", 55, "circle"), ("field_k5", 170, "tour")])
@pytest.mark.parametrize("omega", [0.0, 0.1, 1.0])
def test_the_penalised_objective_never_falls(name, slots, start, omega):
    result = solve_fixed_slots(named(name), slots, omega=omega, start=start, tolerance=0, max_iterations=8)
    objective = np.array(result.lambda_history) - omega * np.array(result.penalty_history)
    assert len(objective) > 2
    assert np.diff(objective).min() > -1e-4


def test_the_penalty_makes_the_association_binary_and_the_relaxation_does_not():
    penalised, relaxed = (solve_fixed_slots(named("paper"), 55, omega=omega, start="circle") for omega in (0.1, 0))
    assert abs(penalised.association - penalised.association.round()).max() < 0.01
    assert abs(relaxed.association - relaxed.association.round()).max() > 0.2


def test_algorithm_1_goes_on_from_a_given_point():
    first = solve_fixed_slots(named("paper"), 45, start="circle", max_iterations=2)
    more = solve_fixed_slots(named("paper"), 45, start=(first.waypoints, first.association))
    assert more.lambda_history[-1] > first.lambda_history[-1]


@pytest.mark.parametrize("size_bytes", [3e6, 4.5e6, 6e6])
def test_a_tiny_instance_against_exhaustive_search(size_bytes):
    """On a line of symmetry, with half steps of 25 m: every path, and every schedule for it."""
    scenario = scene([(-60, 0), (70, 0)], [(250, 0)], size_bytes, max_speed_mps=100, max_acceleration_mps2=None)
    channel = Channel(scenario)

    def is_feasible(slots):
        steps = np.array([s for s in itertools.product((-50, -25, 0, 25, 50), repeat=slots - 1) if sum(s) == 0])
        x = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
        first, second = (np.maximum(channel.secrecy(k, np.stack([x, 0 * x], axis=-1)), 0) for k in (0, 1))
        schedules = np.array(list(itertools.product((0, 1), repeat=slots))).T
        return (np.minimum(first @ schedules, second @ (1 - schedules)) >= channel.demand[0]).any()

    fewest = next(slots for slots in range(2, 9) if is_feasible(slots))
    assert fewest - 1 <= solve(scenario, "fast").slots <= fewest
    assert fewest - 1 <= solve(scenario, "penalty").slots <= fewest + 1


def test_proposition_1_as_printed_is_below_what_hovering_needs():
    assert (printed_slot_bound(named("paper")), solve(named("paper"), "hover").slots) == (49, 55)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "name", "most"),
    [
        ("penalty", "paper", 43),
        ("relaxation", "paper", 43),
        ("circle", "paper", 55),
        ("penalty", "basic_k3", 78),
        ("penalty", "basic_k5", 101),
    ],
)
def test_slot_counts(method, name, most):
    assert solve(named(name), method).slots <= most


@pytest.mark.slow(quick=1)
@pytest.mark.parametrize("method", ["penalty", "relaxation"])
@pytest.mark.parametrize("end", ["free", (60, 40)])
def test_the_papers_methods_honour_the_fields_beyond_the_paper(method, end):
    base = scene([(90, 0), (60, 90)], [(-40, 30), (150, 120)], end=end, start_velocity_mps=(-4, 3), uncertainty_m=2)
    scenario = replace(base, users=(replace(base.users[0], size_bytes=1.5e7, uncertainty_m=4), base.users[1]))
    plan = solve(scenario, method)
    assert verify(scenario, plan) == []
    assert plan.slots < solve(scenario, "hover").slots


@pytest.mark.parametrize(
    ("method", "scenario", "field"),
    [
        *((method, named("airspace_k6"), "no_fly_zones") for method in ("penalty", "relaxation", "circle")),
        ("circle", with_uav(named("paper"), end=(0, 0)), "uav.end"),
        ("circle", with_uav(named("field_k2"), start_velocity_mps=(3, 0)), "uav.start_velocity_mps"),
    ],
)
def test_a_field_that_cannot_be_honoured_is_refused_by_name(method, scenario, field):
    with pytest.raises(InputError, match=f"{method} cannot honour {field}"):
        solve(scenario, method)


def test_the_circle_keeps_the_acceleration_limit_and_names_whom_it_cannot_serve():
    plan = solve(scene([(100, 0), (100, 90), (100, -90)], [(110, 0), (100, 30), (100, -30), (85, 0)]), "circle")
    assert dict(plan.unserved) == {"u0": "no secrecy anywhere on the circle"}
    assert np.linalg.norm(plan.waypoints - (100, 0), axis=1) == pytest.approx(100)
