"""Plans for many users a few dozen at a time, so that time and memory grow in proportion to the users."""

import contextlib
import itertools
import math
import time
from dataclasses import replace

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.deadlines import late_users
from secure_uav.model.geometry import BoolArray, FloatArray, IntArray, lengths
from secure_uav.model.plan import SILENT, Plan, owners_of, path_of, plan_from_owners
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.pipeline import Pipeline, as_fallback
from secure_uav.planners.fast.segments import Draft, with_tracks
from secure_uav.planners.fast.stops import plan_with_stops
from secure_uav.planners.fast.warm_start import order_of, where_to_resume
from secure_uav.planners.hover_points import clustered
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.ordering.time_windows import TimeWindows
from secure_uav.planners.ordering.tsp import Order
from secure_uav.planners.task import LEAST_RATE, Task, TooLongError
from secure_uav.planners.tuning import Deadlines, Orienteering, Segments, Stages


def plan_in_segments(task: Task) -> Plan:
    """Follow one tour through all users. If time runs out, the UAV hovers for those who are left."""
    if not task.scenario.has_deadlines:
        return _along(task, np.array(_grand_tour(task)))
    plans = []
    for scale in Deadlines.GRAND_TOUR_SCALES:
        order, is_on_time = _timely_tour(task, scale)
        plans.append(_along(task, np.array(order)))
        if not is_on_time[late_users(task.scenario, plans[-1])].any() or task.budget.is_spent():
            break
    return min(plans, key=task.cost)


def _along(task: Task, order: IntArray) -> Plan:
    budget = task.budget.at_most(task.budget.left_s - _seconds_to_plan_hovering(task, order))
    draft = Draft.of(replace(task, budget=budget), task.scenario.uav.start_position[None], np.array([SILENT]))
    taken, status = 0, None
    while taken < len(order):
        is_last = budget.is_spent() or len(order) - taken < Segments.LAST_USERS
        wanted = len(order) if is_last else taken + Segments.NEW_USERS
        segment, part = _next_segment(draft, order, taken, wanted)
        if wanted - taken > 2 * Segments.NEW_USERS:
            place = {task.scenario.users[k].id: rank for rank, k in enumerate(order)}
            rest = np.argsort([place[user.id] for user in part.scenario.users])
            plan = as_fallback(plan_from_owners(part.scenario, *tours_of(part).hover(tuple(rest.tolist()))))
        else:
            plan = plan_with_stops(part)
        draft, taken, status = draft.with_segment(segment, plan), wanted, status or plan.status
        if len(draft.path) > Stages.HOPELESS[0] * task.scenario.max_slots and not budget.is_spent():
            raise TooLongError(len(draft.path) * len(order) / taken)
    return replace(draft.to_plan(), status=status)


def replan_segments(task: Task, previous: Plan) -> Plan | None:
    """The rest of an earlier plan, with each segment that no longer holds planned again. None if that will not do."""
    if previous.slot_s != task.scenario.slot_s or previous.slots < 3:
        return None
    first = where_to_resume(task, previous, np.maximum(task.peak_rates, LEAST_RATE))[0]
    draft = Draft.of(task, path_of(task.scenario, previous)[first:], owners_of(task.scenario, previous)[first:])
    newcomers = np.flatnonzero(draft.delivered(draft.slots) == 0)
    if len(newcomers) > Segments.MOST_NEWCOMERS * task.user_count:
        return None
    nearest = np.array([lengths(draft.path - task.hover_points[user]).argmin() for user in newcomers], dtype=int)
    is_wasted = np.array([name is not None for name in previous.schedule[first:]]) & (draft.owners == SILENT)

    old, shift = draft, 0
    for segment in old.divided(max(task.user_count // Segments.REPLANNED_USERS, 1)):
        owed = old.owed_by(segment)
        owed[newcomers[(segment.start <= nearest) & (nearest < segment.stop)]] = 1
        here = range(segment.start + shift, segment.stop + shift)
        try:
            part = draft.task_of(here, owed)
            plan = draft.plan_of(here, part)
            if verify_untimed(part.scenario, plan, part.end_velocity_mps):
                plan = plan_with_stops(with_tracks(replace(part, previous=plan)))
            elif is_wasted[segment.start : segment.stop].sum() > Segments.MOST_WASTED_SLOTS or _is_slack(old, segment):
                with contextlib.suppress(TooLongError):
                    rival = plan_with_stops(with_tracks(replace(part, previous=plan)))
                    plan = min(plan, rival, key=part.cost)
        except PlanningError:
            return None
        draft, shift = draft.with_segment(here, plan), shift + plan.slots - len(here)
    return draft.to_plan()


def _grand_tour(task: Task) -> Order:
    """The best of a few tours through all users, by the initial guesses of their parts."""
    budget = task.budget.part(Segments.TOUR_SHARE)
    tours = tours_of(replace(task, budget=budget)).grand_tours()
    first, costs = next(tours), dict[Order, float]()
    if budget.is_spent() or (second := next(tours, None)) is None:
        return first[0]
    for order, points in itertools.chain([first, second], tours):
        costs[order] = _guessed_slots(task, order, points)
        if budget.is_spent():
            break
    return min(costs, key=costs.__getitem__)


def _timely_tour(task: Task, scale: float) -> tuple[Order, BoolArray]:
    """A tour that keeps the deadlines, at the pace of the earlier plan slowed by `scale`; and whose it should keep."""
    tours, budget = tours_of(task), task.budget.part(Segments.TOUR_SHARE)
    points = clustered(task.channel, task.router, task.hover_points, Orienteering.CLUSTER_ALTITUDES)
    dwell = Orienteering.DWELL_SHARE * np.r_[task.channel.demand / tours.typical_rates, 0, 0]
    windows = TimeWindows.of(task, task.distances(points) / task.scenario.max_step_m + dwell)
    known = order_of(task, task.previous, tours.distances) if task.previous else tours.candidates(1)[0]
    if task.previous:
        scale *= task.previous.latency_s / task.scenario.slot_s / windows.finishes(np.array([known]))[0, -1]
    windows = replace(windows, legs=scale * windows.legs)
    order = windows.best([known], budget.is_spent)
    return order, np.isfinite(windows.on_time(order))


def _guessed_slots(task: Task, order: Order, points: FloatArray) -> float:
    total, uav = 0.0, task.scenario.uav.starting_at(task.scenario.uav.start_position)
    for users in np.array_split(order, len(order) // Segments.GUESSED_USERS):
        part, end = task.only(users.tolist()), None if task.tracks else points[users[-1]]
        uav = uav.ending_at(task.scenario.uav.end_position if users[-1] == order[-1] else end)
        scenario = replace(part.scenario, uav=uav).after(total * task.scenario.slot_s)
        pipeline = Pipeline(
            with_tracks(replace(part, scenario=scenario, braking=uav.start_position[None], tracks=None))
        )
        guess = pipeline.guess(tuple(range(len(users))))
        total += guess.cost
        uav = uav.starting_at(task.router.nearest(guess.trajectory.path[-1:] * pipeline.problem.unit_m)[0])
    return total


def _next_segment(draft: Draft, order: IntArray, taken: int, wanted: int) -> tuple[range, Task]:
    """The draft's last slots, and the task that replaces them and serves the order's first `wanted` users.

    It starts a little before the draft's end, or else from the standstill there. It ends at the next user.
    """
    task, last = draft.task, len(draft.path) - 1
    end = task.hover_points[order[wanted]] if wanted < len(order) and not task.tracks else None

    def segment_from(first: int) -> tuple[range, Task]:
        owed = np.zeros(len(order))
        owed[order[:wanted]] = 1
        part = draft.task_of(range(first, last + 1), owed - draft.delivered(range(first)), end)
        if task.tracks and wanted < len(order):  # where the next user will be is not known yet
            part = replace(part, scenario=replace(part.scenario, uav=replace(part.scenario.uav, end="free")))
        return range(first, last + 1), with_tracks(part)

    with contextlib.suppress(PlanningError):
        return segment_from(draft.cut_near(taken - Segments.OVERLAP_USERS, Segments.OVERLAP_USERS / 2))
    return segment_from(last)


def _seconds_to_plan_hovering(task: Task, order: IntArray) -> float:
    """The wall time to set aside for the fall-back: twice what a sample suggests."""
    if math.isinf(task.budget.left_s):
        return 0.0
    began, sample = time.monotonic(), task.only(order[: Segments.NEW_USERS].tolist())
    plan_from_owners(sample.scenario, *tours_of(sample).hover(tuple(range(sample.user_count))))
    return 2 * (time.monotonic() - began) * len(order) / sample.user_count


def _is_slack(draft: Draft, segment: range) -> bool:
    """Whether its users get far more than they need, or it is a hovering tour: silent, or else at the peak rate."""
    owners = draft.owners[segment.start : segment.stop]
    is_busy = owners != SILENT
    if not is_busy.any():
        return False
    files, sent = draft.delivered(draft.slots)[np.unique(owners[is_busy])], draft.sent[segment.start : segment.stop]
    rates = sent[is_busy] * (draft.task.channel.demand / draft.task.peak_rates)[owners[is_busy]]
    is_hovering = np.median(rates) > Segments.HOVERING_RATE and 1 - is_busy.mean() > Segments.HOVERING_SILENCE
    return bool(np.median(files) > Segments.MOST_SURPLUS or is_hovering)
