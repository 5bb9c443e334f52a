"""The `view` node: serves the live page. It only listens to the flight, so a slow or dead page cannot touch it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Point as PointMessage
from secure_uav_planner.msg import Move, ZoneArray

from secure_uav.errors import InputError, MissingPackageError
from secure_uav.mission.zones import Notice
from secure_uav.model.airspace import Circle, Shape
from secure_uav.model.geometry import Point
from secure_uav.model.settings import Settings, setting
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics, Health
from secure_uav.ros.inputs.fixes import FixSettings
from secure_uav.ros.inputs.poses import PoseSettings
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import from_vector
from secure_uav.ros.messages.zones import from_notices
from secure_uav.ros.mission_watch import MissionWatch
from secure_uav.simulation.moves import PAGE_ZONE
from secure_uav.view.result import load_result
from secure_uav.view.snapshot import Edits

_PERIOD_S = 0.2


@dataclass(frozen=True)
class ViewSettings(Settings):
    """Where the page is served."""

    host: str = setting("127.0.0.1", "The address to listen on. Whoever can reach it sees the mission")
    port: float = setting(5006.0, "The port; 0 takes a free one", 0, 65535)
    zone_radius_m: float = setting(30.0, "Radius of a zone that is added on the page", 0.1, 1e5)
    result_folder: str = setting("", "Where the demo leaves its audit and its report for the page")


class ViewNode(ManagedNode):
    """Shows the mission on the page. Edits take effect only if the built-in simulator subscribes to `move`."""

    def __init__(self) -> None:
        super().__init__("view")
        self.parameters.declare(ViewSettings())
        self.parameters.declare(PoseSettings(), "poses.")
        self.parameters.declare(FixSettings(), "fixes.")

    def configure(self) -> None:
        self._scenario, self._settings = self.read_scenario(), self.parameters.read(ViewSettings)

    def activate(self) -> None:
        try:
            from secure_uav.view.server import serving
        except ImportError as error:
            advice = "run `apt install python3-tornado`, or in a virtual environment `pip install tornado`"
            raise MissingPackageError(f"the live page needs Tornado ({error}); {advice}") from None
        self._edits: deque[Callable[[], None]] = deque(maxlen=100)
        self._zones_out: Any = None
        self._moves = self.publisher(Move, "move", qos.RELIABLE)
        self._diagnostics = Diagnostics(self, {}, lambda: Health("serving", "", {"address": address}))
        self._watch = MissionWatch(self, self._scenario, self._diagnostics)
        self._snapshot = self._watch.snapshot(may_edit=False)
        edits = Edits(*(partial(self._queue, edit) for edit in (self._move, self._add_zone, self._remove_zone)))
        host, port = self._settings.host, int(self._settings.port)
        address = self.while_active.enter_context(serving(host, port, lambda: self._snapshot, edits))
        self.get_logger().info(f"The live page is at {address}")
        self.every(_PERIOD_S, self._refresh, wall=True)

    def _queue(self, edit: Callable[..., None], *arguments: object) -> None:
        self._edits.append(partial(edit, *arguments))

    def _refresh(self) -> None:
        result = load_result(Path(folder)) if (folder := self._settings.result_folder) else None
        may_edit = self._moves.get_subscription_count() > 0 and result is None
        while self._edits:
            edit = self._edits.popleft()
            try:
                if may_edit:
                    edit()
            except InputError as error:
                self._diagnostics.refuse("the page", str(error))
                self._watch.note_problem("page", f"your change was refused: {error}")
        try:
            self._snapshot = replace(self._watch.snapshot(may_edit=may_edit), result=result)
        except InputError as error:
            self._diagnostics.refuse("delivery", str(error))

    def _move(self, name: str, place: Point) -> None:
        self._watch.note_move(name)
        self._moves.publish(Move(id=name.encode(errors="replace").decode(), position=from_vector(PointMessage, place)))

    def _add_zone(self, place: Point) -> None:
        self._announce(f"{PAGE_ZONE}{time.time_ns()}", Circle(place, self._settings.zone_radius_m))

    def _remove_zone(self, name: str) -> None:
        if name.startswith(PAGE_ZONE) and name in self._watch.zones.notices:
            self._announce(name, None)

    def _announce(self, name: str, shape: Shape | None) -> None:
        self._zones_out = self._zones_out or self.publisher(ZoneArray, "no_fly_zones", qos.EVERY_LATCHED)
        self._zones_out.publish(from_notices([Notice(name, 0, shape)], self.now_s(), self.frame_id))
