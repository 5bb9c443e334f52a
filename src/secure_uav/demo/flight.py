"""Runs the demo's nodes on a private domain, and follows them to the end of the mission."""

import json
import os
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from secure_uav.cli.display import flight_progress, progress
from secure_uav.demo.local_nodes import NodeProcess, private_domain
from secure_uav.demo.page import Changes
from secure_uav.errors import SecureUavError
from secure_uav.mission.status import Status
from secure_uav.model.scenario import Scenario
from secure_uav.simulation.closed_loop import is_over

_QUIET_S = 60.0
Start = Callable[[str, Mapping[str, object]], NodeProcess]


@contextmanager
def node_starter(config: Path, scenario_file: Path, node_log: Path) -> Iterator[Start]:
    """Yields a function that starts a node with these parameters. Its caller stops it."""
    with private_domain() as environment, tempfile.TemporaryDirectory() as ros_logs:
        environment["ROS_LOG_DIR"] = ros_logs
        os.environ.update(environment)
        with node_log.open("wb") as output:

            def start(name: str, own: Mapping[str, object]) -> NodeProcess:
                arguments = ["--params-file", str(config / "defaults.yaml")]
                for key, value in {"scenario": str(scenario_file), "use_sim_time": True, **own}.items():
                    arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
                return NodeProcess(name, arguments, environment, output)

            yield start


def fly(
    scenario: Scenario,
    start: Start,
    parameters: Mapping[str, Mapping[str, object]],
    node_log: Path,
    should_stop: Callable[[], bool],
) -> tuple[Status, Changes]:
    """Run a node for each entry of `parameters`. Returns the last status, and what was changed on the page."""
    with ExitStack() as stack:
        nodes, changes = list[NodeProcess](), Changes()
        for name, own in parameters.items():
            nodes.append(start(name, own))
            stack.callback(nodes[-1].stop)
        update, heard_at = stack.enter_context(progress("Starting the nodes")), time.monotonic()
        for status in stack.enter_context(closing(_statuses(changes))):
            if should_stop():
                raise KeyboardInterrupt
            if status is not None:
                update(*flight_progress(status))
                if is_over(scenario, status):
                    return status, changes
                heard_at = time.monotonic()
            if time.monotonic() - heard_at > _QUIET_S or any(node.process.poll() is not None for node in nodes):
                break
    raise SecureUavError(
        f"the nodes have stopped; {node_log} ends with:\n{node_log.read_text(errors='replace')[-1500:]}"
    )


def _statuses(changes: Changes) -> Generator[Status | None, None, None]:
    """The executor's status as it comes, and None in between."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from secure_uav_planner.msg import Delivery, Move, ZoneArray

    from secure_uav.ros import qos
    from secure_uav.ros.messages.common import to_seconds
    from secure_uav.ros.messages.delivery import to_status
    from secure_uav.ros.messages.zones import to_notice

    def on_move(move: Any) -> None:
        changes.moves.append((move.id, (move.position.x, move.position.y), move.t_s))

    def on_zones(message: Any) -> None:
        changes.note_zones((to_notice(zone, None) for zone in message.zones), to_seconds(message.header.stamp))

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, heard = rclpy.create_node("demo"), list[Delivery]()
        node.create_subscription(Delivery, "delivery", heard.append, qos.LATCHED)
        node.create_subscription(Move, "moved", on_move, qos.EVERY_LATCHED)
        node.create_subscription(ZoneArray, "accepted_zones", on_zones, qos.EVERY_LATCHED)
        while True:
            rclpy.spin_once(node, timeout_sec=0.1)
            yield to_status(heard.pop()) if heard else None
    finally:
        rclpy.try_shutdown()
