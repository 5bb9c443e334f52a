"""Feeds the zones from their topics, for the planner and the executor alike."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from secure_uav_planner.msg import ZoneArray

from secure_uav.errors import InputError
from secure_uav.mission.zones import Zones
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import frame_fault
from secure_uav.ros.messages.zones import to_notice


def listen_for_zones(node: ManagedNode, topic: str, listeners: Sequence[Zones], diagnostics: Diagnostics) -> None:
    """Subscribe to `no_fly_zones` or `accepted_zones`.

    A restarted node hears every latched publisher again, in any order. The time of publishing sorts that out:
    unlike a stamp it is always set, and does not jump back with a simulator.
    """

    def on_zones(message: ZoneArray, info: Mapping[str, Any]) -> None:
        if fault := frame_fault(message, node.frame_id):
            diagnostics.refuse(topic, fault)
            return
        published_ns = None if topic == "accepted_zones" else info["source_timestamp"] or time.time_ns()
        notices = []
        for zone in message.zones:
            try:
                notices.append(to_notice(zone, published_ns))
            except InputError as error:
                diagnostics.refuse(topic, str(error))
        for zones in listeners:
            try:
                zones.update(notices)
            except InputError as error:
                diagnostics.refuse(topic, str(error))

    node.subscribe(ZoneArray, topic, on_zones, qos.EVERY_LATCHED)
