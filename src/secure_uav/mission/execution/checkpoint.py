"""What an executor must remember across a restart."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from secure_uav.mission.execution.states import Progress
from secure_uav.mission.status import Account
from secure_uav.mission.tracker import Report


@dataclass(frozen=True)
class Checkpoint:
    """The ledger, and also every party and doubt: a restart must not make an eavesdropper go away."""

    progress: Progress
    now_s: float
    start_s: float | None
    jumped_m: tuple[float, ...]
    accounts: tuple[Account, ...]
    users: tuple[Report, ...]
    eavesdroppers: tuple[Report, ...]
    doubts: Mapping[str, str]
    vehicle: Mapping[str, list[float]] = field(default_factory=dict)
    """The vehicle's own memory."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    """Those that were changed in flight: the radio keeps its power when the executor restarts."""
