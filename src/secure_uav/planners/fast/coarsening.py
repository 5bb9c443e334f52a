"""Plans a mission of very many short slots in longer ones, and then divides those."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from secure_uav.errors import SecureUavError
from secure_uav.model.geometry import FloatArray, interpolate
from secure_uav.model.plan import MOST_SLOTS, Plan, owners_of, path_of, plan_from_owners
from secure_uav.model.scenario import Scenario
from secure_uav.model.verification import verify_untimed
from secure_uav.navigation.motion import stops_take_time
from secure_uav.planners.ordering.strategy import tours_of
from secure_uav.planners.task import Task, TooLongError, survey
from secure_uav.planners.tuning import Coarsening


def in_longer_slots(task: Task, method: Callable[[Task], Plan]) -> Plan | None:
    """The method's plan, divided. None if the slots are not that short, or if dividing gives no valid plan."""
    scenario = task.scenario
    most = task.channel.scale_m / scenario.max_step_m / Coarsening.STEPS_PER_ALTITUDE
    if scenario.uav.max_acceleration_mps2 and not scenario.airspace.is_open:
        most = min(most, math.sqrt(8 * Coarsening.MOST_SAG_M / scenario.max_step_change_m))
    if most < 2 or not task.user_count or (slots := tours_of(task).rough_slots()) < 2 * Coarsening.LEAST_SLOTS:
        return None
    if (parts := int(min(most, slots / (Coarsening.LEAST_SLOTS + Coarsening.LEAST_SLOTS_EACH * task.user_count)))) < 2:
        return None
    for reserve in Coarsening.RESERVES:
        try:
            coarse = _coarser(scenario, parts, reserve)
            plan = method(survey(coarse, task.previous, task.budget))
        except TooLongError as error:
            raise TooLongError(error.slots * parts) from None
        except SecureUavError:  # an end is too close to a zone
            return None
        if plan.slots * parts > MOST_SLOTS:
            raise TooLongError(plan.slots * parts)
        owners = np.repeat(owners_of(coarse, plan), parts)
        fine = plan_from_owners(scenario, _divided(coarse, path_of(coarse, plan), parts), np.r_[owners, owners[-1]])
        if not verify_untimed(scenario, fine):
            return replace(fine, status=plan.status)
    return None


def _coarser(scenario: Scenario, parts: int, reserve: float) -> Scenario:
    """The scenario in slots that are `parts` times as long.

    Its waypoint 0 is the middle of the first long slot. Zones grow by as much as `_divided` cuts a corner.
    """
    uav, slot_s, airspace = scenario.uav, scenario.slot_s * parts, scenario.airspace
    if stops_take_time(scenario):
        uav = uav.starting_at(uav.start_position + 0.5 * slot_s * uav.start_velocity, uav.start_velocity)
        airspace = airspace.with_clearance((uav.max_acceleration_mps2 or 0) * slot_s**2 / 8, uav.start)
    users = tuple(replace(user, size_bytes=user.size_bytes * (1 + reserve)) for user in scenario.users)
    return replace(scenario, slot_s=slot_s, uav=uav, users=users, airspace=airspace).after(slot_s / 2)


def _divided(coarse: Scenario, waypoints: FloatArray, parts: int) -> FloatArray:
    """A curve that accelerates evenly within each long slot, and so keeps the limits that the waypoints keep."""
    times = np.arange(len(waypoints) * parts + 1) / parts
    if not stops_take_time(coarse):
        return interpolate(times - 0.5, np.arange(len(waypoints)), waypoints)
    before = waypoints[0] - coarse.slot_s * coarse.uav.start_velocity
    points, slots = np.vstack([before, waypoints, waypoints[-1], waypoints[-1]]), times.astype(int)
    share = (times - slots)[:, None]
    steps = np.diff(points, axis=0)
    return np.asarray(points[slots + 1] + 0.5 * (share**2 * steps[slots + 1] - (1 - share) ** 2 * steps[slots]))
