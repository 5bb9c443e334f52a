"""A node's entry on /diagnostics."""

import math
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.ros import qos
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import header

_PERIOD_S = 0.5
_THROTTLE_S, _REPEAT_S = 1.9, 15.0  # between two warnings on the console, and between the same one


class Health(NamedTuple):
    """A node's own part of its diagnostics."""

    summary: str
    fault: str
    values: Mapping[str, object]


class Diagnostics:
    """Publishes a node's health with the state of its inputs, and logs faults and refusals."""

    def __init__(self, node: ManagedNode, trackers: Mapping[str, Tracker], health: Callable[[], Health]) -> None:
        self._node, self._trackers, self._health = node, trackers, health
        self._publisher = node.publisher(DiagnosticArray, "/diagnostics", qos.RELIABLE)
        self._refusals, self._last_refusal, self._logged = 0, "", ""
        self._counted = dict.fromkeys(trackers, 0)
        self._reported, self._logged_at = 0, -math.inf
        node.every(_PERIOD_S, self._publish, wall=True)

    def refuse(self, topic: str, reason: str, count: int = 1) -> None:
        """Note a message that was not used."""
        self._refusals, self._last_refusal = self._refusals + count, f"{topic}: {reason}"

    def age(self, stamp_s: float | None) -> float | str:
        """An input's age in seconds, as a diagnostic value."""
        return "never heard" if stamp_s is None else self._node.now_s() - stamp_s

    def _publish(self) -> None:
        node, (summary, fault, own) = self._node, self._health()
        values = dict(own)
        for topic, tracker in self._trackers.items():
            values[f"{topic} age s"] = self.age(tracker.heard_s)
            if tracker.refusals > self._counted[topic]:
                self.refuse(topic, tracker.last_refusal, tracker.refusals - self._counted[topic])
                self._counted[topic] = tracker.refusals
        values |= {"refused messages": self._refusals, "last refusal": self._last_refusal}
        warning = fault or (self._last_refusal if self._refusals > self._reported else "")
        since_s, self._reported = time.monotonic() - self._logged_at, self._refusals
        if warning and since_s >= (_REPEAT_S if warning == self._logged else _THROTTLE_S):
            self._logged, self._logged_at = warning, time.monotonic()
            node.get_logger().warning(warning)
        warning = "; ".join(filter(None, [warning, *node.mismatches]))
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if warning else DiagnosticStatus.OK,
            name=node.get_fully_qualified_name(),
            message=warning or summary,
            hardware_id=node.get_namespace(),
            values=[
                KeyValue(key=key, value=f"{v:.3f}" if isinstance(v, float) else str(v)) for key, v in values.items()
            ],
        )
        self._publisher.publish(DiagnosticArray(header=header(node.now_s(), ""), status=[status]))
