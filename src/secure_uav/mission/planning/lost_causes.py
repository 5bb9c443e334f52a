"""Finds the unserved users for whom waiting cannot help."""

from dataclasses import replace

from secure_uav.model.geometry import as_points
from secure_uav.model.people import zones_round_users
from secure_uav.model.plan import Plan, with_reasons
from secure_uav.model.reasons import ReasonCode
from secure_uav.model.scenario import Scenario
from secure_uav.planners.budget import Budget
from secure_uav.planners.solve import task_from_the_start
from secure_uav.planners.task import LEAST_RATE

_NO_LINK = ReasonCode.NO_SECRECY, ReasonCode.WEAK_SIGNAL, ReasonCode.BLOCKED
_LASTING_ERROR_M = 1.0  # up to this much of what a flight adds to the declared errors is no passing trouble


def with_final_reasons(site: Scenario, scenario: Scenario, plan: Plan, clearance_m: float) -> Plan:
    """Return the plan with each reason marked as final if it would hold even at best.

    At best, every eavesdropper who can move has left, every added zone is lifted, and the UAV's position is as good as
    usual. A user who can move may always find a better place.

    Args:
        site: What is known in advance, and so never changes.
        scenario: The scene that was planned for.
        plan: Its plan.
        clearance_m: What the flight keeps from each zone, and so from that of a user who stands high.
    """
    denied = {user for user, why in plan.reasons.items() if why.code in _NO_LINK}
    users = tuple(user for user in scenario.users if user.id in denied and not user.max_speed_mps)
    if not users:
        return plan
    own_zones = tuple(zone.grown(clearance_m, site.uav.start) for zone in zones_round_users(site.uav, users))
    airspace = replace(site.airspace, no_fly_zones=site.airspace.no_fly_zones + own_zones)
    if not airspace.allows(as_points([site.uav.start, site.uav.end_point or site.uav.start])).all():
        return plan
    uav = replace(
        site.uav,
        uncertainty_m=min(scenario.uav.uncertainty_m, site.uav.uncertainty_m + _LASTING_ERROR_M),
        altitude_m=min(scenario.uav.altitude_m, site.uav.altitude_m + _LASTING_ERROR_M),
    )
    at_best = replace(
        site,
        uav=uav,
        airspace=airspace,
        radio=scenario.radio,
        users=users,
        eavesdroppers=tuple(eve for eve in scenario.eavesdroppers if not eve.max_speed_mps),
        eavesdropper_areas=scenario.eavesdropper_areas,
    )
    rates = task_from_the_start(at_best, None, Budget()).peak_rates
    lost = [user.id for user, rate in zip(users, rates, strict=True) if rate <= LEAST_RATE]
    return with_reasons(plan, {**plan.reasons, **{user: replace(plan.reasons[user], is_final=True) for user in lost}})
