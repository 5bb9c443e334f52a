"""Plans aim before each deadline, since a flight delivers a little later than its plan."""

from collections.abc import Callable, Collection
from dataclasses import replace

from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.model.deadlines import late_users, lost_priority
from secure_uav.model.parties import User, due_in
from secure_uav.model.plan import Plan
from secure_uav.model.scenario import Scenario

_MOST_SHARE = 0.25  # of the time to a deadline
_WITHIN_REACH = 0.85  # of the earliest time, which is that of a flight that ends at rest


def with_deadline_reserve(scenario: Scenario, settings: PlannerSettings, solve: Callable[[Scenario], Plan]) -> Plan:
    """A plan by `solve`. A user whom only the reserve makes late gets none."""
    if not scenario.has_deadlines:
        return solve(scenario)

    def sooner(user: User, due_s: float) -> User:
        reserve_s = settings.deadline_reserve_s + settings.deadline_reserve_share * due_s
        return due_in(user, due_s - min(reserve_s, _MOST_SHARE * due_s))

    def solved(exact: Collection[str]) -> Plan:
        users = (sooner(u, u.deadline_s) if u.deadline_s and u.id not in exact else u for u in scenario.users)
        return solve(replace(scenario, users=tuple(users)))

    plan = solved(())
    late = [scenario.users[index] for index in late_users(scenario, plan)]
    if any(_WITHIN_REACH * plan.earliest_s.get(user.id, 0) <= (user.deadline_s or 0) for user in late):
        return min(plan, solved(plan.late), key=lambda rival: lost_priority(scenario, rival))
    return plan
