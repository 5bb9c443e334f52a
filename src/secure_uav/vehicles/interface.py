"""What the executor needs of a vehicle."""

from typing import Protocol

from secure_uav.mission.execution.vehicle_io import Motion, VehicleStatus


class Vehicle(Protocol):
    """`sense` and `command` are called once in each control step, in that order, and must not block."""

    memory: dict[str, list[float]]
    """What it must remember across a restart of the executor. It is saved with the ledger, and put back."""

    def sense(self, now_s: float) -> VehicleStatus:
        """The newest odometry in the scenario's frame, and who has control."""

    def command(self, now_s: float, motion: Motion) -> None:
        """Follow the mission, as far as it has control."""

    def arm(self) -> str:
        """Allow one take-off. Returns why not, or nothing."""

    def take_control(self) -> None:
        """Take the vehicle back from a pilot or a failsafe."""

    def release(self) -> None:
        """Leave the vehicle safe, since no more commands will come."""
