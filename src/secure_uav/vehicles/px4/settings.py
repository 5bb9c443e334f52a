"""The PX4 back end's settings, which can be read without pymavlink."""

import re
from dataclasses import dataclass

from secure_uav.errors import FieldError
from secure_uav.model.settings import Settings, setting


@dataclass(frozen=True)
class Px4Settings(Settings):
    """The link to the autopilot, and the limits to fly it with."""

    url: str = setting("udpin:127.0.0.1:14540", "udpin:HOST:PORT, udpout:HOST:PORT, or DEVICE,BAUD for a serial port")
    system_id: float = setting(1.0, "The autopilot's MAV_SYS_ID", 1, 255)
    publish_clock: bool = setting(True, "With use_sim_time, publish PX4's time as /clock; false if a simulator does")
    speed_share: float = setting(0.85, "Share of PX4's speed limits that plans may use", 0.1, 1)
    latency_s: float = setting(0.02, "The least time that odometry takes to arrive from a real autopilot", 0, 0.15)
    arming_timeout_s: float = setting(60.0, "How long permission to arm lasts", 1, 3600)
    transport: str = setting("mavlink", "mavlink, or dds for uXRCE-DDS", choices=("mavlink", "dds"))
    namespace: str = setting("", "Over dds: the namespace of PX4's client, such as px4_1")
    xy_vel_max_mps: float = setting(12.0, "PX4's MPC_XY_VEL_MAX, for dds, which cannot read it", 0.5, 100)
    z_vel_max_up_mps: float = setting(3.0, "PX4's MPC_Z_VEL_MAX_UP, for dds", 0.1, 100)
    z_vel_max_dn_mps: float = setting(1.5, "PX4's MPC_Z_VEL_MAX_DN, for dds", 0.1, 100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"(/[A-Za-z_]\w*)+", self.topic_prefix, re.ASCII):
            raise FieldError("namespace", self.namespace, "it may have letters, digits and _, and no digit first")

    @property
    def topic_prefix(self) -> str:
        """What PX4's topics begin with."""
        return "/".join(["", *filter(None, self.namespace.split("/")), "fmu"])
