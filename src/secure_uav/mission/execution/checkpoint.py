"""What an executor must remember across a restart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from secure_uav.mission.execution.states import Progress
from secure_uav.mission.status import Account
from secure_uav.mission.tracker import Report
from secure_uav.mission.zones import Notice


class Discharge(NamedTuple):
    """A reading of the battery, and how fast it falls; 0 if that is not known."""

    stamp_s: float
    share: float
    drain_per_s: float


@dataclass(frozen=True)
class Checkpoint:
    """The ledger, and also every party, doubt and zone: a restart must not make any of them go away."""

    progress: Progress
    now_s: float
    start_s: float | None
    jumped_m: tuple[float, ...]
    accounts: tuple[Account, ...]
    users: tuple[Report, ...]
    eavesdroppers: tuple[Report, ...]
    doubts: Mapping[str, str]
    zones: tuple[Notice, ...]
    battery: Discharge | None
    why: str
    """Why it turned home, if it did."""
    vehicle: Mapping[str, list[float]] = field(default_factory=dict)
    """The vehicle's own memory."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    """Those that were changed in flight: the radio keeps its power when the executor restarts."""
