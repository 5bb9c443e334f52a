"""The executor's parameters that the mission logic does not have."""

from dataclasses import asdict, dataclass, replace

from secure_uav.errors import FieldError
from secure_uav.model.settings import Settings, setting
from secure_uav.model.uav import Uav
from secure_uav.ros.vehicles import BACKENDS


@dataclass(frozen=True)
class StartSettings(Settings):
    """How the executor starts."""

    vehicle: str = setting("velocity", "The back end", choices=tuple(BACKENDS))
    auto_run: bool = setting(True, "Run the mission at once, without waiting for a goal")
    auto_arm: bool = setting(False, "Arm for one take-off, without waiting for the arm service")
    ledger_file: str = setting("", "File to save the ledger to and resume from; use a new one for each mission")
    deliver: bool = setting(False, "A sender delivers the files, so count only what receipts confirm")


@dataclass(frozen=True)
class LimitSettings(Settings):
    """The scenario's limits of the UAV, as parameters."""

    max_speed_mps: float = setting(1.0, "Speed limit over the ground", 0.1, 1000)
    max_acceleration_mps2: float = setting(0.0, "Acceleration limit; 0 for none", 0, 1e4)
    max_flight_time_s: float = setting(3600.0, "Flight time limit", 1e-3, 1e12)
    uncertainty_m: float = setting(0.0, "Bound on the horizontal error of the position estimate", 0, 1e5)

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.max_acceleration_mps2 < 0.1:
            raise FieldError("max_acceleration_mps2", self.max_acceleration_mps2, "it must be 0, or at least 0.1")

    @classmethod
    def of(cls, uav: Uav) -> "LimitSettings":
        """The scenario's values."""
        return cls(uav.max_speed_mps, uav.max_acceleration_mps2 or 0.0, uav.max_flight_time_s, uav.uncertainty_m)

    def applied_to(self, uav: Uav) -> Uav:
        """The UAV with these limits."""
        return replace(uav, **{**asdict(self), "max_acceleration_mps2": self.max_acceleration_mps2 or None})
