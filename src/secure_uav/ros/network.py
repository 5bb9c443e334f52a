"""Keeps a node's DDS traffic on its own computer, unless the user has opened it up. It needs no ROS.

ROS's own setting, ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST, only stops a node from looking for others. Its ports stay
open to a stranger who knows the address. So a closed node gets a profile that binds them to 127.0.0.1.
"""

from collections.abc import Mapping
from pathlib import Path

from secure_uav.errors import FieldError, SecureUavError

OPEN_NETWORK = "SECURE_UAV_OPEN_NETWORK"
"""The environment variable that the launch argument `open_network` sets."""

_LOOPBACK_PROFILE = Path(__file__).with_name("loopback_dds.xml")
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # of Fast DDS 2, and of 3
_FAST_DDS = "rmw_fastrtps_cpp"


def loopback_environment() -> dict[str, str]:
    """Return the environment variables that confine Fast DDS to this computer."""
    if not _LOOPBACK_PROFILE.is_file():  # Fast DDS would fall back to the whole network in silence
        raise SecureUavError(f"the DDS profile {_LOOPBACK_PROFILE} is missing; install the package again")
    return {
        "RMW_IMPLEMENTATION": _FAST_DDS,
        **dict.fromkeys(_PROFILE_VARIABLES, str(_LOOPBACK_PROFILE)),
        "SKIP_DEFAULT_XML_FILE": "1",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def network_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables to add to a node's environment, so that it reaches no further than the user has allowed.

    An enforced keystore, the user's own DDS profile or `OPEN_NETWORK` leaves the reach to the user's settings.

    Raises:
        InputError: The user's profile is missing, or the middleware is one that we cannot confine.
    """
    is_secured = (environment.get("ROS_SECURITY_ENABLE"), environment.get("ROS_SECURITY_STRATEGY")) == (
        "true",
        "Enforce",
    )
    is_opened = is_secured or environment.get(OPEN_NETWORK) == "true"
    middleware = environment.get("RMW_IMPLEMENTATION") or _FAST_DDS
    if not middleware.startswith("rmw_fastrtps"):
        if is_opened or (middleware == "rmw_cyclonedds_cpp" and environment.get("CYCLONEDDS_URI")):
            return {}
        advice = (
            "only Fast DDS can be kept to this computer; use that, or a keystore, or launch with open_network:=true"
        )
        raise FieldError("RMW_IMPLEMENTATION", middleware, advice)
    for variable in _PROFILE_VARIABLES:
        if profile := environment.get(variable):
            if not Path(profile).is_file():
                raise FieldError(variable, profile, "there is no such file, and Fast DDS would use the whole network")
            return dict.fromkeys(_PROFILE_VARIABLES, profile)  # each version of Fast DDS reads only one of them
    return {} if is_opened else loopback_environment() | {"RMW_IMPLEMENTATION": middleware}


def is_confined(environment: Mapping[str, str]) -> bool:
    """Return whether this environment has our own profile, which keeps a node to its computer."""
    return environment.get(_PROFILE_VARIABLES[0]) == str(_LOOPBACK_PROFILE)
