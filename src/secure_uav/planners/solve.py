"""The one way in to every method. No plan leaves here unverified."""

import math
import pkgutil
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.errors import FieldError, InputError, PlanningError
from secure_uav.model.deadlines import late_users, with_late
from secure_uav.model.geometry import Point, as_points
from secure_uav.model.people import above_the_ground_users, zones_round_users
from secure_uav.model.plan import Plan, with_reasons
from secure_uav.model.scenario import Scenario, check_scenario
from secure_uav.model.solve_status import SolveCode, SolveStatus
from secure_uav.model.verification import verify_with_margin
from secure_uav.navigation.clearance import Clearances, InflatedAirspace
from secure_uav.navigation.roofs import HEADROOM_M
from secure_uav.planners import DEFAULT_METHOD, METHODS, PUNCTUAL, SEARCHING, tuning
from secure_uav.planners.budget import Budget
from secure_uav.planners.diagnosis import crowded_out_by_margin, why_no_secrecy, why_no_time
from secure_uav.planners.fast.workers import searched_on_every_core
from secure_uav.planners.lateness import earliest_s, hurried
from secure_uav.planners.orienteering.bisection import fit_flight_time
from secure_uav.planners.own_method import OwnMethod, name_of, plan_by
from secure_uav.planners.task import (
    LEAST_RATE,
    Method,
    Task,
    check_ends,
    check_size,
    survey,
    within_tilt,
    without_far_zones,
)

_MOST_CLEARANCE_M = 10_000


def solve(
    scenario: Scenario,
    method: str | OwnMethod = DEFAULT_METHOD,
    previous: Plan | None = None,
    time_limit_s: float | None = None,
    search_s: float = 0,
    clearance_m: float = 0,
) -> Plan:
    """Plan the shortest mission that the method can find. Users who cannot be served are in `Plan.unserved`.

    `method` is the name of one of ours, or your own function from a Scenario to a Plan, which is then verified.
    `previous` is an earlier plan for a similar scenario, from which `fast` starts. With `time_limit_s` the best
    plan so far is returned on time. With `search_s`, `fast` goes on looking for a shorter plan for that long, on
    every core. The path keeps `uav.uncertainty_m` from zones and the fence, or `clearance_m` if that is more. It
    keeps less only near an end that has less.
    Raises InputError for what the method cannot honour, and PlanningError if there is no valid plan.
    """
    _check_arguments(scenario, previous, time_limit_s, search_s)
    if not (isinstance(method, str) or callable(method)):
        raise FieldError("method", method, f"choose from {', '.join(METHODS)}, or pass a function")
    if search_s and (callable(method) or method in METHODS) and method != SEARCHING:
        raise InputError(f"{name_of(method)} cannot search; leave the search out, or use the method {SEARCHING}")

    def search(task: Task, plan: Plan) -> Plan:
        return searched_on_every_core(replace(task, budget=task.budget.at_most(search_s)), plan)

    budget = Budget().at_most(time_limit_s)
    plan = solve_within(budget, as_planned(scenario, clearance_m), method, previous, search if search_s else None)
    if not scenario.airspace.is_open or clearance_m:
        _verify(scenario, plan, method)
    return plan


def solve_within(
    budget: Budget,
    scenario: Scenario,
    method: str | OwnMethod,
    previous: Plan | None = None,
    improve: Callable[[Task, Plan], Plan] | None = None,
    task: Task | None = None,
) -> Plan:
    """`solve`, as a part of a job that has this budget. Raises PlanningError if the job is canceled.

    `improve` is a last stage. It is given the plan, and the task of the users whom that serves.
    `task` spares the survey, if the caller has `task_from_the_start` of the same arguments.
    """
    planner = load_method(method if isinstance(method, str) else DEFAULT_METHOD)
    task = task or task_from_the_start(scenario, previous, budget)
    # A user who outruns the UAV has no secrecy within reach either, but what it lacks is time.
    is_quicker = [math.hypot(*user.velocity_mps) >= scenario.uav.max_speed_mps for user in scenario.users]
    servable = np.flatnonzero((task.peak_rates > LEAST_RATE) | np.array(is_quicker, dtype=bool)).tolist()
    if isinstance(method, str) or not servable:
        plan, left_out = _shortest(task.only(servable), planner, improve, is_punctual=method in PUNCTUAL)
        plan, left_out = back_on_the_map(scenario, plan), [servable[index] for index in left_out]
    else:
        plan, left_out = plan_by(method, scenario, servable), []
    if budget.work.is_canceled:
        raise PlanningError("the solve was canceled")

    reasons = dict(plan.reasons)
    if exposed := sorted(set(range(task.user_count)) - set(servable)):
        reasons |= why_no_secrecy(task, exposed)
    if left_out:
        reasons |= why_no_time(task.only(left_out), crowded_out_by_margin(task, planner, servable, left_out))
    work, code = budget.work, plan.status.code if plan.status else SolveCode.SOLVED
    status = SolveStatus(code, work.optimiser_runs, work.iterations, work.iteration_caps, work.failed_factorisations)
    plan = with_reasons(replace(plan, status=status), reasons)
    plan = with_late(scenario, plan, earliest_s(task, late_users(scenario, plan)))
    _verify(scenario, plan, method)
    return plan


def _verify(scenario: Scenario, plan: Plan, method: str | OwnMethod) -> None:
    if found := verify_with_margin(scenario, plan):
        raise PlanningError(f"{name_of(method)} found no valid plan: its best {found[0]}")


def _shortest(
    task: Task, planner: Method, improve: Callable[[Task, Plan], Plan] | None, *, is_punctual: bool
) -> tuple[Plan, list[int]]:
    """The plan with its solve's code, and the users whom the flight time leaves out."""
    plan, left_out = fit_flight_time(task, planner)
    served = task.only([user for user in range(task.user_count) if user not in left_out])
    if is_punctual:
        plan = hurried(served, planner, plan)
    code = plan.status.code if plan.status else SolveCode.TIME_LIMIT if task.budget.work.timed_out else SolveCode.SOLVED
    reasons = plan.reasons
    if improve and not task.budget.is_spent():
        better = improve(served, plan)
        plan, code = better, SolveCode.SOLVED if served.cost(better) < served.cost(plan) else code
    return with_reasons(replace(plan, status=SolveStatus(code)), reasons), left_out


def load_method(method: str) -> Method:
    """Import a method. Call it early to keep the import out of the first solve."""
    if method not in METHODS:
        raise FieldError("method", method, f"choose from {', '.join(METHODS)}")
    planner: Method = pkgutil.resolve_name(METHODS[method])
    return planner


def as_planned(scenario: Scenario, clearance_m: float) -> Scenario:
    """The scenario with its zones wider by the clearance or the position error, and with tall obstacles as zones."""
    if not (isinstance(clearance_m, int | float) and 0 <= clearance_m <= _MOST_CLEARANCE_M):
        raise FieldError("clearance_m", clearance_m, f"it must be a number of metres from 0 to {_MOST_CLEARANCE_M}")
    scenario = replace(scenario, uav=above_the_ground_users(scenario.uav))
    if clearance_m > scenario.uav.uncertainty_m:
        scenario = _inflated(_with_towers(scenario), "clearance_m", clearance_m)
    else:  # buildings have a clearance of their own
        scenario = _with_towers(_inflated(scenario, "uav.uncertainty_m", scenario.uav.uncertainty_m))
    if people := zones_round_users(scenario.uav, scenario.users):
        zones = scenario.airspace.no_fly_zones + people
        scenario = replace(scenario, airspace=replace(scenario.airspace, no_fly_zones=zones))
    return scenario


def _with_towers(scenario: Scenario) -> Scenario:
    """A descending path keeps just under its ceiling, so it goes round a roof that leaves no more room than that."""
    ends = as_points([scenario.uav.start, scenario.uav.end_point or scenario.uav.start])
    if scenario.uav.descent and (roomy := scenario.with_towers(HEADROOM_M)).airspace.allows(ends).all():
        return roomy
    return scenario.with_towers()


def _inflated(scenario: Scenario, key: str, clearance_m: float) -> Scenario:
    if not clearance_m or scenario.airspace.is_open:
        return scenario
    check_size(scenario)
    check_ends(scenario)
    start, end = np.array(scenario.uav.start, dtype=float), scenario.uav.end_point
    inflated = InflatedAirspace(
        scenario.airspace, Clearances(clearance_m, clearance_m), np.array([start, end or start])
    )
    airspace = inflated.to_plan_in(start, None if end is None else np.array(end, dtype=float))[0]
    if not airspace.allows(np.array([start, end or start])).all():
        raise FieldError(
            key, clearance_m, "keeping that far from the zones leaves no way between uav.start and uav.end"
        )
    return replace(scenario, airspace=airspace)


def task_from_the_start(scenario: Scenario, previous: Plan | None, budget: Budget) -> Task:
    """The task, with the start as its origin, and with time set aside for what follows the method."""
    began, left_s = time.monotonic(), budget.left_s
    check_ends(scenario)
    check_size(scenario := without_far_zones(scenario))

    def from_start(point: Point) -> Point:
        # Rounded to a micrometre, so that a scene gives the same plan wherever it lies on the map.
        return round(point[0] - scenario.uav.start[0], 6), round(point[1] - scenario.uav.start[1], 6)

    if previous is not None:
        previous = replace(previous, waypoints=previous.waypoints - scenario.uav.start)
    task = survey(within_tilt(scenario.mapped(from_start)), previous)
    survey_s = time.monotonic() - began
    method_s = min(tuning.Solve.METHOD_SHARE * left_s, left_s - tuning.Solve.FINISHING_SURVEYS * survey_s)
    return replace(task, budget=budget.at_most(method_s - survey_s))


def back_on_the_map(scenario: Scenario, plan: Plan) -> Plan:
    """The plan in the scenario's coordinates. What the rounding did to its end is spread along the path."""
    waypoints = plan.waypoints + scenario.uav.start
    if scenario.uav.end_point is not None:
        waypoints += np.linspace(0, 1, plan.slots)[:, None] * (scenario.uav.end_point - waypoints[-1])
    is_level = plan.altitudes_m is None or abs(plan.altitudes_m - scenario.uav.altitude_m).max() < 1e-9
    return replace(plan, waypoints=waypoints, altitudes_m=None if is_level else plan.altitudes_m)


def _check_arguments(scenario: object, previous: object, time_limit_s: float | None, search_s: float) -> None:
    check_scenario(scenario)
    if not isinstance(previous, Plan | None):
        raise InputError(f"previous is a {type(previous).__name__}; pass what solve or load_plan returns")
    if time_limit_s is not None and not (isinstance(time_limit_s, int | float) and time_limit_s >= 0):
        raise FieldError("time_limit_s", time_limit_s, "it must be a number of seconds, 0 or more")
    if not (isinstance(search_s, int | float) and 0 <= search_s < math.inf):
        raise FieldError("search_s", search_s, "it must be a finite number of seconds, 0 or more")
