"""What the executor needs of a vehicle."""

from typing import Protocol

from secure_uav.mission.execution.vehicle_io import Motion, VehicleStatus


class Vehicle(Protocol):
    """A vehicle as the executor drives it. It calls `sense` and then `command` in each step; neither may block."""

    memory: dict[str, list[float]]
    """State that must survive a restart of the executor. It is saved in the ledger file, and restored from it."""

    def sense(self, now_s: float) -> VehicleStatus:
        """The newest odometry in the scenario's frame, and who has control."""

    def command(self, now_s: float, motion: Motion) -> None:
        """Follow the setpoint and the intent, if the mission has control."""

    def arm(self) -> str:
        """Allow one take-off. Returns why that is refused; empty if it is not."""

    def take_control(self) -> str:
        """Take the vehicle back if a pilot or a failsafe has it. Returns why it cannot be steered; empty if it can."""

    def release(self) -> None:
        """Leave the vehicle safe, since no more commands will come."""
