"""Missions with many users, a few dozen at a time, so that time and memory grow as the users do."""

import contextlib
import math
import time
from dataclasses import replace

import numpy as np

from secure_uav.errors import PlanningError
from secure_uav.model.geometry import IntArray, as_point, as_points, lengths
from secure_uav.model.plan import SILENT, Plan, owners_of, plan_from_owners
from secure_uav.model.verification import verify_untimed
from secure_uav.planners.fast.grand_tour import grand_tour
from secure_uav.planners.fast.pieces import Draft, surveyed
from secure_uav.planners.fast.stages import plan_at_once
from secure_uav.planners.fast.warm import where_to_resume
from secure_uav.planners.hover import visit
from secure_uav.planners.task import LEAST_RATE, Deadline, Task, TooLongError

_NEW_USERS, _REPLANNED_USERS = 30, 5  # a piece's last few users are planned again, with the next ones in view
_MENDED_USERS = 16
_MOST_NEWCOMERS = 0.25  # of the users
_MOST_WASTED_SLOTS = 3
_MOST_SURPLUS = 1.5  # what the usual user of a piece may get, in files


def plan_in_pieces(task: Task) -> Plan:
    """Follow one tour through all users. If time runs out, the UAV hovers above those who are left."""
    order = np.array(grand_tour(task))
    deadline = Deadline(task.deadline.at - _hovering_s(task, order))
    draft = Draft.of(replace(task, deadline=deadline), as_points(task.scenario.uav.start), np.array([SILENT]))
    taken = 0
    while taken < len(order):
        wanted = len(order) if deadline.passed() or len(order) - taken < 1.3 * _NEW_USERS else taken + _NEW_USERS
        piece, part = _next_piece(draft, order, taken, wanted)
        if wanted - taken > 2 * _NEW_USERS:
            place = {task.scenario.users[k].id: rank for rank, k in enumerate(order)}
            rest = np.argsort([place[user.id] for user in part.scenario.users])
            plan = plan_from_owners(part.scenario, *visit(part, part.spots, tuple(rest.tolist())))
        else:
            plan = plan_at_once(part)
        draft, taken = draft.with_piece(piece, plan), wanted
        if len(draft.path) > 1.1 * task.scenario.max_slots and not deadline.passed():
            raise TooLongError(len(draft.path) * len(order) / taken)
    return draft.to_plan()


def _next_piece(draft: Draft, order: IntArray, taken: int, wanted: int) -> tuple[range, Task]:
    """From a little before the draft's end, or else from the standstill there, to the spot of the user after these."""
    task, last = draft.task, len(draft.path) - 1
    end = as_point(task.spots[order[wanted]]) if wanted < len(order) and not task.outlook else None

    def piece_from(first: int) -> tuple[range, Task]:
        owed = np.zeros(len(order))
        owed[order[:wanted]] = 1
        part = draft.part(range(first, last + 1), owed - draft.delivered(range(first)), end)
        if task.outlook and wanted < len(order):  # where the next user will be is not known yet
            part = replace(part, scenario=replace(part.scenario, uav=replace(part.scenario.uav, end="free")))
        return range(first, last + 1), surveyed(part)

    with contextlib.suppress(PlanningError):
        return piece_from(draft.cut_near(taken - _REPLANNED_USERS, _REPLANNED_USERS / 2))
    return piece_from(last)


def _hovering_s(task: Task, order: IntArray) -> float:
    """How long it would take to make the plan of last resort, judged by a sample."""
    if math.isinf(task.deadline.at):
        return 0.0
    began, sample = time.monotonic(), task.only(order[:_NEW_USERS].tolist())
    plan_from_owners(sample.scenario, *visit(sample, sample.spots, tuple(range(_NEW_USERS))))
    return 2 * (time.monotonic() - began) * len(order) / _NEW_USERS


def mended(task: Task, previous: Plan) -> Plan | None:
    """The rest of an earlier plan, with each piece that no longer holds planned again. None if that will not do."""
    if previous.slot_s != task.scenario.slot_s or previous.slots < 3:
        return None
    first = where_to_resume(task, previous, np.maximum(task.peak_rates, LEAST_RATE))[0]
    draft = Draft.of(task, previous.waypoints[first:], owners_of(task.scenario, previous)[first:])
    newcomers = np.flatnonzero(draft.delivered(draft.slots) == 0)
    if len(newcomers) > _MOST_NEWCOMERS * len(task.spots):
        return None
    nearest = np.array([lengths(draft.path - task.spots[user]).argmin() for user in newcomers], dtype=int)
    is_wasted = np.array([name is not None for name in previous.schedule[first:]]) & (draft.owners == SILENT)

    old, shift = draft, 0
    for piece in old.divided(max(len(task.spots) // _MENDED_USERS, 1)):
        owed = old.owed_by(piece)
        owed[newcomers[(piece.start <= nearest) & (nearest < piece.stop)]] = 1
        here = range(piece.start + shift, piece.stop + shift)
        try:
            part = draft.part(here, owed)
            plan = draft.plan_of(here, part)
            if verify_untimed(part.scenario, plan, part.end_velocity_mps):
                plan = plan_at_once(surveyed(replace(part, previous=plan)))
            elif is_wasted[piece.start : piece.stop].sum() > _MOST_WASTED_SLOTS or _is_slack(old, piece):
                with contextlib.suppress(TooLongError):
                    plan = min(plan, plan_at_once(surveyed(replace(part, previous=plan))), key=lambda plan: plan.slots)
        except PlanningError:
            return None
        draft, shift = draft.with_piece(here, plan), shift + plan.slots - len(here)
    return draft.to_plan()


def _is_slack(draft: Draft, piece: range) -> bool:
    """Whether its users get far more than they need, or it is a hovering tour, which is silent between the stops."""
    owners = draft.owners[piece.start : piece.stop]
    served = np.unique(owners[owners != SILENT])
    if not len(served):
        return False
    files, rates = draft.delivered(draft.slots)[served], draft.sent[piece.start : piece.stop][owners != SILENT]
    rates = rates * (draft.task.channel.demand / draft.task.peak_rates)[owners[owners != SILENT]]
    return bool(np.median(files) > _MOST_SURPLUS or (np.median(rates) > 0.9 and (owners == SILENT).mean() > 0.2))
