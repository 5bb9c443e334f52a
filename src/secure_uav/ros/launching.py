"""What the launch files share. It needs no ROS."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from secure_uav.errors import FieldError
from secure_uav.ros.network import OPEN_NETWORK, network_environment

_ENCLAVE_FILES = "key.pem", "cert.pem", "permissions.p7s", "governance.p7s"


def placement(arguments: Mapping[str, str]) -> dict[str, object]:
    """The namespace and the remappings of a node, from the launch arguments `namespace` and `instance`."""
    instance = arguments["instance"]
    if not re.fullmatch(r"([A-Za-z](_?[A-Za-z0-9])*)?", instance):
        raise FieldError("instance", instance, "it may have letters, digits and _, and begins with a letter")
    shared = ("/clock", "/tf", "/tf_static") if instance else ()
    return {
        "namespace": arguments["namespace"] or instance,
        "remappings": [(topic, f"/{instance}{topic}") for topic in shared],
    }


def is_true(text: str) -> bool:
    """Return whether a launch argument's text means true."""
    return text.lower() in ("true", "1")


def security(arguments: Mapping[str, str], role: str) -> dict[str, str]:
    """Return the environment that decides who can reach a node, from the arguments `keystore` and `open_network`."""
    added = _enclave(arguments, role)
    if is_true(arguments["open_network"]):
        added[OPEN_NETWORK] = "true"
    return added | network_environment({**os.environ, **added})


def _enclave(arguments: Mapping[str, str], role: str) -> dict[str, str]:
    """Return the environment that puts a node in its enclave, and enforces SROS 2. Empty with no `keystore`."""
    if not (given := arguments["keystore"]):
        return {}
    if arguments["instance"] and arguments["namespace"].strip("/") not in ("", arguments["instance"]):
        advice = "with a keystore and an instance, leave it out: the policy allows a clock only in a node's namespace"
        raise FieldError("namespace", arguments["namespace"], advice)
    keystore = Path(given).expanduser().absolute()
    enclave = "/".join(filter(None, [*str(placement(arguments)["namespace"]).split("/"), role]))
    for name in _ENCLAVE_FILES:
        if not (keystore / "enclaves" / enclave / name).is_file():
            advice = f"its enclave /{enclave} has no {name}; make it with `ros2 security generate_artifacts`"
            raise FieldError("keystore", given, advice)
    return {
        "ROS_SECURITY_KEYSTORE": str(keystore),
        "ROS_SECURITY_ENABLE": "true",
        "ROS_SECURITY_STRATEGY": "Enforce",
        "ROS_SECURITY_ENCLAVE_OVERRIDE": f"/{enclave}",
    }


def kill_with_launch_prefix() -> list[str]:
    """A command prefix that kills the process when the launch dies, even by SIGKILL. Empty without `setpriv`."""
    return ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
