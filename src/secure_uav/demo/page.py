"""The demo's live page: its node, the changes that are made on it, and the result that it keeps showing."""

import os
import re
import select
import sys
import termios
import time
import webbrowser
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from secure_uav.demo.local_nodes import NodeProcess
from secure_uav.errors import SecureUavError
from secure_uav.mission.status import Status
from secure_uav.mission.zones import Notice
from secure_uav.model.airspace import Shape
from secure_uav.model.flight_log import FlightLog
from secure_uav.model.geometry import Point
from secure_uav.model.scenario import MOST_ZONES, Scenario
from secure_uav.simulation.moves import PAGE_ZONE, with_move, with_zone

_LAST_LOOK_S = 2.0  # for an open tab to fetch the result and the report


@dataclass
class Changes:
    """What was done on the page. The moves' times are the log's, and the zones' the executor's."""

    moves: list[tuple[str, Point, float]] = field(default_factory=list)
    added: dict[str, tuple[Shape, float]] = field(default_factory=dict)
    lifted_s: dict[str, float] = field(default_factory=dict)

    def note_zones(self, notices: Iterable[Notice], stamp_s: float) -> None:
        """Take the zones that the executor has accepted by this time."""
        for notice in (notice for notice in notices if notice.id.startswith(PAGE_ZONE)):
            if notice.shape:
                self.added.setdefault(notice.id, (notice.shape, stamp_s))
            else:
                self.lifted_s.setdefault(notice.id, stamp_s)

    def applied_to(self, scenario: Scenario, log: FlightLog, status: Status) -> Scenario:
        """The world as it really was. If a zone of the page blocks home, the flight may end beside it."""
        start_s, end = status.start_s or 0, status.way_home.end if status.way_home else None
        if end and scenario.uav.end_point and self.added.keys() - self.lifted_s.keys():
            scenario = replace(scenario, uav=replace(scenario.uav, end=end))
        for move in self.moves:
            scenario = with_move(scenario, *move)
        nearest_first = sorted(self.added, key=lambda name: -self.added[name][0].depth(log.positions[:, :2]).max())
        room = MOST_ZONES - len(scenario.airspace.no_fly_zones) - len(scenario.simulation.late_zones)
        for name in nearest_first[:room]:
            shape, added_s = self.added[name]
            lifted_s = self.lifted_s[name] - start_s if name in self.lifted_s else None
            scenario = with_zone(scenario, log, shape, added_s - start_s, lifted_s)
        return scenario


def open_page(page: NodeProcess, node_log: Path, should_stop: Callable[[], bool]) -> None:
    """Wait for its address, print that, and open a browser if there is a screen."""
    while not (found := re.search(r"The live page is at (\S+)|Cannot .*", node_log.read_text(errors="replace"))):
        if should_stop():
            raise KeyboardInterrupt
        if page.process.poll() is not None:
            break
        time.sleep(0.1)
    if not (found and found[1]):
        raise SecureUavError(
            f"the page did not start; {node_log} ends with:\n{node_log.read_text(errors='replace')[-500:]}"
        )
    print(found[0], file=sys.stderr, flush=True)
    if sys.stderr.isatty() and (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or sys.platform == "darwin"
    ):
        webbrowser.open(found[1])


def keep_page(page: NodeProcess, should_stop: Callable[[], bool]) -> None:
    """Return when the user says so, or with no terminal almost at once."""
    has_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    if has_terminal:
        termios.tcflush(sys.stdin, termios.TCIFLUSH)  # an Enter that was typed in flight must not end it
        print("The page keeps the result. Press Enter to end.", file=sys.stderr, flush=True)
    until = time.monotonic() + _LAST_LOOK_S
    while (has_terminal or time.monotonic() < until) and page.process.poll() is None and not should_stop():
        if select.select([sys.stdin] * has_terminal, [], [], 0.1)[0]:
            sys.stdin.readline()
            return
