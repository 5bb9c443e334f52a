"""The settings that both autopilots have. They can be read without pymavlink."""

from dataclasses import dataclass

from secure_uav.model.settings import Settings, setting

URL_FORMS = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, or DEVICE,BAUD for a serial port"


@dataclass(frozen=True)
class AutopilotSettings(Settings):
    """The link to the autopilot, and the limits to fly it with."""

    url: str = setting("", URL_FORMS)
    system_id: float = setting(1.0, "The autopilot's MAVLink system id", 1, 255)
    publish_clock: bool = setting(True, "With use_sim_time, publish its time as /clock; false if a simulator does")
    speed_share: float = setting(0.85, "Share of the autopilot's limits that plans may use", 0.1, 1)
    latency_s: float = setting(0.02, "The least time that odometry takes to arrive from a real autopilot", 0, 0.15)
    arming_timeout_s: float = setting(60.0, "How long permission to arm lasts", 1, 3600)
    signing_key_file: str = setting("", "A file with the key for MAVLink signing, as 64 hexadecimal digits")
