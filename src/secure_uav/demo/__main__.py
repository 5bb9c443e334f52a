"""What scripts/demo runs: the nodes on a private domain, then an audit of their flight log."""

import argparse
import json
import os
import re
import sys
import tempfile
import time
import webbrowser
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from secure_uav.cli.display import flight_progress, progress
from secure_uav.cli.main import guarded
from secure_uav.cli.main import main as command_line
from secure_uav.cli.outputs import check_outputs, inputs_of
from secure_uav.cli.summaries import show_flight, wrote
from secure_uav.demo.local_nodes import NodeProcess, private_domain
from secure_uav.demo.receivers import free_address, receiving
from secure_uav.errors import InputError, SecureUavError
from secure_uav.files.flight_log_file import load_flight_log
from secure_uav.files.scenario_file import errors_naming, load_scenario
from secure_uav.mission.status import Status
from secure_uav.model.checks import check_range
from secure_uav.model.scenario import Scenario
from secure_uav.planners import DEFAULT_METHOD
from secure_uav.plots.mission import plot_flight
from secure_uav.report.summary import flight_summary
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import check_flyable, is_over
from secure_uav.simulation.delivery import user_folders
from secure_uav.simulation.moves import with_move
from secure_uav.stop_signals import stop_signals
from secure_uav.transfer.sender import for_delivery

_QUIET_S = 60.0


def main(root: Path, ros: str, arguments: list[str]) -> int:
    """Run the demo. `ros` is `none` on a machine without ROS, where it runs `secure-uav simulate` instead."""
    out = root / "out"
    parser = argparse.ArgumentParser(prog="scripts/demo", description="Fly a mission through the real ROS 2 nodes.")
    example = root / "examples/town.yaml"
    parser.add_argument(
        "scenario", type=Path, nargs="?", default=example, metavar="SCENARIO", help="default: a small town"
    )
    parser.add_argument(
        "--flight-log", type=Path, default=out / "flight.csv", metavar="FILE", help="default: out/flight.csv"
    )
    parser.add_argument("--plot", type=Path, default=out / "flight.png", metavar="FILE", help="default: out/flight.png")
    parser.add_argument(
        "--speed", type=float, metavar="FACTOR", help="the real-time factor, at most (default: 5, or 1 with --view)"
    )
    parser.add_argument("--view", action="store_true", help="show it live in a browser, where you can change the scene")
    parser.add_argument("--deliver", type=Path, metavar="DIR", help="send the files themselves, into DIR/ID/")
    options = parser.parse_args(arguments)
    options.speed = (1.0 if options.view else 5.0) if options.speed is None else options.speed
    check_range("--speed", options.speed, 0.01, 100)
    out.mkdir(exist_ok=True)
    if ros == "none":
        if options.view:
            raise InputError("--view needs ROS 2; source it first, or leave the flag out")
        outputs = {"flight-log": options.flight_log, "plot": options.plot, "deliver": options.deliver}
        return command_line(["simulate", str(options.scenario), *(f"--{k}={v}" for k, v in outputs.items() if v)])

    scenario = load_scenario(options.scenario)
    check_outputs(inputs_of(options.scenario, scenario), [options.flight_log], plot=options.plot)
    with errors_naming(options.scenario):
        scenario = for_delivery(scenario) if options.deliver else scenario
        check_flyable(scenario, DEFAULT_METHOD)
    print(f"Flying {os.path.relpath(options.scenario)} through the real nodes", file=sys.stderr)
    moves: list[Any] = []
    files: dict[str, Path] = {}
    with ExitStack() as stack:
        options.modem = free_address()
        if options.deliver:
            stack.enter_context(receiving(user_folders(scenario, options.deliver), options.modem, options.speed, files))
        status = _fly(scenario, options, root / "config", out / "nodes.log", moves)
    for move in moves:
        scenario = with_move(scenario, move.id, (move.position.x, move.position.y), move.t_s)
    log = load_flight_log(options.flight_log)
    found = audit(scenario, log)
    plot_flight(scenario, log, found, options.plot)
    written = wrote([options.flight_log, options.plot])
    return show_flight(
        flight_summary(scenario, found, status, files if options.deliver else None), written, as_json=False
    )


def _fly(scenario: Scenario, options: argparse.Namespace, config: Path, node_log: Path, moves: list[Any]) -> Status:
    """Run the nodes to the end of the mission, and return its last status. Moves on the page are added to `moves`."""

    def assign(**values: object) -> list[str]:
        return [
            part
            for name, value in values.items()
            for part in ("-p", f"{name}:={json.dumps(value, ensure_ascii=False)}")
        ]

    common = [
        "--params-file",
        str(config / "defaults.yaml"),
        *assign(scenario=str(options.scenario), use_sim_time=True),
    ]
    own = {"simulator": assign(flight_log=str(options.flight_log), real_time_factor=options.speed, use_sim_time=False)}
    own["view"] = assign(port=0)
    if options.deliver:
        own["simulator"] += assign(deliver=True, modem_address=options.modem)
        own |= {"executor": assign(deliver=True), "sender": assign(modem_address=options.modem, made_up_content=True)}
    with ExitStack() as stack:
        should_stop = stack.enter_context(stop_signals())
        environment = stack.enter_context(private_domain(config / "loopback_dds.xml"))
        environment["ROS_LOG_DIR"] = stack.enter_context(tempfile.TemporaryDirectory())
        os.environ.update(environment)
        output, nodes = stack.enter_context(node_log.open("wb")), []
        if options.view:  # it is not among `nodes`: the flight goes on without it
            page = NodeProcess("view", common + own["view"], environment, output)
            stack.callback(page.stop)
            _open_page(page, node_log, should_stop)
        for name in (*["sender"] * bool(options.deliver), "simulator", "planner", "executor"):
            nodes.append(NodeProcess(name, common + own.get(name, []), environment, output))
            stack.callback(nodes[-1].stop)

        update, heard_at = stack.enter_context(progress("Starting the nodes")), time.monotonic()
        for status in stack.enter_context(closing(_statuses(moves))):
            if should_stop():
                raise KeyboardInterrupt
            if status is not None:
                update(*flight_progress(status))
                if is_over(scenario, status):
                    return status
                heard_at = time.monotonic()
            if time.monotonic() - heard_at > _QUIET_S or any(node.process.poll() is not None for node in nodes):
                break
    raise SecureUavError(
        f"the nodes have stopped; {node_log} ends with:\n{node_log.read_text(errors='replace')[-1500:]}"
    )


def _open_page(page: NodeProcess, node_log: Path, should_stop: Callable[[], bool]) -> None:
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


def _statuses(moves: list[Any]) -> Generator[Status | None, None, None]:
    """The executor's status as it comes, and None in between."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from secure_uav_planner.msg import Delivery, Move

    from secure_uav.ros import qos
    from secure_uav.ros.messages.delivery import to_status

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, heard = rclpy.create_node("demo"), list[Delivery]()
        node.create_subscription(Delivery, "delivery", heard.append, qos.LATCHED)
        node.create_subscription(Move, "moved", moves.append, qos.EVERY_LATCHED)
        while True:
            rclpy.spin_once(node, timeout_sec=0.1)
            yield to_status(heard.pop()) if heard else None
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(guarded(lambda: main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])))
