from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_crowd
from secure_uav import PlanningError
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.planners.fast import stages
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import completes, fly_for, fly_until

FIELD = random_crowd(0, 9)
FEW_ORDERS = PlannerSettings(search_orders=6)


@pytest.fixture
def jobs(monkeypatch):
    """Each job that is run."""
    seen, run = [], SolveJob.run
    monkeypatch.setattr(SolveJob, "run", lambda job: seen.append(job) or run(job))
    return seen


@pytest.fixture
def _poor_orders(monkeypatch):
    monkeypatch.setattr(stages, "candidate_orders", lambda task, *_: [tuple(range(len(task.spots)))])
    monkeypatch.setattr(stages, "other_orders", lambda *_: [])


@pytest.mark.usefixtures("_poor_orders")
def test_idle_time_mends_a_poor_order_in_the_same_way_each_time():
    loops = [ClosedLoop(FIELD, settings) for settings in (FEW_ORDERS, FEW_ORDERS, PlannerSettings(search_orders=0))]
    for loop in loops:
        fly_for(loop, 10)
    first, again, without = (loop.plans[-1] for loop in loops)
    assert (first.plan, first.start_s) == (again.plan, again.start_s)
    assert (first.ends_s < 0.9 * without.ends_s, loops[0].planner.last_reason) == (
        True,
        "a search found a shorter plan",
    )
    assert completes(loops[0]).duration_s < without.ends_s


def test_searches_that_find_nothing_grow_rare_and_do_not_count_as_solves(jobs):
    loop = ClosedLoop(FIELD, FEW_ORDERS)
    fly_for(loop, 10)
    seeds = [job.search_seed for job in jobs if job.search_seed]
    assert (seeds[:2], len(seeds) <= 4, loop.planner.solves) == ([1, 2], True, len(jobs) - len(seeds))


def test_a_few_users_need_no_search(jobs):
    fly_for(ClosedLoop(replace(FIELD, users=FIELD.users[:5])), 5)
    assert [job.search_seed for job in jobs] == [None]


def test_a_replan_does_not_wait_for_a_search(jobs):
    loop = ClosedLoop(FIELD, FEW_ORDERS)
    fly_until(loop, lambda: loop.plans)
    loop.planning_time_s = 1000
    fly_until(loop, lambda: jobs[-1].search_seed)
    loop.planning_time_s, user = 0.2, FIELD.users[-1]
    far = replace(user, position=tuple(np.add(user.position, 150)))
    loop.reporter._scenario = replace(FIELD, users=(*FIELD.users[:-1], far))
    fly_until(loop, lambda: jobs[-1].search_seed is None, limit_s=2)


def test_a_search_that_fails_is_no_fault(monkeypatch, jobs):
    def fail(*_, **__):
        raise PlanningError("lost")

    monkeypatch.setattr("secure_uav.mission.planning.solve_job.searched", fail)
    loop = ClosedLoop(FIELD)
    fly_for(loop, 3)
    assert (jobs[-1].search_seed, loop.planner.failure) == (1, "")
