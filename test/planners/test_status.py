"""A solve says how it went, and can be canceled."""

import math
import threading

import numpy as np
import pytest

from random_scenarios import random_crowd
from secure_uav import PlanningError, solve
from secure_uav.model.solve_status import SolveCode
from secure_uav.planners.budget import Budget
from secure_uav.planners.fast.search import searched
from secure_uav.planners.solve import solve_within
from secure_uav.planners.trajectory.backend import CompiledIterate
from support.scenarios import named


def test_a_usual_solve_is_solved_and_counts_its_work():
    status = solve(named("field_k5")).status
    assert (status.code, status.failed_factorisations) == (SolveCode.SOLVED, 0)
    assert status.iteration_caps < status.optimiser_runs < status.iterations


@pytest.mark.parametrize("scenario", [named("field_k5"), random_crowd(0, 70)], ids=["at once", "in segments"])
def test_failed_factorisations_and_the_fall_back_to_hovering_are_seen(monkeypatch, scenario):
    def fail(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(CompiledIterate, "step", fail)
    status = solve(scenario).status
    assert (status.code, status.iterations) == (SolveCode.HOVERING, 0)
    assert status.failed_factorisations == status.optimiser_runs > 0


def test_a_time_limit_is_seen():
    assert solve(named("field_k5"), time_limit_s=0).status.code is SolveCode.HOVERING
    assert solve(named("field_k10"), "hover", time_limit_s=0).status.code is SolveCode.TIME_LIMIT
    assert solve(named("field_k5"), time_limit_s=1e4, search_s=0.01).status.code is SolveCode.SOLVED


def test_a_search_with_no_end_stops_when_it_is_canceled():
    budget = Budget()

    def search(task, plan):
        threading.Timer(0.05, setattr, (budget.work, "is_canceled", True)).start()
        return searched(task, plan, 0, math.inf)

    with pytest.raises(PlanningError, match="canceled"):
        solve_within(budget, random_crowd(0, 70), "fast", None, search)
