"""What the launch files share. It needs no ROS."""

import re
import shutil
from collections.abc import Mapping

from secure_uav.errors import FieldError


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


def kill_with_launch_prefix() -> list[str]:
    """A command prefix that kills the process when the launch dies, even by SIGKILL. Empty without `setpriv`."""
    return ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
