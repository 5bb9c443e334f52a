"""The paper's second baseline: one even lap through the start, centred on the users' centroid."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from secure_uav.errors import InputError
from secure_uav.model.geometry import FloatArray, IntArray, as_points, length
from secure_uav.model.plan import MOST_SLOTS, SILENT, Plan, plan_from_owners, with_reasons
from secure_uav.model.reasons import Reason, ReasonCode
from secure_uav.navigation.motion import speed_profile
from secure_uav.planners.baselines.paper.rounding import least_share, round_association
from secure_uav.planners.task import LEAST_RATE, Task, TooLongError

_MOST_EXACT_CHOICES = 600  # user-slot pairs up to which whole slots are searched exactly


def lap(task: Task, turns: FloatArray) -> FloatArray:
    """The points at these fractions of the lap, anticlockwise from the start."""
    start, centre = complex(*task.scenario.uav.start), complex(*task.channel.users.centres.mean(axis=0))
    points = start + (start - centre) * (np.exp(2j * np.pi * (turns % 1)) - 1)
    return np.column_stack([points.real, points.imag])


def plan_circle(task: Task) -> Plan:
    """The quickest lap in which some schedule serves every user who has secrecy anywhere on it."""
    uav = task.scenario.uav
    task.refuse("circle", "no_fly_zones", "geofence", "velocity_mps", "descent")
    if uav.end_point not in (None, uav.start):
        raise InputError("circle cannot honour uav.end, since a lap ends at its start; use another method")
    if any(uav.start_velocity_mps) and uav.max_acceleration_mps2:
        raise InputError("circle cannot honour uav.start_velocity_mps, since a lap begins at rest; use another method")
    if not task.user_count:
        return plan_from_owners(task.scenario, as_points(uav.start), np.array([SILENT]))

    has_secrecy = task.channel.secrecy_table(lap(task, np.linspace(0, 1, 721))).max(axis=1) > LEAST_RATE
    served = task.only(np.flatnonzero(has_secrecy).tolist())
    too_few = slots = _fewest_slots(task)
    too_few -= 1
    while (best := _lap_plan(task, served, slots)) is None:
        if slots > task.scenario.max_slots:
            raise TooLongError(slots)
        too_few, slots = slots, min(2 * slots, task.scenario.max_slots + 1)
    while best.slots - too_few > 1 and not task.budget.is_spent():
        slots = (too_few + best.slots) // 2
        if plan := _lap_plan(task, served, slots):
            best = plan
        else:
            too_few = slots
    missed = [user.id for user, secret in zip(task.scenario.users, has_secrecy, strict=True) if not secret]
    return with_reasons(best, dict.fromkeys(missed, Reason.of(ReasonCode.NOT_ON_THE_PATH)))


def _radius(task: Task) -> float:
    return length(task.channel.users.centres.mean(axis=0) - task.scenario.uav.start)


def _arcs(task: Task, slots: int) -> FloatArray:
    """The longest arc of each step. An acceleration limit is shared between turning and changing speed."""
    change = task.scenario.max_step_change_m / math.sqrt(2)
    step = min(task.scenario.max_step_m, math.sqrt(change * max(_radius(task), 1e-9)))
    return speed_profile(slots - 1, step, change)


def _fewest_slots(task: Task) -> int:
    around = 2 * math.pi * _radius(task)
    slots = 1 + math.ceil(around / task.scenario.max_step_m)
    while slots <= MOST_SLOTS and (missing := around - _arcs(task, slots).sum()) > 0:
        slots += math.ceil(missing / task.scenario.max_step_m)
    return slots


def _lap_plan(task: Task, served: Task, slots: int) -> Plan | None:
    if slots > MOST_SLOTS:
        raise TooLongError(slots)
    covered = np.r_[0, np.cumsum(_arcs(task, slots))]
    waypoints = lap(task, covered / (covered[-1] or 1))
    owners: IntArray | None = np.full(slots, SILENT)
    if served.user_count:
        owners = _best_schedule(served.channel.secrecy_table(waypoints) / served.channel.demand[:, None])
    return None if owners is None else plan_from_owners(served.scenario, waypoints, owners)


def _best_schedule(shares: FloatArray) -> IntArray | None:
    """Whole slots that complete every file: the rounded linear program, else branch and bound if it is small."""
    users, slots = np.nonzero(shares > 0)
    if len(set(users.tolist())) < len(shares):
        return None
    pairs, (user_count, slot_count) = np.arange(len(users)), shares.shape
    delivers = sparse.coo_array((shares[users, slots], (users, pairs)))
    occupies = sparse.coo_array((np.ones(len(pairs)), (slots, pairs)), shape=(slot_count, len(pairs)))
    constraints = [
        LinearConstraint(sparse.hstack([delivers, -np.ones((user_count, 1))]), lb=0),
        LinearConstraint(sparse.hstack([occupies, np.zeros((slot_count, 1))]), ub=1),
    ]
    for whole in (False, True) if len(pairs) <= _MOST_EXACT_CHOICES else (False,):
        solution = milp(
            np.r_[np.zeros(len(pairs)), 0 if whole else -1],
            constraints=constraints,
            integrality=np.r_[np.full(len(pairs), whole), False],
            bounds=Bounds(np.r_[np.zeros(len(pairs)), 1 + 1e-5], np.inf),
            options={"node_limit": 500},
        ).x
        if solution is None:
            return None
        association = np.zeros_like(shares)
        association[users, slots] = solution[:-1]
        owners = round_association(association, shares)
        if least_share(owners, shares) >= 1:
            return owners
    return None
