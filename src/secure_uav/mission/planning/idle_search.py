"""When to spend idle time on looking for a better order of visits."""

from secure_uav.mission.planning.hand_over import HandOver
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.when_to_replan import Reason
from secure_uav.planners import SEARCHING

SEARCH = Reason("a search found a shorter plan", is_binding=False, least_gain_share=0.0)

_FEWEST_USERS = 8  # up to here a solve has ranked every tour
_SHORTEST_REST_S = 20.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 60.0


class IdleSearch:
    """Each search that finds nothing doubles the pause before the next."""

    def __init__(self) -> None:
        self.count = 0
        """Of the searches so far. It seeds the next, so that a simulation repeats."""
        self._pause_s = _FIRST_PAUSE_S

    def is_due(self, hand_over: HandOver, idle_s: float, settings: PlannerSettings) -> bool:
        """For a plan that holds."""
        rest = hand_over.rest
        if not settings.search_orders or settings.method != SEARCHING or idle_s < self._pause_s or rest is None:
            return False
        return rest.latency_s >= _SHORTEST_REST_S and len(set(rest.schedule) - {None}) >= _FEWEST_USERS

    def note(self, *, has_gained: bool) -> None:
        """A search has ended."""
        self._pause_s = _FIRST_PAUSE_S if has_gained else min(2 * self._pause_s, _LONGEST_PAUSE_S)
