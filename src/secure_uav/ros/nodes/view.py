"""The `view` node: serves the live page. It only listens to the flight, so a slow or dead page cannot touch it."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point as PointMessage
from secure_uav_planner.msg import Delivery, Move, Plan, Transmission, ZoneArray

from secure_uav.errors import InputError, MissingPackageError
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.status import Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.tracker import Tracker
from secure_uav.mission.zones import Notice, Zones
from secure_uav.model.airspace import Circle
from secure_uav.model.geometry import Point, as_point, as_points
from secure_uav.model.parties import Eavesdropper, User
from secure_uav.model.scenario import Scenario
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics, Health
from secure_uav.ros.inputs.fixes import FixSettings, listen_for_fixes
from secure_uav.ros.inputs.odometry import listen_for_odometry
from secure_uav.ros.inputs.poses import PoseInput, PoseSettings
from secure_uav.ros.inputs.reports import listen_for_reports
from secure_uav.ros.inputs.zones import listen_for_zones
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_vector
from secure_uav.ros.messages.delivery import to_status
from secure_uav.ros.messages.plans import to_plan
from secure_uav.ros.messages.zones import from_notices
from secure_uav.view.snapshot import Edits, Snapshot

_PERIOD_S, _SILENT_S = 0.15, 3.0
_TRAIL_STEP_M, _TRAIL_POINTS = 3.0, 3000
_HEIGHT_STEP_S = 0.5
_OWN_ZONE = "page "


@dataclass(frozen=True)
class ViewSettings(Settings):
    """Where the page is served."""

    host: str = setting("127.0.0.1", "The address to listen on. Whoever can reach it sees the mission")
    port: float = setting(5006.0, "The port; 0 takes a free one", 0, 65535)
    zone_radius_m: float = setting(30.0, "Radius of a zone that is added on the page", 0.1, 1e5)


class ViewNode(ManagedNode):
    """Shows the mission on the page. Edits take effect only if the built-in simulator subscribes to `move`."""

    def __init__(self) -> None:
        super().__init__("view")
        self.parameters.declare(ViewSettings())
        self.parameters.declare(PoseSettings(), "poses.")
        self.parameters.declare(FixSettings(), "fixes.")

    def configure(self) -> None:
        self._site, self._settings = self.read_scenario().site(), self.parameters.read(ViewSettings)

    def activate(self) -> None:
        try:
            from secure_uav.view.server import serving
        except ImportError as error:
            raise MissingPackageError(f"the live page needs Bokeh ({error}); run: {_bokeh_command()}") from None
        self._snapshot = Snapshot(self._site)
        self._users, self._eavesdroppers, self._zones = Tracker(), Tracker(), Zones(self._site.airspace)
        self._delivery: Delivery | None = None
        self._plan: TimedPlan | None = None
        self._position: Point | None = None
        self._trail: deque[Point] = deque(maxlen=_TRAIL_POINTS)
        self._heights: deque[Point] = deque(maxlen=_TRAIL_POINTS)
        self._edits: deque[Callable[[], None]] = deque(maxlen=100)
        self._health: dict[str, dict[str, str]] = {"planner": {}, "executor": {}}
        self._setting = ""
        self._served, self._heard_at, self._is_listening = "", -math.inf, False
        self._zones_out: Any = None
        self._moves = self.publisher(Move, "move", qos.RELIABLE)
        edits = Edits(
            lambda name, place: self._edits.append(partial(self._move, name, place)),
            lambda place: self._edits.append(partial(self._toggle_zone, place)),
        )
        host, port = self._settings.host, int(self._settings.port)
        address = self.while_active.enter_context(serving(host, port, lambda: self._snapshot, edits))
        self.get_logger().info(f"The live page is at {address}")
        self._diagnostics = Diagnostics(self, {}, lambda: Health("serving", "", {"address": address}))
        self.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        self.subscribe(Plan, "accepted_plan", self._on_plan, qos.LATCHED)
        # Best effort, so that the executor never waits for this node.
        self.subscribe(Transmission, "transmission", self._on_transmission, qos.NEWEST_SAMPLE)
        self.subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.EVERY_SAMPLE)
        listen_for_zones(self, "accepted_zones", [self._zones], self._diagnostics)
        self.every(_PERIOD_S, self._refresh, wall=True)

    def _on_delivery(self, message: Delivery) -> None:
        self._delivery, self._heard_at = message, time.monotonic()
        if message.hold_id and not self._is_listening:  # until then, the simulator would count this node as the planner
            self._is_listening = True
            listen_for_odometry(self, self._on_odometry, self._diagnostics)
            listen_for_reports(self, [self._users], [self._eavesdroppers])
            listen_for_fixes(self, self._site.origin, [self._users], [self._eavesdroppers])
            PoseInput(self, "user", [self._users]).take_names()
            PoseInput(self, "eavesdropper", [self._eavesdroppers])

    def _on_plan(self, message: Plan) -> None:
        try:
            self._plan = to_plan(message, has_heights=bool(self._site.uav.descent))
        except InputError as error:
            self._diagnostics.refuse("accepted_plan", str(error))

    def _on_transmission(self, message: Transmission) -> None:
        self._served = message.user
        self._setting = f"{message.mode} at {message.tx_power_dbm:g} dBm" if message.user and message.mode else ""

    def _on_odometry(self, odometry: Odometry, _: object) -> None:
        if all(map(math.isfinite, position := as_point(odometry.position))):
            self._position, z_m = position, float(odometry.position[2])
            if math.isfinite(z_m) and not (
                self._heights and 0 <= odometry.stamp_s - self._heights[-1][0] < _HEIGHT_STEP_S
            ):
                self._heights.append((odometry.stamp_s, z_m))
            if not self._trail or math.dist(position, self._trail[-1]) > _TRAIL_STEP_M:
                self._trail.append(position)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            name = status.name.removeprefix(self.get_namespace().rstrip("/") + "/")
            if name in self._health:
                headline = "summary" if status.level == DiagnosticStatus.OK else "fault"
                self._health[name] = {pair.key: pair.value for pair in status.values} | {headline: status.message}

    def _refresh(self) -> None:
        may_edit = self._moves.get_subscription_count() > 0
        while self._edits:
            edit = self._edits.popleft()
            try:
                if may_edit:
                    edit()
            except InputError as error:
                self._diagnostics.refuse("the page", str(error))
        try:
            status = self._status()
            self._snapshot = Snapshot(
                self._scene(status),
                status,
                self._position,
                as_points(self._trail),
                self._served or None,
                **self._health,
                is_live=time.monotonic() - self._heard_at < _SILENT_S,
                may_edit=may_edit,
                setting=self._setting,
                heights=as_points(self._heights),
            )
        except InputError as error:
            self._diagnostics.refuse("delivery", str(error))

    def _status(self) -> Status | None:
        if (delivery := self._delivery) is None:
            return None
        # Not by its id: the two topics tell of a new plan at different moments, and the map would blink.
        is_flown = self._plan and delivery.plan_id and self._plan.hold_id == delivery.hold_id
        return to_status(delivery, self._plan if is_flown else None)

    def _scene(self, status: Status | None) -> Scenario:
        """The scene to draw. Repeated ids get a suffix, since a scenario needs unique ones and the topics do not."""
        taken = {area.id for area in self._site.eavesdropper_areas}

        def parties(tracker: Tracker) -> Iterator[dict[str, Any]]:
            for report, radius_m in zip(tracker.reports.values(), tracker.discs(self.now_s()).radii, strict=True):
                name = f"{report.id[:150]} ({len(taken)})" if report.id in taken else report.id
                taken.add(name)
                antenna = {"gain_db": report.gain_db, "height_m": report.height_m}
                yield {"id": name, "position": report.position, "uncertainty_m": min(radius_m, 1e6), **antenna}

        radio = status.envelope.radio.applied_to(self._site.radio) if status else self._site.radio
        users = tuple(User(size_bytes=1, **party) for party in parties(self._users))
        eves = tuple(Eavesdropper(**party) for party in parties(self._eavesdroppers))
        return replace(self._site, radio=radio, users=users, eavesdroppers=eves, airspace=self._zones.airspace)

    def _move(self, name: str, place: Point) -> None:
        self._moves.publish(Move(id=name, position=from_vector(PointMessage, place)))

    def _toggle_zone(self, place: Point) -> None:
        own = [notice for notice in self._zones.notices.values() if notice.id.startswith(_OWN_ZONE)]
        hit = next((n for n in own if n.shape and n.shape.depth(as_points(place))[0] > 0), None)
        added = Notice(f"{_OWN_ZONE}{time.time_ns()}", 0, Circle(place, self._settings.zone_radius_m))
        self._zones_out = self._zones_out or self.publisher(ZoneArray, "no_fly_zones", qos.EVERY_LATCHED)
        self._zones_out.publish(from_notices([replace(hit, shape=None) if hit else added], self.now_s(), self.frame_id))


def _bokeh_command() -> str:
    """It keeps the NumPy that ROS is built for. pip cannot replace a system's own contourpy, but `--user` hides it."""
    pip = "pip install" if sys.prefix != sys.base_prefix else "PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user"
    return f"{pip} 'bokeh>=3.4' numpy=={np.__version__}"
