"""The planning problem as it will be at the hand-over."""

from dataclasses import dataclass, replace

import numpy as np

from secure_uav.mission.status import Status, WayHomeStatus
from secure_uav.model.parties import User
from secure_uav.model.plan import Plan, owners_of, slot_bytes, with_path
from secure_uav.model.scenario import Scenario
from secure_uav.navigation.clearance import Clearances

TIME_RESERVE_S = 2.0  # to settle at the end


@dataclass(frozen=True)
class HandOver:
    """The scenario from the hand-over on."""

    scenario: Scenario
    start_s: float | None
    """The time of waypoint 0, or None if the UAV is at rest and can start whenever the plan is ready."""
    rest: Plan | None
    """The present plan from waypoint 0 on."""
    deadline_s: float
    """When the UAV must be at its end, with the fixed reserve still in hand."""
    way_home: WayHomeStatus | None
    clearances: Clearances
    epoch_s: float
    """The time at which everyone is where the scenario says."""

    @property
    def next_user(self) -> User | None:
        """The first whom the present plan serves, of those who still want something."""
        users = {user.id: user for user in self.scenario.users}
        return next((users[name] for name in self.rest.schedule if name in users), None) if self.rest else None


def look_ahead(scenario: Scenario, status: Status, now_s: float, lead_s: float) -> HandOver | None:
    """The problem from the first slot boundary that is `lead_s` away; None if the UAV's state then is unknown."""
    timed = status.plan
    if way_home := status.way_home:
        deadline_s = status.stamp_s + way_home.time_left_s - way_home.reserve.fixed_s
    else:  # an executor that knows no way home
        deadline_s = (now_s if status.start_s is None else status.start_s) + status.envelope.max_flight_time_s
    time_left_s = min(deadline_s - now_s - lead_s, status.envelope.max_flight_time_s) - TIME_RESERVE_S
    uav = replace(scenario.uav, max_flight_time_s=max(time_left_s, scenario.slot_s))
    if timed is None:
        if status.hold_point is None:
            return None
        waiting_s = lead_s + scenario.slot_s / 2
        scenario = replace(scenario, uav=uav.starting_at(np.array(status.hold_point))).after(waiting_s)
        return HandOver(scenario, None, None, deadline_s, way_home, status.envelope.clearances, now_s + waiting_s)

    plan, first = timed.plan, timed.slot_at(now_s + lead_s) + 1
    # The bytes that the plan sends between the executor's count and the hand-over.
    slot_ends_s = timed.begins_s + plan.slot_s * np.arange(1, plan.slots + 1)
    to_come = np.clip((slot_ends_s - status.stamp_s) / plan.slot_s, 0, 1) * (np.arange(plan.slots) < first)
    sent = np.bincount(
        owners_of(scenario, plan) + 1,
        to_come * slot_bytes(scenario.after(timed.start_s - now_s), plan),
        len(scenario.users) + 1,
    )
    left = [(user, user.size_bytes - done) for user, done in zip(scenario.users, sent[1:], strict=True)]
    scenario = replace(scenario, users=tuple(replace(user, size_bytes=max(size, 1)) for user, size in left if size > 0))

    ahead = timed.path[min(first, plan.slots - 1) :]
    rest = with_path(plan, ahead, plan.schedule[first:] or (None,))
    uav = uav.starting_at(ahead[0], timed.velocities[min(first, plan.slots)])
    epoch_s = timed.start_s + first * plan.slot_s
    scenario, start_s = replace(scenario, uav=uav).after(epoch_s - now_s), None if now_s >= timed.ends_s else epoch_s
    return HandOver(scenario, start_s, rest, deadline_s, way_home, status.envelope.clearances, epoch_s)
