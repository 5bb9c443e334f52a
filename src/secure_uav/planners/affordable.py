"""How much better the eavesdroppers could be declared, and what that would cost.

A plan uses all the secrecy that `radio.margin_db` leaves. This asks how much more the scenario has, by planning again.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

from secure_uav.errors import PlanningError
from secure_uav.model.parties import MOST_GAIN_DB
from secure_uav.model.plan import MOST_SLOTS, Plan
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify_with_margin
from secure_uav.planners import DEFAULT_METHOD
from secure_uav.planners.budget import Budget
from secure_uav.planners.solve import as_planned, back_on_the_map, load_method, solve, task_from_the_start
from secure_uav.planners.task import LEAST_RATE

_GAINS_DB = (0, 3, 6, 10)
_MOST_DB, _STEPS_PER_DB = 60, 10


@dataclass(frozen=True)
class Cost:
    """The mission with the eavesdroppers declared this much better."""

    gain_db: float
    latency_s: float
    unserved: tuple[str, ...]
    late: tuple[str, ...]


@dataclass(frozen=True)
class AffordableMargin:
    """It counts the users whom a plan serves, and ignores their deadlines."""

    margin_db: float
    """The most, to a tenth, at which a valid plan was found that serves them all within the flight time."""
    is_capped: bool
    """Whether it was not looked for beyond that."""
    costs: tuple[Cost, ...]


def affordable_margin(
    scenario: Scenario,
    plan_users: set[str],
    time_limit_s: float | None = None,
    clearance_m: float = 0,
    on_progress: Callable[[float], None] = lambda _: None,
) -> AffordableMargin | None:
    """By the default method, with `time_limit_s` for each solve. None if there is no eavesdropper, or no user."""
    scenario = replace(scenario, users=tuple(user for user in scenario.users if user.id in plan_users))
    if not (scenario.users and scenario.listeners):
        return None
    room_db = MOST_GAIN_DB - max(listener.gain_db for listener in scenario.listeners)
    most = int(min(_MOST_DB, room_db) * _STEPS_PER_DB)
    solves, costs = len(_GAINS_DB) + most.bit_length(), list[Cost]()
    low, high = 0, most + 1
    for gain_db in (gain_db for gain_db in _GAINS_DB if gain_db <= room_db):
        plan = solve(scenario.with_gains(0, gain_db), time_limit_s=time_limit_s, clearance_m=clearance_m)
        costs.append(Cost(gain_db, plan.latency_s, tuple(plan.unserved), tuple(plan.late)))
        steps = gain_db * _STEPS_PER_DB
        low, high = (low, min(high, steps)) if plan.unserved else (steps, most + 1)
        on_progress(len(costs) / solves)
    patient = as_planned(scenario.without_deadlines(), clearance_m)
    while high - low > 1:
        middle = (low + high) // 2
        fits = _serves_everyone(patient.with_gains(0, middle / _STEPS_PER_DB), Budget().at_most(time_limit_s))
        low, high = (middle, high) if fits else (low, middle)
        on_progress(1 - (high - low - 1).bit_length() / solves)
    return AffordableMargin(low / _STEPS_PER_DB, low == most, tuple(costs))


def _serves_everyone(scenario: Scenario, budget: Budget) -> bool:
    """Quicker than `solve`, which would go on to choose whom to leave out."""
    task = task_from_the_start(scenario, None, budget)
    if (task.peak_rates <= LEAST_RATE).any() or task.least_slots.sum() > min(scenario.max_slots, MOST_SLOTS):
        return False
    for method in ("hover", DEFAULT_METHOD):
        with contextlib.suppress(PlanningError):
            if _is_valid(scenario, load_method(method)(task)):
                return True
    return False


def _is_valid(scenario: Scenario, plan: Plan) -> bool:
    return (
        plan.slots <= scenario.max_slots
        and not plan.unserved
        and not verify_with_margin(scenario, back_on_the_map(scenario, plan))
    )
