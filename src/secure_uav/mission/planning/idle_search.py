"""How to spend idle time: on a solve that was cut short, or on looking for a better order of visits."""

from secure_uav.mission.planning.hand_over import HandOver
from secure_uav.mission.planning.settings import PlannerSettings
from secure_uav.mission.planning.when_to_replan import Trigger
from secure_uav.planners import SEARCHING

SEARCH = Trigger("a search found a shorter plan", is_binding=False, least_gain_share=0.0)

_FEWEST_USERS = 8  # up to here a solve has ranked every tour
_SHORTEST_REST_S = 20.0
_LONGER = 3.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 60.0


class IdleSearch:
    """Each search that finds nothing doubles the pause before the next."""

    def __init__(self) -> None:
        self.count = 0
        """How many searches have run. It seeds the next, so that a simulation repeats."""
        self.cut_short_s: float | None = None
        """The time limit of the last solve, if that cut it short."""
        self._pause_s = _FIRST_PAUSE_S

    def longer_limit_s(self, settings: PlannerSettings) -> float | None:
        """The time limit with which to repeat the last solve; None if it needs no more, or can have no more."""
        if self.cut_short_s is None or self.cut_short_s >= settings.time_limit_s:
            return None
        return min(_LONGER * self.cut_short_s, settings.time_limit_s)

    def is_due(self, hand_over: HandOver, idle_s: float, settings: PlannerSettings) -> bool:
        """Whether to start a search now, given that the plan holds."""
        rest = hand_over.rest
        if not settings.search_orders or settings.method != SEARCHING or idle_s < self._pause_s or rest is None:
            return False
        return rest.latency_s >= _SHORTEST_REST_S and len(set(rest.schedule) - {None}) >= _FEWEST_USERS

    def note(self, *, has_gained: bool) -> None:
        """A search has ended."""
        self._pause_s = _FIRST_PAUSE_S if has_gained else min(2 * self._pause_s, _LONGEST_PAUSE_S)
