"""The one way in to every method. No plan leaves here unverified."""

import math
import pkgutil
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.errors import FieldError, InputError, PlanningError
from secure_uav.model.geometry import Point
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify
from secure_uav.planners import DEFAULT_METHOD, METHODS, SEARCHING
from secure_uav.planners.fast.workers import searched_on_every_core
from secure_uav.planners.flight_time import fit_flight_time
from secure_uav.planners.reasons import why_no_secrecy, why_no_time
from secure_uav.planners.task import LEAST_RATE, Deadline, Task, check_ends, check_size, survey

_SEARCH_SHARE = 0.85  # of a time limit, at most


def solve(
    scenario: Scenario,
    method: str = DEFAULT_METHOD,
    previous: Plan | None = None,
    time_limit_s: float | None = None,
    search_s: float = 0,
) -> Plan:
    """Plan the shortest mission that the method can find. Users who cannot be served are in `Plan.unserved`.

    `previous` is an earlier plan for a similar scenario, from which `fast` starts. With `time_limit_s` the best
    plan so far is returned on time. With `search_s`, `fast` goes on looking for a shorter plan for that long, on
    every core. Raises InputError for what the method cannot honour, and PlanningError if there is no valid plan.
    """
    _check_arguments(scenario, previous, time_limit_s, search_s)
    if search_s and method in METHODS and method != SEARCHING:
        raise InputError(f"{method} cannot search; leave the search out, or use the method {SEARCHING}")

    def search(task: Task, plan: Plan) -> Plan:
        until = Deadline(min(task.deadline.at, time.monotonic() + search_s))
        return searched_on_every_core(replace(task, deadline=until), plan)

    return solve_and(search if search_s else None, scenario, method, previous, time_limit_s)


def solve_and(
    improve: Callable[[Task, Plan], Plan] | None,
    scenario: Scenario,
    method: str,
    previous: Plan | None,
    time_limit_s: float | None,
) -> Plan:
    """`solve`, with a last stage that is given the plan, and the task of the users whom it serves."""
    began = time.monotonic()
    planner = load_method(method)
    check_size(scenario)
    check_ends(scenario)

    def from_start(point: Point) -> Point:
        # Rounded to a micrometre, so that a scene gives the same plan wherever it lies on the map.
        return round(point[0] - scenario.uav.start[0], 6), round(point[1] - scenario.uav.start[1], 6)

    if previous is not None:
        previous = replace(previous, waypoints=previous.waypoints - scenario.uav.start)
    task = survey(scenario.mapped(from_start), previous)
    if time_limit_s is not None:
        # Finishing and verifying a large plan takes a little longer than the survey did.
        finishing_s = 1.5 * (time.monotonic() - began)
        task = replace(task, deadline=Deadline(began + min(_SEARCH_SHARE * time_limit_s, time_limit_s - finishing_s)))
    # A user who outruns the UAV has no secrecy within reach either, but what it lacks is time.
    is_quicker = [math.hypot(*user.velocity_mps) >= scenario.uav.max_speed_mps for user in scenario.users]
    secret = np.flatnonzero((task.peak_rates > LEAST_RATE) | np.array(is_quicker, dtype=bool)).tolist()
    plan, left_out = fit_flight_time(task.only(secret), planner, only_hovers=method == "hover")
    if improve and not task.deadline.passed():
        served = task.only([user for index, user in enumerate(secret) if index not in left_out])
        plan = replace(improve(served, plan), unserved=plan.unserved)

    unserved = dict(plan.unserved)
    if exposed := sorted(set(range(len(task.spots))) - set(secret)):
        unserved |= why_no_secrecy(task.only(exposed))
    if left_out:
        unserved |= why_no_time(task.only([secret[index] for index in left_out]))

    waypoints = plan.waypoints + scenario.uav.start
    if scenario.uav.end_point is not None:
        waypoints += np.linspace(0, 1, plan.slots)[:, None] * (scenario.uav.end_point - waypoints[-1])
    plan = replace(plan, waypoints=waypoints, unserved=unserved)
    if found := verify(scenario, plan):
        raise PlanningError(f"{method} found no valid plan: its best {found[0]}")
    return plan


def load_method(method: str) -> Callable[[Task], Plan]:
    """Import a method. Call it early to keep the import out of the first solve."""
    if method not in METHODS:
        raise FieldError("method", method, f"choose from {', '.join(METHODS)}")
    planner: Callable[[Task], Plan] = pkgutil.resolve_name(METHODS[method])
    return planner


def _check_arguments(scenario: object, previous: object, time_limit_s: float | None, search_s: float) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario is a {type(scenario).__name__}; pass what load_scenario returns")
    if not isinstance(previous, Plan | None):
        raise InputError(f"previous is a {type(previous).__name__}; pass what solve or load_plan returns")
    if time_limit_s is not None and not (isinstance(time_limit_s, int | float) and time_limit_s >= 0):
        raise FieldError("time_limit_s", time_limit_s, "it must be a number of seconds, 0 or more")
    if not (isinstance(search_s, int | float) and 0 <= search_s < math.inf):
        raise FieldError("search_s", search_s, "it must be a finite number of seconds, 0 or more")
