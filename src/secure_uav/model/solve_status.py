"""How a solve went. The plan is valid whatever this says."""

from dataclasses import dataclass
from enum import Enum


class SolveCode(Enum):
    """What kind of plan a solve has returned. The values are words for people."""

    SOLVED = "solved"
    TIME_LIMIT = "the time limit cut the planning short"
    HOVERING = "the optimiser found nothing shorter than hovering, for all or a part of the mission"


@dataclass(frozen=True)
class SolveStatus:
    """The outcome, with the counts of `fast`'s optimiser. Many of its runs are trials, and a few may fail."""

    code: SolveCode
    optimiser_runs: int = 0
    iterations: int = 0
    iteration_caps: int = 0
    """The runs that reached their limit of iterations before they converged."""
    failed_factorisations: int = 0
    """The runs that ended at a Newton system with no solution."""
