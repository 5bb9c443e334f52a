import time
from dataclasses import replace

import numpy as np
import pytest

from random_scenarios import random_crowd
from secure_uav import PlanningError
from secure_uav.mission.execution.states import Event
from secure_uav.mission.planning import solve_job
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.solve_job import SolveJob
from secure_uav.model.solve_status import SolveCode
from secure_uav.planners.ordering.still import StillTours
from secure_uav.simulation.closed_loop import ClosedLoop
from support.flights import completes, fly_for, fly_until
from support.scenarios import with_simulation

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
    monkeypatch.setattr(StillTours, "candidates", lambda tours, _: [tuple(range(tours.task.user_count))])
    monkeypatch.setattr(StillTours, "alternatives", lambda *_: [])


@pytest.mark.slow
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
    assert [job.work.is_canceled for job in jobs[-2:]] == [True, False]


def test_a_search_is_canceled_when_its_plan_is_given_up(jobs):
    loop = ClosedLoop(FIELD, FEW_ORDERS)
    fly_until(loop, lambda: loop.plans)
    loop.planning_time_s = 1000
    fly_until(loop, lambda: jobs[-1].search_seed)
    fly_for(loop, 0.5)
    assert not jobs[-1].work.is_canceled
    loop.executor.command(Event.PAUSE)
    fly_for(loop, 0.2)
    with pytest.raises(PlanningError, match="canceled"):
        jobs[-1].run()


def test_the_solves_of_one_job_share_its_time_limit(monkeypatch, jobs):
    fly_for(ClosedLoop(FIELD), 0.5)
    budgets, solve_within = [], solve_job.solve_within
    monkeypatch.setattr(solve_job, "solve_within", lambda *given: budgets.append(given[0]) or solve_within(*given))
    monkeypatch.setattr(solve_job, "lateness_s", lambda *_: 1.0)  # so that it tries again and again
    began = time.monotonic()
    replace(jobs[0], time_limit_s=100).run()
    assert (len(budgets) > 2, max(budget.ends_at for budget in budgets) <= began + 100) == (True, True)


def test_a_search_that_fails_is_no_fault(monkeypatch, jobs):
    def fail(*_, **__):
        raise PlanningError("lost")

    monkeypatch.setattr("secure_uav.mission.planning.solve_job.searched", fail)
    loop = ClosedLoop(FIELD)
    fly_for(loop, 3)
    assert (jobs[-1].search_seed, loop.planner.failure) == (1, "")


def test_a_burst_of_requests_gets_a_plan_soon_and_better_ones_later(monkeypatch):
    limits_s, run = [], SolveJob.run

    def cut_short_unless_long(job):
        limits_s.append(loop.planner._running.job.time_limit_s)
        job.work.timed_out = limits_s[-1] < 10
        return run(job)

    monkeypatch.setattr(SolveJob, "run", cut_short_unless_long)
    loop = ClosedLoop(FIELD, PlannerSettings(search_orders=0))
    fly_for(loop, 5)
    assert limits_s == [2, 6, 18]


def test_a_slow_computer_gets_past_a_hovering_plan_while_someone_walks(monkeypatch):
    """A walker prompts quick replans, which must not cancel the one solve that is long enough."""
    run, walker = SolveJob.run, replace(FIELD.users[0], max_speed_mps=1.0)
    track = (0, *walker.position), (200, *np.add(walker.position, 100).tolist())
    loop = ClosedLoop(with_simulation(replace(FIELD, users=(walker, *FIELD.users[1:4])), tracks={walker.id: track}))
    review = loop.planner.review

    def review_slowly(now_s):
        if job := review(now_s):
            loop.planning_time_s = min(job.time_limit_s, 5)
        return job

    loop.planner.review = review_slowly
    monkeypatch.setattr(
        SolveJob, "run", lambda job: run(replace(job, time_limit_s=0 if loop.planning_time_s < 5 else None))
    )
    fly_until(loop, lambda: loop.plans and loop.plans[-1].plan.status.code is SolveCode.SOLVED, limit_s=10)
