"""The stages of `fast`: orders of visits, a fractional flight for the best of them, then whole slots."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from secure_uav.model.plan import SILENT, Plan, plan_from_owners
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.flight import Flight
from secure_uav.planners.fast.newton import Solution
from secure_uav.planners.fast.optimiser import Effort, shorten
from secure_uav.planners.fast.orders import candidate_orders, other_orders
from secure_uav.planners.fast.problem import Problem
from secure_uav.planners.fast.sketch import sketch
from secure_uav.planners.fast.tidy import tidied
from secure_uav.planners.fast.warm import order_of, rest_of
from secure_uav.planners.fast.whole_slots import WholeSlots
from secure_uav.planners.hover import visit
from secure_uav.planners.moving.itinerary import itineraries
from secure_uav.planners.moving.outlook import horizon
from secure_uav.planners.routes import Router
from secure_uav.planners.task import Deadline, Task, TooLongError
from secure_uav.planners.tours import Order

_SKETCHES, _COARSE_FLIGHTS = 5, 3
_COARSE = Effort(first_barrier=0.3, last_barrier=1e-3, iterations=30)
_FINE = Effort(first_barrier=0.02, last_barrier=1e-4, iterations=40)
_SEQUENCE = Effort(first_barrier=0.1, last_barrier=1e-3, iterations=60)
_SMALL = 5000  # users times slots, up to which a runner-up is followed to the end
_POOR = 0.95  # an earlier plan that shortens to this share is too far from any optimum to slide there
_LOST = 1.25  # and one that grows by this factor has gone astray
_KEPT_PROMISE = 1.03  # a plan within this factor of another family's sketch leaves that family untried
_Item = TypeVar("_Item")


def plan_at_once(task: Task) -> Plan:
    """The shortest plan found. Raises TooLongError if there is none."""
    problem, distances = problem_of(task), task.distances(task.spots)
    earlier = None if task.previous is None else rest_of(task, problem, task.previous)
    orders = [] if task.previous is None else [order_of(task, task.previous, distances)]
    if earlier is None:
        orders = candidate_orders(task, distances, 1 if orders else _SKETCHES) + orders
    best = hovering = _hovering(task, orders[0])

    if (best is None or best.slots > 3) and not task.deadline.passed():
        if earlier is None:
            for sketches in _families(task, problem.padded(), orders, other_orders(task, distances)):
                if best is hovering or (best and best.slots > _KEPT_PROMISE * sketches[0].cost):
                    best = _from_sketches(task, problem, sketches, best)
        else:
            relaxed = shorten(problem.padded().hurried(0.6), earlier.on_grid(problem, len(earlier.path)), _FINE)
            slots, leeway = len(earlier.path), len(task.spots) + 2
            if not _POOR * slots - leeway <= relaxed.cost <= _LOST * slots + 2 * leeway:
                return plan_at_once(replace(task, previous=None))
            best = _shorter_plan(task, problem, relaxed, earlier, best)
        if best is hovering and task.outlook and task.previous is not None and not task.deadline.passed():
            return plan_at_once(replace(task, previous=None))
        if best is hovering and len(task.spots) > (task.outlook is None) and not task.deadline.passed():
            best = _shorter_plan(task, problem, _in_sequence(task, problem.padded(), orders[0]), None, best)

    if best is None:
        raise TooLongError(horizon(task.scenario))
    return best


def plan_from_sketch(task: Task, problem: Problem, rough: Solution, best: Plan) -> Plan:
    """The plan that a sketch leads to, if that is shorter than `best`."""
    padded = problem.padded()
    coarse = shorten(padded, rough.flight.on_grid(padded, _coarse_count(padded, rough.flight)), _COARSE)
    if not coarse.cost < 1.005 * best.slots or task.deadline.passed():
        return best
    fine = shorten(padded, coarse.flight.on_grid(padded, max(_slots(coarse.flight), 3)), _FINE)
    return _shorter_plan(task, problem, fine, None, best) or best


def _hovering(task: Task, order: Order) -> Plan | None:
    """The plan to beat. A user who moves may get away from a UAV that stops, and not from one that flies on."""
    if any(task.end_velocity_mps):
        return None
    try:
        return plan_from_owners(task.scenario, *visit(task, task.spots, order))
    except TooLongError:
        if task.outlook is None:
            raise
        return None


def problem_of(task: Task) -> Problem:
    """The optimiser scales each rate by its peak, which among movers may come long after the mission."""
    if task.outlook is None:
        return Problem.of(task)
    alone = itineraries(task, task.outlook, np.arange(len(task.spots))[:, None])
    rates = task.channel.demand / np.maximum(alone.left - alone.met, 1e-9)[:, 0]
    return Problem.of(replace(task, peak_rates=np.clip(rates, 0.2 * task.peak_rates, task.peak_rates)))


def _families(task: Task, problem: Problem, orders: list[Order], others: list[Order]) -> list[list[Solution]]:
    """Lists of sketches, each with its best first, and the most promising list first.

    A sketch among zones is slow, and stays on the side of each that it starts on. So the other orders are sketched
    without them, and the best is then led round them. That may cheat through a thin wall, and is a family of its own.
    """
    problem, until, everything = problem.hurried(0.5), task.deadline.part(0.25), list(dict.fromkeys(orders + others))

    def sketched(task: Task, problem: Problem, orders: list[Order], until: Deadline) -> list[Solution]:
        return sorted((sketch(task, problem, order) for order in _until(until, orders)), key=_cost)

    if problem.obstacles is None or task.outlook or not len(task.spots):
        return [sketched(task, problem, everything, until)]
    among_zones = sketched(task, problem, everything[: len(set(orders))], until.part(0.5))
    if until.passed():
        return [among_zones]
    rough = sketched(replace(task, router=Router()), replace(problem, obstacles=None), everything, until)[0].flight
    owners, order = rough.users[0], tuple(dict.fromkeys(rough.users[0].tolist()))
    middles = rough.path[[int(np.flatnonzero(owners == user).mean()) for user in range(len(order))]]
    led_round = sketch(replace(task, spots=task.router.nearest(problem.to_metres(middles))), problem, order)
    return sorted([among_zones, [led_round]], key=lambda family: family[0].cost)


def _from_sketches(task: Task, problem: Problem, sketches: list[Solution], best: Plan | None) -> Plan | None:
    seeds = [] if task.deadline.passed() else _promising_flights(task, problem.padded(), sketches)
    hurried = problem.padded().hurried(0.6)
    for relaxed in sorted((shorten(hurried, seed, _FINE) for seed in seeds), key=_cost):
        best = _shorter_plan(task, problem, relaxed, None, best)
    return best


def _promising_flights(task: Task, problem: Problem, sketches: list[Solution]) -> list[Flight]:
    """One or two flights with a waypoint for each slot, chosen on a coarse grid."""
    hurried, choosing = problem.hurried(0.4), task.deadline.part(0.15)
    count = _coarse_count(problem, sketches[0].flight)
    close = [rough.flight for rough in sketches[:_COARSE_FLIGHTS] if rough.cost <= 1.04 * sketches[0].cost + 3]
    coarse = [shorten(hurried, rough.on_grid(problem, count), _COARSE) for rough in _until(choosing, close)]
    best, *rest = sorted(coarse, key=_cost)
    if _slots(best.flight) > 1.1 * task.scenario.max_slots + 10 and not hurried.deadline.passed():
        raise TooLongError(_slots(best.flight))

    if task.deadline.passed():
        return []

    # A runner-up at the very same cost is the same flight, reached from another order.
    rivals = [other for other in rest if 0.1 < other.cost - best.cost < 1 + 0.005 * best.cost]
    chosen = [best, *rivals[: int(best.cost * len(task.spots) < _SMALL and not choosing.passed())]]
    return [solution.flight.on_grid(problem, max(_slots(solution.flight), 3)) for solution in chosen]


def _coarse_count(problem: Problem, rough: Flight) -> int:
    count = 24 + 7 * len(problem.users) if problem.obstacles is None else 2 * len(rough.path)
    return max(min(max(count, round(1.5 * len(rough.path))), _slots(rough)), 3)


def _in_sequence(task: Task, problem: Problem, order: Order) -> Solution:
    """A second try with no shared slots. Sharing can squeeze a user out, and nothing then leads back to it."""
    rough = sketch(task, problem, order).flight
    flight = rough.on_grid(problem, max(_slots(rough), 3))
    times = np.linspace(0, rough.times()[-1], len(flight.path))
    owners = rough.users[0, np.interp(times, rough.times(), np.arange(len(rough.path))).round().astype(int)]
    return shorten(problem.hurried(0.5), flight.with_owners(owners), _SEQUENCE)


def _shorter_plan(
    task: Task, problem: Problem, relaxed: Solution, earlier: Flight | None, best: Plan | None
) -> Plan | None:
    ceiling = best.slots if best else horizon(task.scenario)
    if not relaxed.cost < ceiling - 1 or task.deadline.passed():
        return best
    flight = WholeSlots(problem, relaxed).fewest(earlier, ceiling)
    if flight is None:
        return best
    flight = tidied(problem, flight, relaxed.flight.usual_prices, earlier)
    owners = flight.users[0] if len(flight.users) else np.full(len(flight.path), SILENT)
    plan = plan_from_owners(task.scenario, problem.to_metres(flight.path), owners)
    return best if verify_untimed(task.scenario, plan, task.end_velocity_mps) else plan


def _cost(solution: Solution) -> float:
    return solution.cost


def _slots(flight: Flight) -> int:
    return math.ceil(float(flight.times()[-1])) + 1


def _until(deadline: Deadline, items: Sequence[_Item]) -> Iterator[_Item]:
    """The first item, and more while there is time."""
    return (item for index, item in enumerate(items) if not (index and deadline.passed()))
