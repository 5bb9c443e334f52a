"""What scripts/demo runs: the nodes on a private domain, then an audit of their flight log."""

import argparse
import os
import shlex
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from secure_uav.cli.main import guarded
from secure_uav.cli.main import main as command_line
from secure_uav.cli.outputs import check_outputs, inputs_of
from secure_uav.cli.reporting import keeps_warnings, with_margin, write_report
from secure_uav.cli.summaries import show_flight, wrote
from secure_uav.demo.flight import fly, node_starter
from secure_uav.demo.page import keep_page, open_page
from secure_uav.demo.receivers import free_address, receiving
from secure_uav.errors import InputError
from secure_uav.files.flight_log_file import load_flight_log
from secure_uav.files.output import write_text
from secure_uav.files.scenario_file import errors_naming, load_scenario
from secure_uav.files.scenario_writer import save_scenario
from secure_uav.model.checks import check_range
from secure_uav.model.scenario import Scenario
from secure_uav.planners import DEFAULT_METHOD
from secure_uav.plots.mission import plot_flight
from secure_uav.report.summary import flight_summary
from secure_uav.report.verdict import flight_verdict
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import check_flyable
from secure_uav.simulation.delivery import user_folders, with_made_up_keys
from secure_uav.stop_signals import stop_signals
from secure_uav.transfer.identity import Identity
from secure_uav.transfer.modem_fit import for_delivery
from secure_uav.view.result import REPORT, save_verdict


def _parse(root: Path, arguments: list[str]) -> argparse.Namespace:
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
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="default: out/report.html with --view")
    options = parser.parse_args(arguments, argparse.Namespace(margin=False, out=out, config=root / "config"))
    options.speed = (1.0 if options.view else 5.0) if options.speed is None else options.speed
    options.report = options.report or (out / "report.html" if options.view else None)
    options.command_line = shlex.join([parser.prog, *arguments])
    check_range("--speed", options.speed, 0.01, 100)
    return options


def main(root: Path, ros: str, arguments: list[str]) -> int:
    """Run the demo. `ros` is `none` on a machine without ROS, where it runs `secure-uav simulate` instead."""
    options = _parse(root, arguments)
    options.out.mkdir(exist_ok=True)
    if ros != "none":
        return _through_the_nodes(options)
    if options.view:
        raise InputError("--view needs ROS 2; source it first, or leave the flag out")
    outputs = {name: getattr(options, name.replace("-", "_")) for name in ("flight-log", "plot", "deliver", "report")}
    return command_line(["simulate", str(options.scenario), *(f"--{k}={v}" for k, v in outputs.items() if v)])


@keeps_warnings
def _through_the_nodes(options: argparse.Namespace) -> int:
    scenario, node_log = load_scenario(options.scenario), options.out / "nodes.log"
    inputs = inputs_of(options.scenario, scenario)
    check_outputs(inputs, [options.flight_log], plot=options.plot, report=options.report)
    with errors_naming(options.scenario):
        scenario = for_delivery(scenario) if options.deliver else scenario
        check_flyable(scenario, DEFAULT_METHOD)
    print(f"Flying {os.path.relpath(options.scenario)} through the real nodes", file=sys.stderr)
    with ExitStack() as stack:
        should_stop, modem, files = stack.enter_context(stop_signals()), free_address(), dict[str, Path]()
        start = stack.enter_context(node_starter(options.config, options.scenario, node_log))
        shown = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if page := options.view and start("view", {"port": 0, "result_folder": str(shown)}):
            stack.callback(page.stop)  # it outlives the flight, and the flight goes on without it
            open_page(page, node_log, should_stop)
        with ExitStack() as ground:
            keys: dict[str, str] = {}
            if options.deliver:
                keyed, identities = with_made_up_keys(scenario)
                uav, keys = _keys_for_the_sender(keyed, Path(ground.enter_context(tempfile.TemporaryDirectory())))
                folders = user_folders(scenario, options.deliver)
                ground.enter_context(receiving(folders, identities, uav, modem, options.speed, files))
            status, changes = fly(scenario, start, _parameters(options, modem, keys), node_log, should_stop)

        log = load_flight_log(options.flight_log)
        scenario = changes.applied_to(scenario, log, status)
        found = audit(scenario, log)
        summary = flight_summary(scenario, found, status, files if options.deliver else None)
        save_verdict(shown, *flight_verdict(summary))
        plot_flight(scenario, log, found, options.plot)
        write_report(
            options, [*inputs, options.flight_log], scenario, (log, found), with_margin(options, scenario, summary)
        )
        exit_status = show_flight(summary, wrote([options.flight_log, options.plot, options.report]), as_json=False)
        if page:
            write_text(shown / REPORT, options.report.read_text(encoding="utf-8"))
            keep_page(page, should_stop)
        return exit_status


def _keys_for_the_sender(keyed: Scenario, folder: Path) -> tuple[Identity, dict[str, str]]:
    """Make the UAV an identity for this flight alone. Returns it, and the parameters that give the sender its keys."""
    identity_file, scenario_file = folder / "uav.pem", folder / "scenario.json"
    save_scenario(Scenario(keyed.slot_s, keyed.uav, keyed.radio, keyed.users, ()), scenario_file)
    parameters = {"identity_file": str(identity_file), "scenario": str(scenario_file)}
    return Identity.load_or_create(identity_file), parameters


def _parameters(options: argparse.Namespace, modem: str, keys: dict[str, str]) -> dict[str, dict[str, object]]:
    """For each node to start, in order."""
    simulator = {"flight_log": str(options.flight_log), "real_time_factor": options.speed, "use_sim_time": False}
    if not options.deliver:
        return {"simulator": simulator, "planner": {}, "executor": {}}
    return {
        "sender": {"modem_address": modem, "made_up_content": True, **keys},
        "simulator": simulator | {"deliver": True, "modem_address": modem},
        "planner": {},
        "executor": {"deliver": True},
    }


if __name__ == "__main__":
    sys.exit(guarded(lambda: main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])))
