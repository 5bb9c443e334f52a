"""What can be tuned in the planner's logic."""

from dataclasses import dataclass

from secure_uav.model.settings import Settings, setting
from secure_uav.planners import DEFAULT_METHOD, METHODS
from secure_uav.planners.own_method import OwnMethod

REVIEW_PERIOD_S = 0.1


@dataclass(frozen=True)
class PlannerSettings(Settings):
    """When and how to plan."""

    method: str | OwnMethod = setting(DEFAULT_METHOD, "The planning method", choices=tuple(METHODS))
    time_limit_s: float = setting(30.0, "Wall time after which a solve returns its best plan so far", 0.01, 1e6)
    settle_s: float = setting(0.2, "Wait this long after a change, so that a burst costs one solve", 0, 60)
    replan_distance_m: float = setting(5.0, "Look for a shorter plan when a party has moved this far", 0.1, 1e6)
    min_gain_s: float = setting(1.0, "A plan that works is only replaced by one this much shorter", 0, 1e6)
    byte_reserve: float = setting(0.015, "Further share of each file to plan for; a third if nobody can move", 0, 1)
    foresight_s: float = setting(3.0, "Plans allow for this long of each party's recent motion", 0, 60)
    worthwhile_rate: float = setting(
        0.2, "In bit/s/Hz. A user held below this by a moving eavesdropper waits for the others", 0, 100
    )
    search_orders: float = setting(30.0, "Orders of visits that one search in idle time tries; 0 for no search", 0, 1e6)
    deadline_reserve_s: float = setting(1.5, "Plans aim this long before each deadline, where they can", 0, 1e6)
    deadline_reserve_share: float = setting(0.04, "Further reserve, as a share of the time to the deadline", 0, 1)
