"""The wall time that a solve may use, and the count of the work that it does."""

import math
import time
from dataclasses import dataclass, field, replace


@dataclass
class Work:
    """What one job has done so far. Every part of the job shares it, and another thread may cancel the job by it."""

    is_canceled: bool = False
    timed_out: bool = False
    """Whether any stage has stopped early for lack of time."""
    optimiser_runs: int = 0
    iterations: int = 0
    iteration_caps: int = 0
    failed_factorisations: int = 0


@dataclass(frozen=True)
class Budget:
    """A method returns its best plan so far once this is spent."""

    ends_at: float = math.inf
    """On the clock of `time.monotonic`."""
    work: Work = field(default_factory=Work)

    @property
    def left_s(self) -> float:
        """The time that is left; infinite if there is no limit."""
        return self.ends_at - time.monotonic()

    def is_spent(self) -> bool:
        """Whether to stop. Whoever asks does stop on a yes, so that is noted as a time-out."""
        if time.monotonic() >= self.ends_at:
            self.work.timed_out = True
            return True
        return self.work.is_canceled

    def at_most(self, seconds: float | None) -> "Budget":
        """The same budget, ending no later than this long from now."""
        return self if seconds is None else replace(self, ends_at=min(self.ends_at, time.monotonic() + seconds))

    def part(self, share: float) -> "Budget":
        """A budget for one stage, of this share of the time that is left."""
        return self.at_most(share * self.left_s)
