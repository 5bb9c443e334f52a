"""The mission's time, and timers for how long a condition has held."""

import math


class Clock:
    """Keeps the mission's timestamps in one place, so that all of them shift together when time jumps back."""

    def __init__(self) -> None:
        self.now_s = -math.inf
        self.start_s: float | None = None
        """When the UAV was ready at its altitude."""
        self._since_s: dict[object, float] = {}

    @property
    def flown_s(self) -> float:
        """How much of the flight time is used."""
        return 0.0 if self.start_s is None else self.now_s - self.start_s

    def advance(self, now_s: float) -> float:
        """Set the time. Returns the size of a jump back, as a negative number; otherwise 0."""
        back_s, self.now_s = min(now_s - self.now_s, 0.0), now_s
        if back_s:
            self._since_s = {condition: since_s + back_s for condition, since_s in self._since_s.items()}
            self.start_s = None if self.start_s is None else self.start_s + back_s
        return back_s

    def note(self, condition: object, *, holds: bool) -> None:
        """Record whether a condition holds now. Its timer restarts whenever it does not."""
        if not holds or not math.isfinite(self._since_s.get(condition, math.inf)):
            self._since_s[condition] = self.now_s

    def lasted_s(self, condition: object) -> float:
        """How long the condition has held without a break."""
        return self.now_s - self._since_s.get(condition, self.now_s)
