"""The PX4 back end's settings, which can be read without pymavlink."""

import re
from dataclasses import dataclass

from secure_uav.errors import FieldError
from secure_uav.model.settings import setting
from secure_uav.vehicles.autopilot.settings import URL_FORMS, AutopilotSettings


@dataclass(frozen=True)
class Px4Settings(AutopilotSettings):
    """With those of uXRCE-DDS."""

    url: str = setting("udpin:127.0.0.1:14540", URL_FORMS)
    transport: str = setting("mavlink", "mavlink, or dds for uXRCE-DDS", choices=("mavlink", "dds"))
    namespace: str = setting("", "Over dds: the namespace of PX4's client, such as px4_1")
    xy_vel_max_mps: float = setting(12.0, "PX4's MPC_XY_VEL_MAX, for dds, which cannot read it", 0.5, 100)
    z_vel_max_up_mps: float = setting(3.0, "PX4's MPC_Z_VEL_MAX_UP, for dds", 0.1, 100)
    z_vel_max_dn_mps: float = setting(1.5, "PX4's MPC_Z_VEL_MAX_DN, for dds", 0.1, 100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"(/[A-Za-z_]\w*)+", self.topic_prefix, re.ASCII):
            raise FieldError("namespace", self.namespace, "it may have letters, digits and _, and no digit first")
        if self.signing_key_file and self.transport == "dds":
            raise FieldError("signing_key_file", self.signing_key_file, "it signs only MAVLink; leave it out with dds")

    @property
    def topic_prefix(self) -> str:
        """What PX4's topics begin with."""
        return "/".join(["", *filter(None, self.namespace.split("/")), "fmu"])
