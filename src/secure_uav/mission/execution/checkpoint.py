"""What an executor must remember across a restart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from secure_uav.mission.execution.states import MissionProgress
from secure_uav.mission.status import Account
from secure_uav.mission.tracking.tracker import Report
from secure_uav.mission.zones import Notice


class Discharge(NamedTuple):
    """A battery reading with its measured drain, in shares of the charge per second; 0 if that is not known."""

    stamp_s: float
    share: float
    drain_per_s: float


@dataclass(frozen=True)
class Checkpoint:
    """The state that survives a restart: the ledger, and every party, refused report and zone."""

    progress: MissionProgress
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
    """Why the UAV turned home, if it did."""
    vehicle: Mapping[str, list[float]] = field(default_factory=dict)
    """The back end's `Vehicle.memory`."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    """The parameters that were changed in flight, so that a restart does not undo them."""
    removed_eavesdroppers: tuple[str, ...] = ()
    """Those that the scenario lists, and that a restart must not bring back."""
    first_start_s: float | None = None
    """The start of the first flight, from which the discs of unreported eavesdroppers grow."""
