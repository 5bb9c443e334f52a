"""The ArduPilot back end's settings."""

from dataclasses import dataclass

from secure_uav.model.settings import setting
from secure_uav.vehicles.autopilot.settings import URL_FORMS, AutopilotSettings


@dataclass(frozen=True)
class ArduPilotSettings(AutopilotSettings):
    """By default it connects to SERIAL1 of a simulation."""

    url: str = setting("tcp:127.0.0.1:5762", URL_FORMS)
    max_guided_timeout_s: float = setting(1.0, "The longest GUID_TIMEOUT with which it arms", 0.3, 60)
