"""Listens to a mission from outside, and makes snapshots of it for the page."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from secure_uav_planner.msg import Delivery, Plan, Transmission

from secure_uav.errors import InputError
from secure_uav.mission.execution.vehicle_io import Odometry
from secure_uav.mission.status import MissionState, Status
from secure_uav.mission.timed_plan import TimedPlan
from secure_uav.mission.tracking.eavesdroppers import EavesdropperTracker
from secure_uav.mission.tracking.tracker import FROM_SCENARIO, Tracker
from secure_uav.mission.zones import Zones
from secure_uav.model.airspace import Shape, is_building
from secure_uav.model.geometry import Point, as_point, as_points
from secure_uav.model.parties import Eavesdropper, User
from secure_uav.model.scenario import Scenario
from secure_uav.ros import qos
from secure_uav.ros.diagnostics import Diagnostics
from secure_uav.ros.inputs.fixes import listen_for_fixes
from secure_uav.ros.inputs.odometry import listen_for_odometry
from secure_uav.ros.inputs.poses import PoseInput
from secure_uav.ros.inputs.reports import listen_for_reports
from secure_uav.ros.inputs.zones import listen_for_zones
from secure_uav.ros.managed_node import ManagedNode
from secure_uav.ros.messages.common import to_seconds
from secure_uav.ros.messages.delivery import start_of, to_status
from secure_uav.ros.messages.plans import to_plan
from secure_uav.simulation.moves import PAGE_ZONE
from secure_uav.simulation.parties import LATE_ZONE, jumping_party
from secure_uav.view.snapshot import Radio, Snapshot, Zone

_OLD_S, _SHOWN_S, _JUMP_SETTLES_S = 1.0, 8.0, 2.5
_SILENT_S, _BUSY_S = 2.0, 8.0  # for a planner that has left the graph, and for one that may only be busy
_TRAIL_STEP_M, _HEIGHT_STEP_S, _MOST_POINTS = 2.0, 0.5, 20_000


class MissionWatch:
    """It subscribes as it is made."""

    def __init__(self, node: ManagedNode, scenario: Scenario, diagnostics: Diagnostics) -> None:
        self._node, self._site, self._diagnostics = node, scenario.site(), diagnostics
        self._files = {user.id: user.content.name for user in scenario.users if user.content}
        self._users, self._eavesdroppers, self.zones = (
            Tracker(),
            EavesdropperTracker(self._site),
            Zones(self._site.airspace),
        )
        self._delivery: Delivery | None = None
        self._plan: TimedPlan | None = None
        self._earlier_plan: TimedPlan | None = None
        self._odometry: Odometry | None = None
        self._transmission, self._is_listening = Transmission(), False
        self._trail, self._heights = deque[Point](maxlen=_MOST_POINTS), deque[Point](maxlen=_MOST_POINTS)
        self._values: dict[str, dict[str, str]] = {"planner": {}, "executor": {}}
        self._heard_at = dict.fromkeys(("delivery", "planner"), -math.inf)
        self._problems: dict[str, tuple[str, float]] = {}
        self._known_zones, self._news, self._moving_s = set[Shape](), ("", 0.0), dict[str, float]()
        self._jump_s = scenario.simulation.report_period_s + scenario.simulation.report_delay_s + _JUMP_SETTLES_S
        self._ended_s: float | None = None
        node.subscribe(Delivery, "delivery", self._on_delivery, qos.LATCHED)
        node.subscribe(Plan, "accepted_plan", self._on_plan, qos.LATCHED)
        # Best effort, so that the executor never waits for this node.
        node.subscribe(Transmission, "transmission", self._on_transmission, qos.NEWEST_SAMPLE)
        node.subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.EVERY_SAMPLE)
        listen_for_zones(node, "accepted_zones", [self.zones], diagnostics)

    def snapshot(self, *, may_edit: bool) -> Snapshot:
        """Raises InputError if the executor's status is malformed."""
        status, odometry, at = self._status(), self._odometry, time.monotonic()
        now_s, heard_at = status.stamp_s if status else 0.0, self._heard_at["delivery"]
        reports = [*self._users.reports.values(), *self._eavesdroppers.reports.values()]
        shapes, known = set(self.zones.shapes), self._known_zones
        if shapes != known:
            words = "A no-fly zone has just been " + ("added." if shapes - known else "removed.")
            self._known_zones, self._news = shapes, (words, at + _SHOWN_S)
        return Snapshot(
            self._scene(status),
            status,
            heard_at,
            tuple(self._zones()),
            as_point(odometry.position) if odometry else None,
            as_point(odometry.velocity) if odometry else (0.0, 0.0),
            has_old_position=odometry is not None and now_s - odometry.stamp_s > _OLD_S,
            trail=as_points(self._trail),
            heights=as_points(self._heights),
            radio=self._radio(now_s),
            executor=self._values["executor"],
            is_planner_gone=heard_at - self._heard_at["planner"]
            > (_BUSY_S if self._node.count_publishers("plan") else _SILENT_S),
            problems=tuple(words for words, until in self._problems.values() if at < until),
            news=self._news[0] * (at < self._news[1]),
            moving=frozenset(name for name, until_s in self._moving_s.items() if now_s < until_s),
            ages_s={report.id: now_s - report.stamp_s for report in reports if report.source != FROM_SCENARIO},
            unreported=frozenset(self._eavesdroppers.unreported),
            files=self._files,
            may_edit=may_edit,
            ended_s=self._ended_s,
            earlier_plan=self._earlier_plan,
        )

    def note_problem(self, source: str, words: str) -> None:
        """Show it for a few seconds."""
        self._problems[source] = words, time.monotonic() + _SHOWN_S

    def note_move(self, name: str) -> None:
        """A party has been dropped somewhere else."""
        self._moving_s[name] = self._node.now_s() + self._jump_s

    def _on_delivery(self, message: Delivery) -> None:
        node = self._node
        if self._delivery is None:  # the planner may be slower to start
            self._heard_at["planner"] = time.monotonic() + _SILENT_S
        self._delivery, self._heard_at["delivery"] = message, time.monotonic()
        self._eavesdroppers.follow(message.unreported_eavesdroppers, start_of(message))
        is_over = message.state == MissionState.FINISHED
        self._ended_s = self._ended_s or to_seconds(message.header.stamp) if is_over else None
        if message.hold_id and not self._is_listening:  # until then, the simulator would count this node as the planner
            self._is_listening = True
            listen_for_odometry(node, self._on_odometry, self._diagnostics)
            listen_for_reports(node, [self._users], [self._eavesdroppers])
            listen_for_fixes(node, self._site.origin, [self._users], [self._eavesdroppers])
            PoseInput(node, "user", [self._users]).take_names()
            PoseInput(node, "eavesdropper", [self._eavesdroppers])

    def _on_plan(self, message: Plan) -> None:
        try:
            self._earlier_plan, self._plan = self._plan, to_plan(message, has_heights=bool(self._site.uav.descent))
        except InputError as error:
            self._diagnostics.refuse("accepted_plan", str(error))

    def _on_transmission(self, message: Transmission) -> None:
        self._transmission = message

    def _on_odometry(self, odometry: Odometry, _: object) -> None:
        if not all(map(math.isfinite, (*odometry.position, *odometry.velocity))):
            return
        self._odometry, position, heights = odometry, as_point(odometry.position), self._heights
        if not (self._ended_s or (heights and 0 <= odometry.stamp_s - heights[-1][0] < _HEIGHT_STEP_S)):
            heights.append((odometry.stamp_s, float(odometry.position[2])))
        if not self._trail or math.dist(position, self._trail[-1]) > _TRAIL_STEP_M:
            self._trail.append(position)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            name = status.name.removeprefix(self._node.get_namespace().rstrip("/") + "/")
            if (before := self._values.get(name)) is None:
                continue
            self._values[name] = values = {pair.key: pair.value for pair in status.values}
            topic, _, refusal = values.get("last refusal", "").partition(": ")
            if name == "planner":
                self._heard_at[name], failure = time.monotonic(), status.message.partition("no plan: ")[2]
                self._problems[name] = (
                    f"no route can be planned: {failure}",
                    self._heard_at[name] + _SILENT_S * bool(failure),
                )
            elif before and values.get("refused messages") != before.get("refused messages") and topic != "plan":
                self.note_problem(name, f"a message on {topic} was ignored: {refusal}")

    def _radio(self, now_s: float) -> Radio | None:
        sent = self._transmission
        if not (sent.user and 0 < (rate := sent.codeword_bps - sent.redundancy_bps) < math.inf):
            return None
        is_current = now_s - to_seconds(sent.header.stamp) < _OLD_S
        return Radio(sent.user, rate, sent.mode, sent.tx_power_dbm) if is_current else None

    def _status(self) -> Status | None:
        if (delivery := self._delivery) is None:
            return None
        # Not by its id: the two topics tell of a new plan at different moments, and the map would blink.
        is_flown = self._plan and delivery.plan_id and self._plan.hold_id == delivery.hold_id
        return to_status(delivery, self._plan if is_flown else None)

    def _zones(self) -> Iterator[Zone]:
        for shape in self._site.airspace.no_fly_zones:
            if not is_building(shape):
                yield Zone(shape.name or "No-fly zone", shape)
        for notice in self.zones.notices.values():
            if notice.shape and notice.id.startswith(PAGE_ZONE):
                yield Zone("Your zone", notice.shape, notice.id)
            elif notice.shape:
                yield Zone("New no-fly zone" if notice.id.startswith(LATE_ZONE) else notice.id, notice.shape)

    def _scene(self, status: Status | None) -> Scenario:
        """The scene to draw. Repeated ids get a suffix, since a scenario needs unique ones and the topics do not."""
        taken = {area.id for area in self._site.eavesdropper_areas}

        def parties(tracker: Tracker) -> Iterator[dict[str, Any]]:
            reports, radii_m = tracker.reports, tracker.discs(self._node.now_s()).radii
            coming = {jumping_party(report.id): report.position for report in reports.values()}
            for report, radius_m in zip(reports.values(), radii_m, strict=True):
                if jumping_party(report.id) not in reports:  # one that was dragged is drawn once, where it is going
                    name = f"{report.id[:150]} ({len(taken)})" if report.id in taken else report.id
                    taken.add(name)
                    place = {"position": coming.get(report.id, report.position), "uncertainty_m": min(radius_m, 1e6)}
                    yield {"id": name, "gain_db": report.gain_db, "height_m": report.height_m, **place}

        radio = status.envelope.radio.applied_to(self._site.radio) if status else self._site.radio
        users = tuple(User(size_bytes=1, **party) for party in parties(self._users))
        eves = tuple(Eavesdropper(**party) for party in parties(self._eavesdroppers))
        return replace(self._site, radio=radio, users=users, eavesdroppers=eves)
