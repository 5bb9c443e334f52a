"""The figures of the radio that may change in flight."""

from dataclasses import asdict, dataclass, replace

from secure_uav.errors import FieldError
from secure_uav.model.radio import Radio
from secure_uav.model.settings import Settings, setting


@dataclass(frozen=True)
class RadioSettings(Settings):
    """The executor's parameters, which it passes on to the planner."""

    bandwidth_hz: float = setting(1.0, "Bandwidth", 1, 1e12)
    tx_power_dbm: float = setting(0.0, "Transmit power; with a modem, the most", -100, 100)
    reference_gain_db: float = setting(0.0, "Channel gain at 1 m", -200, 50)
    noise_dbm: float = setting(0.0, "Noise power at a receiver with no gain_db", -250, 0)
    path_loss_exponent: float = setting(2.0, "The power of the distance by which the signal falls", 1, 6)
    tilt_deg: float = setting(0.0, "With an antenna, the most that the airframe leans while it transmits", 0, 90)

    @classmethod
    def of(cls, radio: Radio) -> "RadioSettings":
        """A radio's values."""
        budget = radio.bandwidth_hz, radio.tx_power_dbm, radio.reference_gain_db, radio.noise_dbm
        return cls(*budget, radio.path_loss_exponent, radio.antenna.tilt_deg if radio.antenna else 0.0)

    def applied_to(self, radio: Radio) -> Radio:
        """The radio with these values. Raises FieldError if they do not fit its modem or its antenna."""
        values = asdict(self)
        if (tilt_deg := values.pop("tilt_deg")) and radio.antenna is None:
            raise FieldError("tilt_deg", tilt_deg, "the scenario has no radio.antenna")
        return replace(radio, **values, antenna=radio.antenna and replace(radio.antenna, tilt_deg=tilt_deg))
