"""The topics of PX4's uXRCE-DDS client, named as the installed px4_msgs prescribes."""

from importlib import import_module
from typing import Any

from secure_uav.errors import InputError
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.vehicles.px4.dds import DdsTransport
from secure_uav.vehicles.px4.settings import Px4Settings

_SENT = ("offboard_control_mode", "trajectory_setpoint", "vehicle_command")
_PROFILES = {"home_position": qos.LATCHED_SAMPLE, "vehicle_command_ack": qos.EVERY_SAMPLE}
_ADVICE = "build the release of px4_msgs that matches the autopilot, v1.16 or v1.17, and source its workspace"


def open_dds(node: ManagedNode, settings: Px4Settings, *, keeps_time: bool) -> DdsTransport:
    """A `DdsTransport` that is connected to PX4's topics. Raises InputError if px4_msgs is missing."""

    def topic(direction: str, name: str) -> str:
        version = getattr(_kind(name), "MESSAGE_VERSION", 0)
        return f"{settings.topic_prefix}/{direction}/{name}" + f"_v{version}" * bool(version)

    senders = {name: (node.publisher(_kind(name), topic("in", name), qos.RELIABLE), _kind(name)) for name in _SENT}

    def send(name: str, **fields: object) -> None:
        publisher, kind = senders[name]
        publisher.publish(kind(**fields))

    transport = DdsTransport(settings, send, keeps_time=keeps_time)
    for name, reader in transport.readers.items():
        node.subscribe(_kind(name), topic("out", name), reader, _PROFILES.get(name, qos.NEWEST_SAMPLE))
    return transport


def _kind(name: str) -> Any:
    try:
        return getattr(import_module("px4_msgs.msg"), name.title().replace("_", ""))
    except (ImportError, AttributeError) as error:
        raise InputError(f"px4.transport is dds, which needs px4_msgs ({error}); {_ADVICE}") from None
