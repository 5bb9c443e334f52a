"""The search on every core. A worker is this module, run as a program that reads one job and writes one plan.

`multiprocessing` would fork a caller's threads, or else run its script again.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from secure_uav.errors import PlanningError
from secure_uav.model.plan import Plan
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.budget import Budget
from secure_uav.planners.fast.search import searched
from secure_uav.planners.fast.segments import Draft, with_tracks
from secure_uav.planners.task import Task, survey
from secure_uav.planners.tuning import Search, Segments

_GRACE_S, _LONGEST_WAIT_S = 0.03, 1e6


def searched_on_every_core(task: Task, plan: Plan) -> Plan:
    """The best plan within the task's budget. The cores share out a large plan, and all search a small one whole."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores == 1 or task.user_count < 2 or task.budget.left_s < Search.START_UP_S:
        return searched(task, plan, seed=0)
    cores, draft = min(cores, Search.MOST_WORKERS), Draft.of_plan(task, plan)
    count = 1 if task.tracks else min(cores, 1 + (task.user_count - 1) // Segments.MOST_USERS_AT_ONCE)
    try:
        parts = {
            segment: with_tracks(draft.task_of(segment, draft.owed_by(segment))) for segment in draft.divided(count)
        }
    except PlanningError:
        parts = {draft.slots: task}
    segments = [list(parts)[core % len(parts)] for core in range(cores)]
    found = _run([(parts[segment], draft.plan_of(segment, parts[segment])) for segment in segments])
    for segment in reversed(parts):
        rivals = (rival for own, rival in zip(segments, found, strict=True) if own == segment)
        draft = draft.with_segment(segment, min(rivals, key=parts[segment].cost))
    return plan if verify_untimed(task.scenario, whole := draft.to_plan()) else min(whole, plan, key=task.cost)


def _run(jobs: list[tuple[Task, Plan]]) -> list[Plan]:
    """The first job runs here. A worker that fails or is late leaves its plan as it was."""
    plans, budget = [plan for _, plan in jobs], jobs[0][0].budget
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    with contextlib.ExitStack() as stack:
        workers = {}
        for seed, (task, plan) in enumerate(jobs[1:], 1):
            with contextlib.suppress(OSError), tempfile.TemporaryFile() as job:
                pickle.dump((task.scenario, task.end_velocity_mps, plan, seed, budget.ends_at - _GRACE_S), job)
                job.seek(0)
                command = [sys.executable, "-m", __name__]
                workers[seed] = stack.enter_context(
                    subprocess.Popen(
                        command,
                        stdin=job,
                        stdout=subprocess.PIPE,
                        stderr=subprocess.DEVNULL,
                        env=environment,
                        cwd=Path(__file__).parents[3],
                    )
                )
                stack.callback(workers[seed].kill)
        plans[0] = searched(*jobs[0], seed=0)
        for seed, worker in workers.items():
            with contextlib.suppress(subprocess.TimeoutExpired, pickle.UnpicklingError, EOFError):
                left_s = min(max(budget.left_s, _GRACE_S), _LONGEST_WAIT_S)
                plans[seed] = pickle.loads(worker.communicate(timeout=left_s)[0])
    return plans


def _work() -> None:
    scenario, end_velocity_mps, plan, seed, until = pickle.load(sys.stdin.buffer)
    task = replace(survey(scenario, None, Budget(until)), end_velocity_mps=end_velocity_mps)
    pickle.dump(searched(task, plan, seed), sys.stdout.buffer)


if __name__ == "__main__":
    _work()
