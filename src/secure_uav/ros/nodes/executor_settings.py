"""The executor's parameters that the mission logic does not have."""

from dataclasses import asdict, dataclass, replace

from secure_uav.errors import FieldError
from secure_uav.model.radio import Radio
from secure_uav.model.scenario import Uav
from secure_uav.model.settings import Settings, setting
from secure_uav.ros.vehicles import BACKENDS


@dataclass(frozen=True)
class StartSettings(Settings):
    """How the executor starts."""

    vehicle: str = setting("velocity", "The back end", choices=tuple(BACKENDS))
    auto_run: bool = setting(True, "Run the mission at once, without waiting for a goal")
    auto_arm: bool = setting(False, "Arm for one take-off, without waiting for the arm service")
    ledger_file: str = setting("", "Where to save the ledger, and to resume from. Use a new one for each mission")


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


@dataclass(frozen=True)
class RadioSettings(Settings):
    """The scenario's radio, as parameters."""

    bandwidth_hz: float = setting(1.0, "Bandwidth", 1, 1e12)
    tx_power_dbm: float = setting(0.0, "Transmit power", -100, 100)
    reference_gain_db: float = setting(0.0, "Channel gain at 1 m", -200, 50)
    noise_dbm: float = setting(0.0, "Noise power at a receiver with no gain_db", -250, 0)

    @classmethod
    def of(cls, radio: Radio) -> "RadioSettings":
        """The scenario's values."""
        return cls(radio.bandwidth_hz, radio.tx_power_dbm, radio.reference_gain_db, radio.noise_dbm)

    def applied_to(self, radio: Radio) -> Radio:
        """The radio with these values."""
        return replace(radio, **asdict(self))
