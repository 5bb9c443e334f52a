"""The search on every core. A worker is this module, run as a program that reads one job and writes one plan.

`multiprocessing` would fork a caller's threads, or else run its script again.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from secure_uav.errors import PlanningError
from secure_uav.model.plan import Plan, owners_of
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.pieces import Draft, surveyed
from secure_uav.planners.fast.planner import MOST_AT_ONCE
from secure_uav.planners.fast.search import searched
from secure_uav.planners.task import Deadline, Task, survey

_START_UP_S = 1.0  # a shorter search would be over before a worker is ready
_GRACE_S, _LONGEST_WAIT_S = 0.03, 1e6
_MOST_WORKERS = 8  # each takes about 100 MB


def searched_on_every_core(task: Task, plan: Plan) -> Plan:
    """The best plan by the task's deadline. A large one is divided among the cores; else they all search the whole."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores == 1 or len(task.spots) < 2 or task.deadline.at - time.monotonic() < _START_UP_S:
        return searched(task, plan, seed=0)
    cores, draft = min(cores, _MOST_WORKERS), Draft.of(task, plan.waypoints, owners_of(task.scenario, plan))
    count = 1 if task.outlook else min(cores, 1 + (len(task.spots) - 1) // MOST_AT_ONCE)
    try:
        parts = {piece: surveyed(draft.part(piece, draft.owed_by(piece))) for piece in draft.divided(count)}
    except PlanningError:
        parts = {draft.slots: task}
    pieces = [list(parts)[core % len(parts)] for core in range(cores)]
    found = _run([(parts[piece], draft.plan_of(piece, parts[piece])) for piece in pieces])
    for piece in reversed(parts):
        rivals = (rival for own, rival in zip(pieces, found, strict=True) if own == piece)
        draft = draft.with_piece(piece, min(rivals, key=lambda rival: rival.slots))
    return plan if verify_untimed(task.scenario, draft.to_plan()) else draft.to_plan()


def _run(jobs: list[tuple[Task, Plan]]) -> list[Plan]:
    """The first job runs here. A worker that fails or is late leaves its plan as it was."""
    plans, deadline = [plan for _, plan in jobs], jobs[0][0].deadline
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    with contextlib.ExitStack() as stack:
        workers = {}
        for seed, (task, plan) in enumerate(jobs[1:], 1):
            with contextlib.suppress(OSError), tempfile.TemporaryFile() as job:
                pickle.dump((task.scenario, task.end_velocity_mps, plan, seed, deadline.at - _GRACE_S), job)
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
                left_s = min(max(deadline.at - time.monotonic(), _GRACE_S), _LONGEST_WAIT_S)
                plans[seed] = pickle.loads(worker.communicate(timeout=left_s)[0])
    return plans


def _work() -> None:
    scenario, end_velocity_mps, plan, seed, until = pickle.load(sys.stdin.buffer)
    task = replace(survey(scenario, None, Deadline(until)), end_velocity_mps=end_velocity_mps)
    pickle.dump(searched(task, plan, seed), sys.stdout.buffer)


if __name__ == "__main__":
    _work()
