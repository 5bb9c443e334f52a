"""What connects a kind of vehicle to ROS."""

from collections.abc import Mapping
from typing import ClassVar

from secure_uav.model.scenario import Scenario
from secure_uav.model.settings import Settings
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.vehicles.interface import Vehicle


class Backend:
    """Connects a `Vehicle` to ROS when the executor is activated. Its settings are parameters under its name."""

    default_settings: ClassVar[Settings]
    vehicle: Vehicle
    keeps_time = False
    """Whether it is the source of simulated time. The control loop then runs on wall time."""

    def __init__(self, node: ManagedNode, site: Scenario, diagnostics: Diagnostics) -> None:
        """Open the vehicle."""

    def own_time_s(self) -> float:
        """The simulated time, if this back end is its source; otherwise 0."""
        return 0.0

    def values(self) -> Mapping[str, object]:
        """What it adds to the executor's diagnostics."""
        return {}
