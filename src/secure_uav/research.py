"""The public functions that join several layers: fly, audit, draw, and ask the channel."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from secure_uav.errors import FieldError, InputError, warn
from secure_uav.files.flight_log_file import load_flight_log, with_known_ids
from secure_uav.files.output import check_picture
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.model.checks import FARTHEST_M
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.channel import Channel
from secure_uav.model.parties import User
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario, check_scenario
from secure_uav.planners import DEFAULT_METHOD
from secure_uav.planners.own_method import OwnMethod
from secure_uav.simulation.audit import Audit
from secure_uav.simulation.audit import audit as audit_log
from secure_uav.simulation.closed_loop import ClosedLoop, check_flyable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def simulate(scenario: Scenario, method: str | OwnMethod = DEFAULT_METHOD) -> FlightLog:
    """Fly the planner's and the executor's logic against the scenario's `simulation`, as `secure-uav simulate` does.

    Your own `method` is called for each replan, with the coming position and velocity and the bytes that are left.
    If its first plan is invalid, that raises PlanningError. Later ones are not flown, and give one InputWarning.
    """
    check_scenario(scenario)
    check_flyable(scenario, method)
    loop = ClosedLoop(scenario, PlannerSettings(method=method))

    def require_a_first_plan(_: object) -> None:
        if callable(method) and loop.failures and not any(any(timed.plan.schedule) for timed in loop.plans):
            raise loop.failures[0]

    log = loop.run(require_a_first_plan)
    if callable(method) and loop.failures:
        warn(f"{len(loop.failures)} replans gave no plan to fly. The first: {loop.failures[0]}")
    return log


def audit(scenario: Scenario, log: FlightLog | str | PathLike[str]) -> Audit:
    """What a flight delivered, what it leaked and which limits it broke. `log` may be a flight log's file."""
    check_scenario(scenario)
    if isinstance(log, str | PathLike):
        log = with_known_ids(load_flight_log(Path(log)), [user.id for user in scenario.users], Path(log))
    if not isinstance(log, FlightLog):
        raise InputError(f"log is a {type(log).__name__}; pass what simulate returns, or a flight log's path")
    return audit_log(scenario, log)


def secrecy_rate(scenario: Scenario, user: str | User, places: ArrayLike, time_s: ArrayLike = 0.0) -> FloatArray:
    """The worst-case secrecy rate in bit/s/Hz with the UAV at each place, as `verify` counts it; 0 with no secrecy.

    `user` is one of the scenario's, or its id. The last axis of `places` holds x and y, or x, y and the height.
    `time_s` moves each party on at its velocity, and broadcasts against the other axes.
    """
    check_scenario(scenario)
    ids, name = [each.id for each in scenario.users], user.id if isinstance(user, User) else user
    if name not in ids:
        raise FieldError("user", name, "the scenario has no user with that id")
    try:
        points, times_s = np.asarray(places, dtype=float), np.asarray(time_s, dtype=float)
        shape = np.broadcast_shapes(points.shape[:-1], times_s.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"places and time_s must be arrays of numbers that broadcast: {error}") from None
    if points.shape[-1:] not in ((2,), (3,)):
        raise FieldError("places", f"of shape {points.shape}", "its last axis must hold x and y, or x, y and height")
    if not ((abs(points) <= FARTHEST_M).all() and (points[..., 2:] > 0).all() and np.isfinite(times_s).all()):
        raise InputError("places and time_s must be finite, and each height above 0")
    points = np.broadcast_to(points, (*shape, points.shape[-1])).reshape(-1, points.shape[-1])
    slots = np.broadcast_to(times_s, shape).ravel() / scenario.slot_s
    return np.maximum(
        Channel(scenario.as_declared()).secrecy(np.full(len(points), ids.index(name)), points, slots), 0
    ).reshape(shape)


def plot(
    scenario: Scenario, result: Plan | FlightLog | Mapping[str, Plan], path: str | PathLike[str] | None = None
) -> "Figure":
    """Draw a plan, a flight, or several plans by their names. With a `path`, it is saved as .png, .svg or .pdf."""
    from secure_uav.plots.mission import plot_comparison, plot_flight, plot_plan  # Matplotlib is slow to import

    check_scenario(scenario)
    check_picture(file := None if path is None else Path(path))
    if isinstance(result, Plan):
        return plot_plan(scenario, result, file)
    if isinstance(result, FlightLog):
        return plot_flight(scenario, result, audit_log(scenario, result), file)
    if isinstance(result, Mapping) and all(isinstance(plan, Plan) for plan in result.values()):
        return plot_comparison(scenario, result, file)
    raise InputError(f"result is a {type(result).__name__}; pass a Plan, a FlightLog, or a dict of plans by name")
